"""GAITRite footfall and summary exports. Only gait columns are read, so patients' names go no further."""

from pathlib import Path

from gaitlib.errors import InputError
from gaitlib.reading.references.footfalls import (
    ExportSheet,
    WalkwayPass,
    known_layout,
    read_footfalls,
    unknown_layout,
)
from gaitlib.reading.references.options import METRES, NO_OPTIONS, ReferenceOptions
from gaitlib.reading.text.cells import find_header, key, open_sheets, open_text

SUMMARY_KEYS = "velocity", "cadence", "steptimesecl"
REMEDY = "Export the footfall details or the summary from GAITRite, with their header."


def read_gaitrite(path: str | Path, options: ReferenceOptions = NO_OPTIONS) -> list[WalkwayPass]:
    """The passes in an export, or in any table of footfalls whose columns the options name, in order."""
    path = Path(path)
    wanted = key(options.time_column or "")  # a workbook may have its footfalls on a later sheet
    suited = (text for text in open_sheets(path) if not wanted or find_header(text.head, wanted) is not None)
    rows = (next(suited, None) or open_text(path)).rows()
    if options.names_columns or known_layout(rows):
        passes = read_footfalls(path, rows, options)
    elif (header := find_header(rows, *SUMMARY_KEYS)) is not None:
        passes = _summary_passes(ExportSheet(path, rows, header), METRES[key(options.length_unit or "cm")])
    else:
        raise unknown_layout(path, rows, "it has neither GAITRite's footfall nor its summary columns")
    if not passes:
        raise InputError(path, "it holds no walk", REMEDY)
    return passes


def _summary_passes(sheet: ExportSheet, metres: float) -> list[WalkwayPass]:
    def summary(line: int) -> dict[str, float]:
        left_s, right_s = (sheet.defined(line, f"steptimesec{foot}") for foot in "lr")
        left_m, right_m = (sheet.number(line, f"steplengthcm{foot}") * metres for foot in "lr")
        return {
            "cadence": sheet.defined(line, "cadence"),
            "speed_m_s": sheet.defined(line, "velocity") * metres,
            "step_time_s": (left_s + right_s) / 2,
            "step_time_left_s": left_s,
            "step_time_right_s": right_s,
            "stride_time_s": sum(sheet.defined(line, f"cycletimesec{foot}") for foot in "lr") / 2,
            "step_length_m": (left_m + right_m) / 2 or float("nan"),  # one foot's may be 0, but not both
            "step_length_left_m": left_m,
            "step_length_right_m": right_m,
        }

    return [WalkwayPass(None, summary(line)) for line in sheet.rows if sheet.text(line, "cadence")]
