"""Choosing among studies, groups and walks for a table or a figure."""

import re
from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd
import xarray as xr

from gaitlib.arrays import AXES, AXIS_NAMES, Array
from gaitlib.errors import InputError, suggest
from gaitlib.gait.metrics.variables import label
from gaitlib.study.results.stored import StudyResults
from gaitlib.study.sheet.levels import is_healthy

Studies = Sequence[StudyResults]
RANKS = {0: "lowest", 0.5: "median", 1: "highest"}


def real_if_any(studies: Studies) -> list[StudyResults]:
    return [study for study in studies if not study.is_simulated] or list(studies)


class Cohort(NamedTuple):
    """One group of one study."""

    study: StudyResults
    group: str

    def __str__(self) -> str:
        return f"{self.group or 'all'}, {self.study.label}"

    def rows(self, table: str) -> pd.DataFrame:
        return self.study[table][self.study[table].group == self.group]

    def people(self, table: str, columns: list[str]) -> pd.DataFrame:
        """Each participant's means, so that one with many walks counts no more than another."""
        return self.rows(table).groupby("participant", as_index=False)[columns].mean()


def cohorts(studies: Studies) -> list[Cohort]:
    return [Cohort(study, group) for study in studies for group in study["trials"].group.unique()]


def largest_cohort(studies: Studies, healthy: bool, named: str = "") -> Cohort | None:
    """Real before simulated; then a group whose name matches; then the one with the most people."""
    fitting = [cohort for cohort in cohorts(studies) if is_healthy(cohort.group) == healthy]
    return max(
        (cohort for cohort in fitting if cohort.rows("trials").cadence.notna().any()),
        key=lambda cohort: (
            not cohort.study.is_simulated,
            cohort.study.study.is_own,
            bool(re.search(named, cohort.group, re.IGNORECASE)),
            cohort.rows("trials").participant.nunique(),
        ),
        default=None,
    )


class Example(NamedTuple):
    """One walk's excerpt."""

    study: StudyResults
    trial: str

    @property
    def summary(self) -> pd.Series:
        return self.study.of_trial("trials", self.trial).iloc[0]

    @property
    def title(self) -> str:
        return ", ".join(filter(None, [self.summary.group, self.trial, self.study.label]))

    @property
    def heading(self) -> str:
        """For a panel. The caption names the trial."""
        group = self.summary.group
        return group[:1].upper() + group[1:] if group else f"Participant {self.summary.participant}"

    @property
    def about(self) -> str:
        """For a caption: which walk this is, and by which rule it was chosen."""
        group = f" ({self.summary.group})" if self.summary.group else ""
        doubt = "" if self.summary.trusted_bouts > 0 else " It is not trusted."
        rule = f", {self.rule}" if isinstance(self, Chosen) else ""
        return f"Walk '{self.trial}'{group} is shown{rule}.{doubt}"

    def steady(self) -> tuple[Array, Array]:
        """Time, and AP, ML, VT acceleration, of its longest run of steady steps."""
        rows = self.study.of_trial("excerpt", self.trial)
        return rows.time_s[rows.steady].to_numpy(), rows.loc[rows.steady, list(AXES)].to_numpy(float)

    def contacts(self, source: str) -> pd.DataFrame:
        marks = self.study.of_trial("marks", self.trial)
        return marks[marks.source == source]

    def sided(self, source: str) -> pd.DataFrame:
        """The `time_s` and `side` of a detector's contacts, or of the "reference"."""
        marks = self.contacts(source)
        sides = np.where(marks.is_left == 1, "left", "right")
        return pd.DataFrame({"time_s": marks.time_s.to_numpy(float), "side": sides})

    def found(self, detector: str = "") -> xr.Dataset:
        """A detector's stored contacts and the freezes, under the names that `analyze` gives them."""
        found, freezes = (
            self.sided(detector or self.study.detector),
            self.study.of_trial("freezes", self.trial),
        )
        freezes = freezes[(freezes.source == "found") & self.study.shows_freezes]
        return xr.Dataset(
            {
                "contact_time": found.time_s,
                "contact_side": found.side,
                "sides_known": self.summary.sides_known != 0,
            }
            | {f"freeze_{edge}": ("freeze", freezes[edge]) for edge in ("start_s", "end_s")}
        )


