"""Choosing among studies, groups, walks and pairs for a table or a figure."""

import re
from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd
import xarray as xr

from gaitlib.arrays import AXES, AXIS_NAMES, Array
from gaitlib.errors import InputError, suggest
from gaitlib.reading.text.cells import tidy
from gaitlib.study.results.dataset import load_pairs
from gaitlib.study.results.pairs import study_pairs
from gaitlib.study.results.samples import Sample, whole_groups
from gaitlib.study.results.stored import StudyResults
from gaitlib.study.sheet.levels import is_healthy

Studies = Sequence[StudyResults]
RANKS = {0: "lowest", 0.5: "median", 1: "highest"}
SHORT_RUN = 0.8  # of the median steady run; a walk with less is no example
MOST_SUGGESTED = 200


def real_if_any(studies: Studies) -> list[StudyResults]:
    return [study for study in studies if not study.is_simulated] or list(studies)


def largest_group(studies: Studies, healthy: bool, named: str = "") -> Sample | None:
    """Real before simulated; then the user's own; then one whose name matches; then that with the most people."""
    fitting = [one for one in whole_groups(studies) if is_healthy(one.group) == healthy]
    return max(
        (one for one in fitting if one.group_rows("trials").cadence.notna().any()),
        key=lambda one: (
            not one.study.is_simulated,
            one.study.study.is_own,
            bool(re.search(named, one.group, re.IGNORECASE)),
            one.group_rows("trials").participant.nunique(),
        ),
        default=None,
    )


class Example(NamedTuple):
    """A stored walk: one trial's excerpt and results, without its recording."""

    study: StudyResults
    trial: str

    @property
    def summary(self) -> pd.Series:
        return self.study.summary(self.trial)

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
        is_steady = rows.steady.to_numpy(bool)
        values = np.array([rows[axis].to_numpy(float)[is_steady] for axis in AXES]).T
        return rows.time_s.to_numpy()[is_steady], values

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
        contacts = self.sided(detector or self.study.detector)
        freezes = self.study.of_trial("freezes", self.trial)
        freezes = freezes[(freezes.source == "found") & self.study.shows_freezes]
        return xr.Dataset(
            {
                "contact_time": contacts.time_s,
                "contact_side": contacts.side,
                "sides_known": self.summary.sides_known != 0,
                "freeze_start_s": ("freeze", freezes.start_s),
                "freeze_end_s": ("freeze", freezes.end_s),
            }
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

    It is a stored walk, as `figures` and `captions` take; `page.walk(among=...)` opens its recording.
    Nothing is picked by eye. `having` says what sets these `trials` apart, for the caption.
    """
    trials = (study["trials"] if trials is None else trials).dropna(subset=["cadence", by])
    is_trusted = trials.trusted_bouts > 0
    trials = trials[is_trusted] if is_trusted.any() else trials
    lengths = trials.trial.map(study["excerpt"].groupby("trial").steady.sum())
    ranked = trials[lengths >= SHORT_RUN * lengths.median()].sort_values(by, kind="stable")
    if ranked.empty:
        return None
    kind = "trusted walk" if is_trusted.any() else "walk"
    place = RANKS.get(rank, f"quantile {rank:g}")
    rule = f"the {place} in {_in_words(by, study)} of {len(ranked)} {kind}s"
    if len(ranked) == 1:
        rule = f"the only {kind} in question"
    if having:
        rule += f" with {having}"
    if short := len(trials) - len(ranked):
        rule += f", after setting aside {short} with a short steady run"
    return Chosen.by(f"as {rule}", study, ranked.trial.iloc[round(rank * (len(ranked) - 1))])


def _in_words(metric: str, study: StudyResults) -> str:
    about = {**study.variables, **study.metrics}[metric]
    return (
        f"{AXIS_NAMES[about.axis]} {study.variables[about.origin].long_name}"
        if about.axis
        else about.long_name
    )


def example_walk(
    studies: Studies, healthy: bool, named: str = "", by: str = "stride_regularity_VT", rank: float = 0.5
) -> Example | None:
    """From the largest group of that kind or, failing that, of the other."""
    group = largest_group(studies, healthy, named) or largest_group(studies, not healthy)
    return pick_walk(group.study, group.group_rows("trials"), by, rank) if group else None


def named_walk(studies: Studies, name: str) -> Example:
    """A trial as `trials.csv` names it, with "study: " before it where that is needed."""
    walks = {
        f"{study.name}: {trial}": Chosen.by("as the notebook names it", study.whole, trial)
        for study in studies
        for trial in study.whole["trials"].dropna(subset="cadence").trial
    }
    for spelt in name, tidy(name):
        if found := walks.get(spelt) or next((walk for walk in walks.values() if walk.trial == spelt), None):
            return found
    raise InputError(
        "the notebook's walk",
        f"no trial with steady walking is called '{name}'",
        suggest(name, list(walks)[:MOST_SUGGESTED]),
    )


def walk_with_reference(studies: Studies) -> Example | None:
    """A typical walk with reference contacts, from the first study that has any."""
    return _first_with(studies, lambda study: study["marks"].trial[study["marks"].source == "reference"])


def walk_with_sway(studies: Studies) -> Example | None:
    """A typical walk with traces of sway, from the first study that has any."""
    return _first_with(studies, lambda study: study["sway"].trial)


def _first_with(studies: Studies, names_in: Callable[[StudyResults], pd.Series]) -> Example | None:
    for study in studies:
        trials = study["trials"]
        if walk := pick_walk(study, trials[trials.trial.isin(names_in(study))], "cadence"):
            return walk
    return None


def steps_if_one_person(study: StudyResults, pairs: xr.Dataset, system: str = "") -> xr.Dataset:
    """These pairs or, if they are all one person's, that person's steps, of any system or of this one.

    A few walks of one person show nothing, but hundreds of steps show how far that person's single step may be off.
    """
    if len(set(pairs["participant"].values)) != 1:
        return pairs
    steps = load_pairs(study, system, table="step_pairs") if system else study_pairs(study, "step")
    return steps.assign_attrs(single_steps=1) if steps.sizes["pair"] else pairs
