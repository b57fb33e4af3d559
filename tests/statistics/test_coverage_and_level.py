"""A quick, seeded run of benchmarks/calibration.py. Simulated."""

import pandas as pd
import pytest
from scipy import stats

from benchmarks.calibration import COVERAGE, COVERS, MOST_LEVEL, SCENARIOS, rates

pytestmark = pytest.mark.slow

STUDIES = {"trials": 200, "variances": 800, "unchanged": 100}
CHANCE = 0.01  # that a rate which meets its target fails here
MISSED = pytest.mark.xfail(
    reason="five people cannot support a model of three visits, and one of two visits misses the target",
    raises=AssertionError,
    strict=True,
)


@pytest.mark.parametrize(
    ("scenario", "people"),
    [
        *((scenario, 5) for scenario in SCENARIOS if scenario != "heavy_drop_out"),
        ("heavy_drop_out", 8),
        pytest.param("heavy_drop_out", 5, marks=MISSED),
    ],
)
def test_intervals_cover_and_tests_keep_their_level_with_few_people(scenario, people):
    studies = STUDIES.get(scenario, 400)
    found = rates(scenario, people, studies)

    def reach(percent, tail):
        return 100 * stats.binom.ppf(tail, studies, percent / 100) / studies

    covers = found.index.get_level_values(0) == COVERS
    least = pd.Series(covers * reach(COVERAGE[0], CHANCE), found.index)
    most = covers * reach(COVERAGE[1], 1 - CHANCE) + ~covers * reach(MOST_LEVEL, 1 - CHANCE)
    assert found.between(least, most).all(), found
