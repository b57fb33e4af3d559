"""The detectors on simulated walks, whose footfalls are known, and their invariances."""

import numpy as np
import pytest
from conftest import analyse, simulated
from hypothesis import given
from hypothesis import strategies as st
from scipy.spatial.transform import Rotation

import gaitlib
from gaitlib.gait.contacts.sides import alternate
from gaitlib.validation.contacts import match_contacts


@pytest.mark.slow
@pytest.mark.parametrize("limp", [1, 1.5, 2, 0.5])
@pytest.mark.parametrize("cadence", [35, 55, 80, 120, 160])
def test_never_half_or_double_the_cadence(cadence, limp):
    values, truth = simulated(cadence, limp, seconds=40, seed=cadence)
    gait = analyse(values)
    pairs = match_contacts(gait["contact_time"].values, truth.contact_s)
    assert gait["cadence"].item() == pytest.approx(cadence, rel=0.02)
    assert len(pairs) >= len(truth.contact_s) - 2 and gait.sizes["contact"] <= len(pairs) + 2
    assert ((gait["contact_side"].values[pairs[:, 0]] == "left") == truth.is_left[pairs[:, 1]]).mean() > 0.95
    assert gait["step_time_right_s"].item() / gait["step_time_left_s"].item() == pytest.approx(limp, rel=0.12)


@pytest.mark.slow
@pytest.mark.parametrize("detector", ["zijlstra", "youn"])
def test_the_papers_detectors(detector):
    values, truth = simulated()
    gait = analyse(values, detector=detector)
    pairs = match_contacts(gait["contact_time"].values, truth.contact_s, 0.08)
    assert len(pairs) >= len(truth.contact_s) - 2 and gait.sizes["contact"] <= len(pairs) + 2
    assert ((gait["contact_side"].values[pairs[:, 0]] == "left") == truth.is_left[pairs[:, 1]]).all()


@pytest.mark.slow
@given(angles=st.tuples(*[st.floats(-180, 180)] * 3))
def test_any_mounting_gives_the_same_contacts(w, angles):
    upright, turned = analyse(w), analyse(w @ Rotation.from_euler("zyx", angles, degrees=True).as_matrix())
    np.testing.assert_allclose(turned["contact_time"], upright["contact_time"], atol=1e-4)
    assert (turned["contact_side"] == upright["contact_side"]).all()


def test_a_mirrored_walk_swaps_the_sides(w):
    assert (analyse(w * [1, -1, 1])["contact_side"] != analyse(w)["contact_side"]).all()


def test_the_mounting_is_reported(simulated_walk):
    upside_down = simulated_walk[:, [2, 1, 0]] * [-1, 1, 1]
    mounting = analyse(upside_down).attrs["mounting"]
    assert "up -x" in mounting and "forward +z" in mounting


@pytest.mark.parametrize("axes", [{"up": "-z", "forward": "+x"}, {"up": "+z", "forward": "-x"}])
def test_a_contradicted_mounting_is_warned_of(simulated_walk, axes):
    with pytest.warns(gaitlib.InputWarning, match="contradicts the data"):
        gait = gaitlib.analyze(gaitlib.from_array(simulated_walk, axes=axes))
    assert not gait["trusted"].any()


def test_turns_keep_their_contacts_but_leave_the_metrics(simulated_walk):
    yaw = np.zeros((3000, 3))
    yaw[1400:1700, 2] = np.pi / 3
    straight = analyse(simulated_walk)
    gait = gaitlib.analyze(gaitlib.from_array(simulated_walk, angular_velocity_rad_s=yaw))
    assert [gait[f"turn_{edge}_s"].item() for edge in ("start", "end")] == pytest.approx([14, 17], abs=0.3)
    assert gait["turn_angle_deg"].item() == pytest.approx(180, abs=8)
    assert gait["contact_time"].equals(straight["contact_time"])
    inside = (gait["contact_time"] > 14) & (gait["contact_time"] < 17)
    assert gait["contact_in_turn"][inside].all() and not gait["contact_steady"][inside].any()
    assert not straight["contact_steady"][[0, 1, -1]].any()


