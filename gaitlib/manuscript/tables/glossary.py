"""The abbreviations and short names in a table or a caption, spelt out, so that it can be read alone."""

import re
from contextlib import suppress
from dataclasses import replace
from pathlib import Path

from gaitlib.errors import InputError
from gaitlib.manuscript.tables.table import Table
from gaitlib.study.config import STUDIES, load_study_config

TERMS = {
    "AP": "anteroposterior",
    "ML": "mediolateral",
    "VT": "vertical",
    "CI": "confidence interval",
    "CV": "coefficient of variation",
    "F1": "harmonic mean of the shares of reference contacts found and of detected contacts that are true",
    "ICC": "intraclass correlation coefficient",
    "MAPE": "mean absolute percentage error",
    "MDC": "minimal detectable change",
    "RMS": "root mean square",
    "SD": "standard deviation",
    "SEM": "standard error of measurement",
    "UCI": "University of California, Irvine, repository",
    "Sides right": "the share of matched contacts that were given to the correct foot",
    "Asymmetry error": "that of step time asymmetry, in percentage points",
    "n/a": "not available",
    "stride_first": "gaitlib's detector",
    "zijlstra": "Zijlstra and Hof's detector",
    "youn": "Youn et al.'s detector",
}


def abbreviations(text: str) -> str:
    """A sentence on those that the text uses and does not spell out itself."""
    used = [
        f"{term}, {meaning}"
        for term, meaning in TERMS.items()
        if _has(text, term) and not _has(text, meaning)
    ]
    return f"{'; '.join(used)}." if used else ""


def _has(text: str, words: str) -> bool:
    return bool(re.search(rf"(?<!\w){re.escape(words)}(?!\w)", text))


def spelt_out(caption: str) -> str:
    return f"{caption} {abbreviations(caption)}".strip()


def with_study_names(table: Table, project: Path) -> Table:
    """The table with the project's printed name for each public study: "Treadmill (TRIPOD)" for "tripod"."""
    names = {}
    for path in sorted((project / STUDIES).glob("*.yaml"), reverse=True):  # "a_b" before "a"
        with suppress(InputError):  # a study that is not built may be unfinished
            if (study := load_study_config(project, path.stem)).is_public:
                names[study.name] = study.printed
    return table.printed_with(names)


def explained(table: Table | None, caption: str = "") -> Table | None:
    """The table with its abbreviations spelt out in its note. None stays None.

    A `caption` replaces its own, but for the sentence that names its data.
    """
    if table is None:
        return None
    if caption:
        _, data, source = table.caption.partition(" Data:")
        table = replace(table, caption=f"{caption}{data}{source}")
    return table.with_notes([abbreviations(" ".join([table.caption, table.cells.to_csv(), table.note]))])
