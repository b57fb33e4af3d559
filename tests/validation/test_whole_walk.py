"""References that speak of a whole walk, from sensors on the feet that have a clock of their own."""

from collections import defaultdict

import numpy as np
import pandas as pd
import pytest
from conftest import analyse, simulated

import gaitlib
from gaitlib.gait.bouts.window import Window
from gaitlib.gait.results.dataset import bout_table
from gaitlib.reading.recording.dataset import to_stream
from gaitlib.study.inputs.loading import TrialInputs
from gaitlib.study.measuring.comparisons import Comparisons
from gaitlib.study.measuring.crop import references_in
from gaitlib.study.measuring.summary import trial_summary

FEET = {"speed_m_s": 1.08, "stride_time_s": 120 / 108, "contact_count": 54.0}


def whole_walk_pairs(gait):
    rows = defaultdict(list)
    Comparisons(gait, trial_summary(gait, bout_table(gait)), rows).with_whole_walk(FEET)
    return pd.DataFrame(rows["pairs"]).set_index("metric")


@pytest.mark.slow
def test_a_whole_walk_meets_the_speed_from_height_and_never_that_from_a_distance():
    values, _ = simulated()
    gait = analyse(values, height_m=1.72)
    pairs, told = whole_walk_pairs(gait), whole_walk_pairs(analyse(values, height_m=1.72, distance_m=60))
    assert set(pairs.system) == {"foot sensors"} and set(pairs.bout) == {0}
    assert pairs.reference.to_dict() == FEET | {"speed_pendulum_m_s": FEET["speed_m_s"]}
    assert pairs.estimate["stride_time_s"] == pytest.approx(FEET["stride_time_s"], rel=0.02)
    assert pairs.estimate["contact_count"] == pytest.approx(FEET["contact_count"], abs=4)
    assert pairs.estimate["speed_m_s"] == pytest.approx(gait.speed_m_s.item())
    assert pairs.margin["speed_m_s"] == gait.speed_margin_m_s.item()
    assert told.estimate.equals(pairs.estimate) and np.isnan(told.margin["speed_m_s"])


def test_a_walk_that_is_not_found_keeps_its_pairs_without_an_estimate():
    standing = np.random.default_rng(0).normal([0, 0, 9.81], 0.02, (3000, 3))
    pairs = whole_walk_pairs(analyse(standing, height_m=1.72))
    assert pairs.estimate.drop("contact_count").isna().all() and pairs.estimate["contact_count"] == 0


def test_a_crop_drops_a_whole_walk_and_says_why(simulated_walk):
    inputs = TrialInputs(to_stream(gaitlib.from_array(simulated_walk)), whole_walk=FEET)
    assert references_in(inputs, Window()).whole_walk == FEET
    cut = references_in(inputs, Window(5, 20))
    assert not cut.whole_walk and "cannot be cut to the crop" in cut.problems[0]
