"""Which of a study's trials are walk tests, such as one of two minutes."""

import pandas as pd

from gaitlib.gait.metrics.variables import OF_TEST
from gaitlib.gait.results.parts import LEAST_TEST_S, LONGEST_TEST_S


def is_walk_test(trials: pd.DataFrame, minutes: pd.DataFrame) -> pd.Series:
    """By the median walk of its condition, so that someone who gives up early still counts."""
    own = minutes.groupby("trial")
    span_s = trials.trial.map(own.end_s.max() - own.start_s.min()).astype(float)
    return span_s.groupby(trials.condition).transform("median").between(LEAST_TEST_S, LONGEST_TEST_S)


def only_of_tests(trials: pd.DataFrame, minutes: pd.DataFrame) -> pd.DataFrame:
    """Beside a two-minute test, the distance of a 10-metre test is no outcome."""
    if not (is_test := is_walk_test(trials, minutes)).any():
        return trials
    numbers = trials.select_dtypes("number")  # a sheet's own column is text, whatever its name
    return trials.assign(**{name: trials[name].where(is_test) for name in OF_TEST if name in numbers})
