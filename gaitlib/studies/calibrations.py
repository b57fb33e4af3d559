"""What speaks against a study's measured speeds, each of which scales all of a person's others."""

import re
from collections.abc import Iterator

import pandas as pd

from gaitlib.measuring.calibrate import USUAL_FACTORS, against_estimate
from gaitlib.measuring.calibrator import NOT_USED
from gaitlib.studies.inclusion import DUPLICATE

MOST_APART = 1.3  # one person's factors differ by more in 1 % of pairs of rehabilitation walks


def doubts(trials: pd.DataFrame) -> Iterator[tuple[list[str], str]]:
    """Trials, and what to say of them."""
    measured = trials[trials.measured_speed_m_s.notna()]
    serves = (measured.trusted_bouts > 0) & measured.calibration_factor.notna()
    for trial in measured[~serves].itertuples():
        if clash := re.search(f"{NOT_USED}, as (.*)", trial.warnings):
            why = f"{clash[1]}. The trial has no speed; check the number, its unit and the file"
        else:
            why = f"the trial is listed as '{'untrusted' if trial.status == 'analysed' else trial.status}'"
        yield [trial.trial], f"Its measured speed calibrates no other trial, as {why}."
    for trial in measured[serves].itertuples():
        if trial.left_out_as == DUPLICATE:
            yield (
                [trial.trial],
                "It is a duplicate, but calibrates this person's trials until it is excluded.",
            )
        if not USUAL_FACTORS[0] <= trial.calibration_factor <= USUAL_FACTORS[1]:
            unusual = against_estimate(trial.calibration_factor).capitalize()
            yield [trial.trial], f"{unusual}, which is unusual. It is used: check the number and the file."
    for _, own in measured[serves].groupby(["participant", "group"], sort=False):
        if own.calibration_factor.max() > MOST_APART * own.calibration_factor.min():
            factors = ", ".join(f"{factor:.2f}" for factor in own.calibration_factor)
            yield (
                list(own.trial),
                f"Their factors disagree ({factors}). All are used: check the measurements.",
            )
