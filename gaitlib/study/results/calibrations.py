"""What speaks against a study's measured speeds, each of which scales all of a person's others."""

import re
from collections.abc import Iterator

import pandas as pd

from gaitlib.gait.metrics.calibration import is_usual
from gaitlib.study.measuring.calibrate import against_estimate
from gaitlib.study.measuring.calibrator import NOT_USED
from gaitlib.study.results.inclusion import DUPLICATE
from gaitlib.study.results.lengths import DISTANCE, length_source

MOST_APART = 1.3  # one person's factors differ by more in 1 % of pairs of rehabilitation walks


def doubts(trials: pd.DataFrame) -> Iterator[tuple[list[str], str]]:
    """Trials, and what to say of them."""
    measured = trials[trials.measured_speed_m_s.notna()]
    serves = (measured.trusted_bouts > 0) & measured.calibration_factor.notna()
    for trial in measured[~serves].itertuples():
        if trial.trusted_bouts > 0 and (clash := re.search(f"{NOT_USED}, as (.*)", trial.warnings)):
            why = f"{clash[1]}. Check the number, its unit and the file"
        else:
            why = f"the trial is listed as '{'untrusted' if trial.status == 'analysed' else trial.status}'"
        yield [trial.trial], f"Its measured speed calibrates no other trial, as {why}."
    if serves.any() and length_source(trials) == DISTANCE:
        yield (
            list(measured.trial[serves]),
            "The tables take their speeds from `distance_m`, which covers as many trials. "
            "For measured and calibrated speeds instead, rename that column.",
        )
    for trial in measured[serves].itertuples():
        if trial.left_out_as == DUPLICATE:
            yield (
                [trial.trial],
                "It is a duplicate, but calibrates this person's trials until it is excluded.",
            )
        if not is_usual(trial.calibration_factor):
            unusual = against_estimate(trial.calibration_factor).capitalize()
            yield [trial.trial], f"{unusual}, which is unusual. It is used: check the number and the file."
    for _, own in measured[serves].groupby(["participant", "group"], sort=False):
        if (is_repeated := own.measured_speed_m_s.duplicated(keep=False)).any():
            yield (
                list(own.trial[is_repeated]),
                "They have the same measured speed, so they cannot differ. Give it only on the row of the timed walk.",
            )
        if own.calibration_factor.max() > MOST_APART * own.calibration_factor.min():
            factors = ", ".join(f"{factor:.2f}" for factor in own.calibration_factor)
            yield (
                list(own.trial),
                f"Their factors disagree ({factors}). All are used: check the measurements.",
            )
