"""Says under each table and figure of speeds which of them are calibrated, whichever notebook shows it."""

import re
from collections.abc import Iterable, Sequence

from gaitlib.manuscript.tables.notes import calibration_note
from gaitlib.study.results.stored import StudyResults
from gaitlib.workflow.notebooks.heights import NAME, TITLE


def notes(texts: Iterable[str], studies: Sequence[StudyResults]) -> list[str]:
    """For whatever has these cells or labels."""
    shows_lengths = any(re.search(f"{TITLE}|{NAME}", text) for text in texts)
    return list(filter(None, map(calibration_note, studies))) if shows_lengths else []