class Chosen(Example):
    """An example that knows why it is one."""

    rule = ""

    @classmethod
    def by(cls, rule: str, study: StudyResults, trial: str) -> "Chosen":
        chosen = cls(study, trial)
        chosen.rule = rule
        return chosen


def pick_walk(
    study: StudyResults,
    trials: pd.DataFrame | None = None,
    by: str = "stride_regularity_VT",
    rank: float = 0.5,
    having: str = "",
) -> Example | None:
    """The walk at this quantile of a metric, among the trusted ones with the longer steady runs.

    Nothing is picked by eye. `having` says what sets these `trials` apart, for the caption.
    """
    trials = (study["trials"] if trials is None else trials).dropna(subset=["cadence", by])
    is_trusted = trials.trusted_bouts > 0
    trials = trials[is_trusted] if is_trusted.any() else trials
    lengths = trials.trial.map(study["excerpt"].groupby("trial").steady.sum())
    ranked = trials[lengths >= 0.8 * lengths.median()].sort_values(by, kind="stable")
    if ranked.empty:
        return None
    kind = "trusted walk" if is_trusted.any() else "walk"
    rule = f"the {RANKS.get(rank, f'quantile {rank:g}')} in {_in_words(by)} of {len(ranked)} {kind}s"
    rule = (rule if len(ranked) > 1 else f"the only {kind} in question") + (
        f" with {having}" if having else ""
    )
    if short := len(trials) - len(ranked):
        rule += f", after setting aside {short} with a short steady run"
    return Chosen.by(f"as {rule}", study, ranked.trial.iloc[round(rank * (len(ranked) - 1))])


def _in_words(metric: str) -> str:
    name, _, axis = re.sub(r" \(.*\)$", "", label(metric)).partition(", ")
    name = name[0].lower() + name[1:]
    return f"{AXIS_NAMES[axis]} {name}" if axis in AXIS_NAMES else ", ".join(filter(None, [name, axis]))


def example_walk(
    studies: Studies, healthy: bool, named: str = "", by: str = "stride_regularity_VT", rank: float = 0.5
) -> Example | None:
    """From the largest cohort of that kind or, failing that, of the other."""
    cohort = largest_cohort(studies, healthy, named) or largest_cohort(studies, not healthy)
    return cohort and pick_walk(cohort.study, cohort.rows("trials"), by, rank)


def named_walk(studies: Studies, name: str) -> Example:
    """A trial as `trials.csv` names it, with "study: " before it where that is needed."""
    walks = {
        f"{study.name}: {trial}": Chosen.by("as the notebook's parameter names it", study.whole, trial)
        for study in studies
        for trial in study.whole["trials"].dropna(subset="cadence").trial
    }
    if found := walks.get(name) or next((walk for walk in walks.values() if walk.trial == name), None):
        return found
    raise InputError(
        "the notebook's walk",
        f"no trial with steady walking is called '{name}'",
        suggest(name, list(walks)[:200]),
    )


def walk_with_reference(studies: Studies) -> Example | None:
    """A typical one, from the first study that has any."""
    return _first_with(studies, lambda study: study["marks"].trial[study["marks"].source == "reference"])


def walk_with_sway(studies: Studies) -> Example | None:
    return _first_with(studies, lambda study: study["sway"].trial)


def _first_with(studies: Studies, trials: Callable[[StudyResults], pd.Series]) -> Example | None:
    picks = (
        pick_walk(study, study["trials"][study["trials"].trial.isin(trials(study))], "cadence")
        for study in studies
    )
    return next(filter(None, picks), None)
