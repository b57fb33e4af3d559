"""Speed from a distance includes starts and turns, and speed from height does not, so they are never mixed."""

import pandas as pd

from gaitlib.metrics.bout import FROM_DISTANCE

DISTANCE, HEIGHT = "distance", "body height"
SHIMMER_LENGTHS = ["meanGaitSpeed", "meanStepLength", "meanStrideLength"]
BY_STEP = r"step_length_(left|right|affected|unaffected)_m"


def length_source(trials: pd.DataFrame) -> str:
    """The one that covers more of the trials in the analysis."""
    if "in_analysis" in trials and trials.in_analysis.any():
        trials = trials[trials.in_analysis]
    by_distance, by_height = (trials.length_source == DISTANCE).sum(), trials.speed_from_height_m_s.count()
    if "height_assumed" in trials:  # a guess does not outvote a measurement
        by_height -= (trials.height_assumed & (trials.length_source == DISTANCE)).sum()
    return HEIGHT if by_height > by_distance else DISTANCE if by_distance else ""


def with_one_length_source(trials: pd.DataFrame) -> tuple[pd.DataFrame, str]:
    source, by_distance = length_source(trials), trials.length_source == DISTANCE
    lengths = [*FROM_DISTANCE, *trials.filter(regex=BY_STEP)]
    if source == DISTANCE:
        kept = {name: trials[name].where(by_distance) for name in [*lengths, "speed_margin_m_s"]}
        return trials.assign(**kept, length_source=trials.length_source.where(by_distance, "")), source
    speed = trials.speed_m_s.mask(by_distance, trials.speed_from_height_m_s)
    step = trials.step_length_m.mask(by_distance, trials.step_length_from_height_m)
    scaled = {name: trials[name] * (step / trials.step_length_m) for name in trials.filter(regex=BY_STEP)}
    scaled |= {name: trials[name] * (speed / trials.speed_m_s) for name in FROM_DISTANCE}
    scaled |= {"speed_m_s": speed, "step_length_m": step}
    return trials.assign(**scaled, length_source=trials.length_source.mask(by_distance, "")), source


def shimmer_from(source: str, rows: pd.DataFrame) -> pd.DataFrame:
    by_distance = rows.length_source == DISTANCE
    if source == DISTANCE:
        return rows.assign(**{name: rows[name].where(by_distance) for name in SHIMMER_LENGTHS})
    from_height = (
        rows.speed_from_height_m_s,
        rows.step_length_from_height_m,
        2 * rows.step_length_from_height_m,
    )
    return rows.assign(
        **{n: rows[n].mask(by_distance, own) for n, own in zip(SHIMMER_LENGTHS, from_height, strict=True)}
    )
