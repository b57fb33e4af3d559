"""A figure that the first release's notebooks ask for whole. Today's load the pairs themselves."""

from collections.abc import Sequence

from matplotlib.figure import Figure

from gaitlib.manuscript.figures.agreement import pairs_grid, titled_pairs
from gaitlib.study.results.dataset import load_pairs
from gaitlib.study.results.stored import StudyResults


def agreement_grid(parts: Sequence[tuple[StudyResults, str]], kind: str, most: int = 6) -> Figure:
    """A "bland-altman" or "identity" panel for each of the first metrics of these (study, system)."""
    several = len({study.name for study, _ in parts}) > 1
    shown = [
        (f"{title}, {study.printed}" if several else title, pairs)
        for study, system in parts
        for title, pairs in titled_pairs(load_pairs(study, system), system, study)
    ]
    return pairs_grid(shown[:most], kind)
