"""Speed from a distance includes starts and turns, and that of steady steps does not, so they are never mixed.

The speed of steady steps is calibrated for whoever has a measured speed, and is from the height for the others.
"""

import pandas as pd

from gaitlib.gait.metrics.bout import FROM_DISTANCE, SPEED_MARGINS
from gaitlib.gait.metrics.calibration import CALIBRATED, MEASURED

DISTANCE, HEIGHT, CALIBRATION = "distance", "body height", "calibration"
EITHER = f"{CALIBRATION} or {HEIGHT}"
SHIMMER_LENGTHS = ["meanGaitSpeed", "meanStepLength", "meanStrideLength"]
BY_STEP = r"step_length_(left|right|affected|unaffected)_m"


def length_source(trials: pd.DataFrame) -> str:
    """The one that covers more of the trials in the analysis."""
    if "in_analysis" in trials and trials.in_analysis.any():
        trials = trials[trials.in_analysis]
    by_distance = trials.length_source == DISTANCE
    by_calibration, by_height = _calibrated(trials, "speed_m_s").notna(), is_from_height(trials)
    steady = by_calibration.sum() + by_height.sum()
    if "height_assumed" in trials:  # a guess does not outvote a measurement
        steady -= (trials.height_assumed & by_height & by_distance).sum()
    if steady <= by_distance.sum():
        return DISTANCE if by_distance.any() else ""
    if not by_calibration.any():
        return HEIGHT
    return EITHER if by_height.any() else CALIBRATION


def is_from_height(trials: pd.DataFrame) -> pd.Series:
    """Whether the speed of a trial's steady steps rests on its height."""
    is_models = ~trials.length_source.isin([CALIBRATED, MEASURED, ""])
    return is_models & trials.speed_from_height_m_s.notna() & _calibrated(trials, "speed_m_s").isna()


def with_one_length_source(trials: pd.DataFrame) -> tuple[pd.DataFrame, str]:
    """The trials with their lengths and speeds all from the study's source, and that source."""
    source = length_source(trials)
    return (_from_distances(trials) if source == DISTANCE else _from_steady_steps(trials)), source


def _from_distances(trials: pd.DataFrame) -> pd.DataFrame:
    by_distance = trials.length_source == DISTANCE
    lengths = [*FROM_DISTANCE, *trials.filter(regex=BY_STEP), *SPEED_MARGINS]
    kept = {name: trials[name].where(by_distance) for name in lengths if name in trials}
    return trials.assign(**kept, length_source=trials.length_source.where(by_distance, ""))


def _from_steady_steps(trials: pd.DataFrame) -> pd.DataFrame:
    by_distance = trials.length_source == DISTANCE
    steady_m_s, steady_m = _steady(trials)
    speed = trials.speed_m_s.mask(by_distance, steady_m_s)
    step = trials.step_length_m.mask(by_distance, steady_m)
    scaled = {name: trials[name] * (step / trials.step_length_m) for name in trials.filter(regex=BY_STEP)}
    scaled |= {name: trials[name] * (speed / trials.speed_m_s) for name in FROM_DISTANCE}
    scaled |= {"speed_m_s": speed, "step_length_m": step}
    is_calibrated = by_distance & _calibrated(trials, "speed_m_s").notna()
    sources = trials.length_source.mask(by_distance, "").mask(is_calibrated, CALIBRATED)
    if "measured_speed_m_s" in trials:
        sources = sources.mask(is_calibrated & trials.measured_speed_m_s.notna(), MEASURED)
    return trials.assign(**scaled, length_source=sources)


def shimmer_from(source: str, rows: pd.DataFrame) -> pd.DataFrame:
    by_distance = rows.length_source == DISTANCE
    if source == DISTANCE:
        return rows.assign(**{name: rows[name].where(by_distance) for name in SHIMMER_LENGTHS})
    speed, step = _steady(rows)
    steady = zip(SHIMMER_LENGTHS, (speed, step, 2 * step), strict=True)
    return rows.assign(**{name: rows[name].mask(by_distance, own) for name, own in steady})


def _steady(rows: pd.DataFrame) -> tuple[pd.Series, pd.Series]:
    """Speed and step length as they would be without a distance."""
    return (
        _calibrated(rows, "speed_m_s").fillna(rows.speed_from_height_m_s),
        _calibrated(rows, "step_length_m").fillna(rows.step_length_from_height_m),
    )


def _calibrated(rows: pd.DataFrame, name: str) -> pd.Series:
    return rows.get(f"calibrated_{name}", pd.Series(index=rows.index, dtype=float))
