"""Says beside each speed and step length that it rests on an assumed height, whichever notebook shows it."""

import re
from collections.abc import Sequence
from dataclasses import replace

from matplotlib.figure import Figure
from matplotlib.text import Text

from gaitlib.manuscript.tables.notes import height_note
from gaitlib.manuscript.tables.table import Table
from gaitlib.study.results.stored import StudyResults

TITLE = r"(?i)(?:speed|st(?:ep|ride)\s?length|distance\scovered)[^()]*\((?:m/s|m)\)"
NAME = r"^(?:speed\w*_m_s|step_length\w*_m|meanGaitSpeed|meanSt\w+Length)$"


def marked_table(table: Table, studies: Sequence[StudyResults], is_users_own: bool) -> Table:
    """The user's own table may hold speeds under any heading."""
    assuming = [study for study in studies if study.assumed_heights]
    texts = [*table.cells, *table.cells.to_numpy().flat]
    if not assuming or not (is_users_own or any(re.search(f"{TITLE}|{NAME}", text) for text in texts)):
        return table
    table = table.with_notes(map(height_note, assuming))
    if len(studies) > 1:
        return table
    mark = _mark(studies[0])

    def marked(text: str) -> str:
        return re.sub(f"{TITLE}|{NAME}", rf"\g<0>, {mark}", text)

    numbers = table.numbers
    if numbers is not None:
        height_m = assuming[0].study.assumed_height_m
        is_length = numbers["metric"].astype(str).str.match(NAME) if "metric" in numbers else None
        numbers = numbers.assign(
            assumed_height_m=height_m if is_length is None else is_length.map({True: height_m})
        )
    return replace(table, cells=table.cells.map(marked).rename(columns=marked), numbers=numbers)


def mark_figure(figure: Figure, studies: Sequence[StudyResults]) -> str:
    """Gives a sentence for the caption, if one is due."""
    assuming = [study for study in studies if study.assumed_heights]
    labels = [text for text in figure.findobj(Text) if re.search(TITLE, text.get_text())] if assuming else []
    for text in labels if len(studies) == 1 else ():
        text.set_text(f"{text.get_text()},\n{_mark(studies[0])}")
    return " ".join(map(height_note, assuming)) if labels else ""


def _mark(study: StudyResults) -> str:
    is_for_all = study.assumed_heights == study.counted["trials"].speed_from_height_m_s.count()
    return "assumed height" if is_for_all else "some heights assumed"
