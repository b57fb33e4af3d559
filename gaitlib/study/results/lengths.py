"""Where a study's speeds and step lengths come from. This is decided here alone.

Speed from a distance includes starts and turns, and that of steady steps does not, so they are never mixed.
Nor are timed speeds mixed with either.
The speed of steady steps is calibrated for whoever has a measured speed, and is from the height for the others.
"""

from enum import StrEnum
from typing import NamedTuple

import pandas as pd

from gaitlib.gait.metrics.description import Needs, Variables
from gaitlib.gait.metrics.length_source import BY_MEASUREMENT, LengthSource
from gaitlib.gait.metrics.variables import METRICS
from gaitlib.gait.results.shimmer import SHIMMER_LENGTHS


class Basis(StrEnum):
    """The values of a study's `length_source`."""

    NONE = ""
    DISTANCE = "distance"
    TIMED = "timed distance"
    HEIGHT = "body height"
    CALIBRATION = "calibration"
    EITHER = "calibration or body height"


GIVEN_BY = {Basis.DISTANCE: LengthSource.DISTANCE, Basis.TIMED: LengthSource.TIMED}


class SpeedSource(NamedTuple):
    """The counts are of the trials in the analysis."""

    basis: Basis
    speeds: int
    measured: int
    calibrated: int
    from_height: int
    assumed: int  # of those from a height
    uncalibrated_people: list[str]
    unused_distances: list[str]  # the trials that have one
    has_combined_factors: bool  # someone is calibrated by several measured walks
    has_two_sources: bool  # some walks have a distance, and others only an estimate
    is_pendulum: bool

    @classmethod
    def of(cls, trials: pd.DataFrame) -> "SpeedSource":
        unified, basis = with_one_length_source(trials)
        used, with_speed = trials[trials.in_analysis], unified[unified.in_analysis].dropna(subset="speed_m_s")
        by_height = is_from_height(used) & (basis not in GIVEN_BY)
        sources = used.length_source[used.length_source != LengthSource.NONE]
        by_distance = sources == LengthSource.DISTANCE
        uncalibrated = with_speed.participant[~with_speed.length_source.isin(BY_MEASUREMENT)]
        person = ["participant", "group"]
        calibrating = trials.loc[
            trials.measured_speed_m_s.notna() & trials.calibration_factor.notna(), person
        ]
        served = with_speed.loc[with_speed.length_source == LengthSource.CALIBRATED, person].drop_duplicates()
        return cls(
            basis,
            speeds=len(with_speed),
            measured=int((with_speed.length_source == LengthSource.MEASURED).sum()),
            calibrated=int((with_speed.length_source == LengthSource.CALIBRATED).sum()),
            from_height=int(by_height.sum()),
            assumed=int((by_height & used.height_assumed).sum()),
            uncalibrated_people=list(dict.fromkeys(uncalibrated)),
            unused_distances=[]
            if basis == Basis.DISTANCE
            else list(used.trial[by_distance.index[by_distance]]),
            has_combined_factors=bool(calibrating.merge(served).duplicated().any()),
            has_two_sources=(sources == GIVEN_BY.get(basis, LengthSource.DISTANCE)).nunique() > 1,
            is_pendulum=bool((trials.length_source == LengthSource.PENDULUM).any()),
        )

    @property
    def is_estimated(self) -> bool:
        return self.basis not in (*GIVEN_BY, Basis.NONE)

    @property
    def mark(self) -> str:
        """What stands beside the name of a speed or a length."""
        if not self.assumed:
            return ""
        return "assumed height" if self.assumed == self.speeds else "some heights assumed"


def basis_of(trials: pd.DataFrame) -> Basis:
    """The one that the sheet is made for or, failing that, the one that covers more of the trials in the analysis."""
    if planned := _planned_basis(trials):
        return planned
    if "in_analysis" in trials and trials.in_analysis.any():
        trials = trials[trials.in_analysis]
    by_distance = trials.length_source == LengthSource.DISTANCE
    by_calibration, by_height = _calibrated(trials, "speed_m_s").notna(), is_from_height(trials)
    steady = by_calibration.sum() + by_height.sum()
    if "height_assumed" in trials:  # a guess does not outvote a measurement
        steady -= (trials.height_assumed & by_height & by_distance).sum()
    if steady <= by_distance.sum():
        return Basis.DISTANCE if by_distance.any() else Basis.NONE
    if not by_calibration.any():
        return Basis.HEIGHT
    return Basis.EITHER if by_height.any() else Basis.CALIBRATION


