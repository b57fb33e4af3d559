"""Says beside each speed and step length that it is calibrated or rests on an assumed height, in any notebook."""

import re
from collections.abc import Iterable, Sequence
from dataclasses import replace

import pandas as pd
from matplotlib.figure import Figure
from matplotlib.text import Text

from gaitlib.manuscript.tables.notes import calibration_note, height_note
from gaitlib.manuscript.tables.table import Table
from gaitlib.study.results.stored import StudyResults

# A speed or a length: as a reader sees it, and as a variable is named.
TITLE = r"(?i)(?:speed|st(?:ep|ride)\s?length|distance\scovered)[^()]*\((?:m/s|m)\)"
NAME = r"^(?:speed\w*_m_s|step_length\w*_m|meanGaitSpeed|meanSt\w+Length)$"
TITLE_OR_NAME = re.compile(f"{TITLE}|{NAME}")


def marked_table(table: Table, studies: Sequence[StudyResults], is_users_own: bool) -> Table:
    """The user's own table may hold speeds under any heading."""
    assuming = [study for study in studies if study.assumed_heights]
    if assuming and (is_users_own or _shows_lengths(_texts(table))):
        table = table.with_notes(map(height_note, assuming))
        if len(studies) == 1:
            table = _with_marks(table, studies[0])
    return table.with_notes(_calibration_notes(_texts(table), studies))


def mark_figure(figure: Figure, studies: Sequence[StudyResults]) -> list[str]:
    """Gives the sentences that are due in the caption."""
    texts = figure.findobj(Text)
    calibrations = _calibration_notes([text.get_text() for text in texts], studies)
    assuming = [study for study in studies if study.assumed_heights]
    labels = [text for text in texts if re.search(TITLE, text.get_text())]
    if not (assuming and labels):
        return calibrations
    if len(studies) == 1:
        for label in labels:
            label.set_text(f"{label.get_text()},\n{_mark(studies[0])}")
    return [*map(height_note, assuming), *calibrations]


def _texts(table: Table) -> list[str]:
    return [*table.cells, *table.cells.to_numpy().flat]


def _shows_lengths(texts: Iterable[str]) -> bool:
    return any(map(TITLE_OR_NAME.search, texts))


def _calibration_notes(texts: Iterable[str], studies: Sequence[StudyResults]) -> list[str]:
    return list(filter(None, map(calibration_note, studies))) if _shows_lengths(texts) else []


def _mark(study: StudyResults) -> str:
    is_for_all = study.assumed_heights == study.counted["trials"].speed_from_height_m_s.count()
    return "assumed height" if is_for_all else "some heights assumed"


def _with_marks(table: Table, study: StudyResults) -> Table:
    mark = _mark(study)

    def marked(text: str) -> str:
        return TITLE_OR_NAME.sub(rf"\g<0>, {mark}", text)

    numbers = None if table.numbers is None else _with_height(table.numbers, study.study.assumed_height_m)
    return replace(table, cells=table.cells.map(marked).rename(columns=marked), numbers=numbers)


def _with_height(numbers: pd.DataFrame, height_m: float | None) -> pd.DataFrame:
    """Where the rows name their metric, only those of a speed or a length get it."""
    if "metric" not in numbers:
        return numbers.assign(assumed_height_m=height_m)
    is_length = numbers["metric"].astype(str).str.match(NAME)
    return numbers.assign(assumed_height_m=is_length.map({True: height_m}))