def test_the_end_steps_count_only_where_a_short_file_cuts_the_walk(simulated_walk):
    assert not analyse(simulated(seconds=4)[0])["contact_steady"][[0, 1, -1]].any()
    assert analyse(simulated_walk[:500])["contact_steady"][1:].all()


@pytest.mark.slow
def test_final_contacts_follow_the_other_foots_landing():
    values, truth = simulated()
    gait = analyse(values)
    i, j = match_contacts(gait["contact_time"].values, truth.contact_s).T
    assert np.nanmedian(np.abs(gait["final_contact_time"].values[i] - truth.lift_s[j])) < 0.04
    slow = analyse(simulated(50)[0])
    assert slow["stance_time_s"].isnull().all() and "too slow" in slow["withheld"].item()


def test_alternation_overrules_one_doubtful_step_but_not_a_missed_one():
    time_s, evidence = np.array([0, 0.5, 1, 1.5, 2.5, 3, 3.5]), np.array([1, -1, -0.3, -1, -1, 1, -1])
    assert alternate(evidence, time_s, np.ones(7)).tolist() == [True, False, True, False, False, True, False]


@pytest.mark.parametrize(
    ("spoil", "reason"),
    [
        (lambda w: np.minimum(w, 11.5), "clipped"),
        (lambda w: np.where(np.arange(3000)[:, None] % 10 >= 7, np.nan, w), "bridged"),
        (
            lambda w: w[
                np.interp(
                    np.arange(3000), np.arange(0, 3001, 200), np.cumsum([0] + [150, 250] * 7 + [150])
                ).astype(int)
            ],
            "irregular",
        ),
    ],
)
def test_quality(simulated_walk, spoil, reason):
    assert analyse(simulated_walk)["trusted"].item()
    gait = analyse(spoil(simulated_walk))
    assert not gait["trusted"].item() and reason in gait["quality"].item()


def test_a_walk_that_does_not_show_forward_is_counted_but_not_trusted():
    phase = 2 * np.pi * 80 / 60 * np.arange(3000) / 100
    gait = analyse(np.column_stack([9.81 + 2 * np.cos(phase), np.sin(phase / 2), np.cos(phase)]))
    assert gait["cadence"].item() == pytest.approx(80, rel=0.005)
    assert "declare the axes" in gait["quality"].item()


def test_sides_are_withheld_where_nothing_sways(simulated_walk):
    values = simulated_walk.copy()
    values[:, 1] = np.random.default_rng(0).normal(0, 0.05, len(values))
    gait = analyse(values, height_m=1.7)
    assert analyse(simulated_walk)["sides_known"].item() and not gait["sides_known"].item()
    assert not gait["contact_side_known"].any()
    for name in (
        "step_time_left_s",
        "swing_time_right_s",
        "step_length_left_m",
        "step_asymmetry_signed_percent",
    ):
        assert np.isnan(gait[name].item()) and name in gait["withheld"].item().partition("left cannot")[2]
    shimmer = gaitlib.shimmer_table(gait).iloc[0]
    assert np.isnan(shimmer.symmetryRatioStep)
    assert shimmer.symmetryIndexStep == pytest.approx(gait["step_asymmetry_percent"].item())


def test_a_few_strides_of_contrary_sway_do_not_swap_the_sides(w):
    values, clean = w.copy(), analyse(w)
    values[1400:1560, 1] = 2 * w[:, 1].mean() - w[1400:1560, 1]
    assert (analyse(values)["contact_side"].values == clean["contact_side"].values).all()


@pytest.mark.slow
def test_the_asymmetry_margin_widens_when_the_impacts_are_drowned(mirror):
    path = next(mirror.glob("ensink2024/data/1019_pp10/*/*/*47791.txt"))
    values = gaitlib.read(path, 100)["acceleration"].values[7000:10000]
    noisy = values + np.random.default_rng(0).normal(0, 0.6, values.shape)
    clear, drowned = (analyse(v)["step_asymmetry_margin_percent"].item() for v in (values, noisy))
    assert drowned > 1.3 * clear > 0