def _planned_basis(trials: pd.DataFrame) -> Basis:
    """One walk that is untrusted, splits or has no distance must not change the source of all the others."""
    recorded = trials[~trials.status.isin(["missed", "excluded"])]
    cells = recorded.select_dtypes("number").notna()  # a sheet's own column is text, whatever its name
    if cells.filter(["timed_distance_m"]).any(axis=None):
        return Basis.TIMED
    has_distance = cells.filter(["distance_m", "cropped_distance_m"]).any(axis=1)
    is_usual = (has_distance.groupby(recorded.condition).mean() > 1 / 2).all()
    is_used = recorded.length_source[has_distance & (recorded.status == "analysed")] == LengthSource.DISTANCE
    return Basis.DISTANCE if is_usual and is_used.mean() >= 1 / 2 else Basis.NONE


def is_from_height(trials: pd.DataFrame) -> pd.Series:
    """Whether the speed of a trial's steady steps rests on its height."""
    is_models = ~trials.length_source.isin([*BY_MEASUREMENT, LengthSource.NONE])
    return is_models & trials.speed_from_height_m_s.notna() & _calibrated(trials, "speed_m_s").isna()


def with_one_length_source(trials: pd.DataFrame) -> tuple[pd.DataFrame, Basis]:
    """The trials with their lengths and speeds all from the study's source, and that source."""
    basis = basis_of(trials)
    numbers = set(trials.select_dtypes("number"))  # a sheet's own column is text, whatever its name
    lengths = {name: one for name, one in METRICS.items() if Needs.LENGTH in one.needs and name in numbers}
    if basis not in GIVEN_BY:
        return _from_steady_steps(trials, lengths), basis
    is_given = trials.length_source == GIVEN_BY[basis]
    kept = {name: trials[name].where(is_given) for name in lengths}
    return trials.assign(**kept, length_source=trials.length_source.where(is_given, "")), basis


def _from_steady_steps(trials: pd.DataFrame, lengths: Variables) -> pd.DataFrame:
    by_distance = trials.length_source == LengthSource.DISTANCE
    steady = {name: trials[name].mask(by_distance, own) for name, own in _steady(trials).items()}
    factors = {name: own / trials[name] for name, own in steady.items()}
    scaled = {
        name: trials[name] * factors[one.scales_with] for name, one in lengths.items() if one.scales_with
    }
    is_calibrated = by_distance & _calibrated(trials, "speed_m_s").notna()
    sources = trials.length_source.mask(by_distance, "").mask(is_calibrated, LengthSource.CALIBRATED.value)
    if "measured_speed_m_s" in trials:
        sources = sources.mask(is_calibrated & trials.measured_speed_m_s.notna(), LengthSource.MEASURED.value)
    return trials.assign(**scaled | steady, length_source=sources)


def shimmer_from(basis: str, rows: pd.DataFrame) -> pd.DataFrame:
    if given := GIVEN_BY.get(Basis(basis)):
        return rows.assign(
            **{name: rows[name].where(rows.length_source == given) for name in SHIMMER_LENGTHS}
        )
    by_distance = rows.length_source == LengthSource.DISTANCE
    speed, step = _steady(rows).values()
    steady = zip(SHIMMER_LENGTHS, (speed, step, 2 * step), strict=True)
    return rows.assign(**{name: rows[name].mask(by_distance, own) for name, own in steady})


def _steady(rows: pd.DataFrame) -> dict[str, pd.Series]:
    """Speed and step length as they would be without a distance."""
    return {
        "speed_m_s": _calibrated(rows, "speed_m_s").fillna(rows.speed_from_height_m_s),
        "step_length_m": _calibrated(rows, "step_length_m").fillna(rows.step_length_from_height_m),
    }


def _calibrated(rows: pd.DataFrame, name: str) -> pd.Series:
    return rows.get(f"calibrated_{name}", pd.Series(index=rows.index, dtype=float))
