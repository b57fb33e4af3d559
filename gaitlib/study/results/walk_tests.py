"""Which of a study's trials are walk tests, such as one of two minutes."""

import pandas as pd

from gaitlib.gait.metrics.variables import OF_TEST
from gaitlib.gait.results.parts import LEAST_TEST_S, LONGEST_TEST_S
from gaitlib.gait.results.walk_test import LEAST_WALKED_SHARE


def is_walk_test(trials: pd.DataFrame, minutes: pd.DataFrame) -> pd.Series:
    """By the median walk of its condition, so that someone who gives up early still counts."""
    own = minutes.groupby("trial")
    span_s = own.end_s.max() - own.start_s.min()
    walked_s = own.contact_count.sum() * own.step_time_s.median()

    def usual(by_trial: pd.Series) -> pd.Series:
        return trials.trial.map(by_trial).astype(float).groupby(trials.condition).transform("median")

    return usual(span_s).between(LEAST_TEST_S, LONGEST_TEST_S) & (
        usual(walked_s / span_s) > LEAST_WALKED_SHARE
    )


def only_of_tests(trials: pd.DataFrame, minutes: pd.DataFrame) -> pd.DataFrame:
    """Beside a two-minute test, the distance of a 10-metre test is no outcome."""
    if not (is_test := is_walk_test(trials, minutes)).any():
        return trials
    numbers = trials.select_dtypes("number")  # a sheet's own column is text, whatever its name
    return trials.assign(**{name: trials[name].where(is_test) for name in OF_TEST if name in numbers})
