"""The abbreviations and short names in a table or a caption, spelt out, so that it can be read alone."""

from collections.abc import Iterable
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


def abbreviations(terms: Iterable[str]) -> str:
    """A sentence that explains these."""
    wanted = set(terms)
    used = [f"{term}, {meaning}" for term, meaning in TERMS.items() if term in wanted]
    return f"{'; '.join(used)}." if used else ""


def spelt_out(caption: str, terms: Iterable[str]) -> str:
    return f"{caption} {abbreviations(terms)}".strip()


def with_study_names(table: Table, project: Path) -> Table:
    """The table with the project's printed name for each public study: "Treadmill (TRIPOD)" for "tripod"."""
    names = {}
    for path in sorted((project / STUDIES).glob("*.yaml"), reverse=True):  # "a_b" before "a"
        with suppress(InputError):  # a study that is not built may be unfinished
            if (study := load_study_config(project, path.stem)).is_public:
                names[study.name] = study.printed
    return table.printed_with(names)


def explained(table: Table | None, caption: str = "") -> Table | None:
    """The table with its abbreviations spelt out in its note, as `Page.table` prints it. None stays None.

    A `caption` replaces its own.
    """
    if table is None:
        return None
    return replace(table.with_notes([abbreviations(table.terms)]), caption=caption or table.caption, terms=())
