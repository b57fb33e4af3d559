"""Trusted means that the steps were found correctly, however few they are."""

import re

import numpy as np
import pytest
from conftest import analyse, simulated
from hypothesis import given
from hypothesis import strategies as st
from scipy.spatial.transform import Rotation

import gaitlib
from fitting.walks import rehabilitation_walks, stroke_walks
from gaitlib.arrays import GRAVITY, resample
from gaitlib.reading.recording.dataset import to_dataset

ALWAYS = "cadence", "step_time_s", "step_length_m", "speed_m_s", "speed_margin_m_s"
FORWARD, LEFT, UP = np.eye(3)


@given(cadence=st.integers(70, 135), step_m=st.floats(0.45, 0.8), first=st.integers(700, 900))
def test_a_file_of_five_metres_is_trusted_at_any_speed(cadence, step_m, first):
    seconds = 5 / (step_m * cadence / 60)
    values = simulated(cadence, seconds=20, step_m=step_m)[0][first : first + round(100 * seconds)]
    gait = analyse(values, height_m=1.72)
    assert gait.trusted.item() and gait.cadence.item() == pytest.approx(cadence, rel=0.04)
    assert all(gait[name].item() > 0 for name in ALWAYS)


@pytest.mark.parametrize(
    ("name", "least"), [("step_regularity", 5), ("stride_regularity", 7), ("stride_time_cv_percent", 8)]
)
def test_only_a_metric_that_needs_more_strides_is_not_reported(simulated_walk, name, least):
    time_s = analyse(simulated_walk).contact_time.values
    short, enough = (
        analyse(simulated_walk, height_m=1.72, start_s=time_s[10] - 0.1, end_s=time_s[10 + steps] + 0.1)
        for steps in (least - 1, least)
    )
    assert short.trusted.item() and all(short[always].item() > 0 for always in ALWAYS)
    assert short[name].isnull().all() and enough[name].notnull().all()
    reason = f"too few strides ({least} steady steps needed): "
    assert name in short.withheld.item().partition(reason)[2].partition(";")[0]


@given(cadence=st.integers(80, 130), step_m=st.floats(0.45, 0.7), seed=st.integers(0, 99))
def test_four_metres_from_standing_to_standing_are_trusted(cadence, step_m, seed):
    gait = analyse(simulated(cadence, 1, 4.5 / (step_m * cadence / 60), seed, step_m)[0])
    assert gait.trusted.item() and gait.cadence.item() == pytest.approx(cadence, rel=0.06)


def test_one_step_is_too_few(simulated_walk):
    time_s = analyse(simulated_walk).contact_time.values
    gait = analyse(simulated_walk, start_s=time_s[10] - 0.1, end_s=time_s[11] + 0.1)
    assert not gait.trusted.item() and "too few strides" in gait.quality.item()


def test_the_margins_of_speed_widen_with_fewer_steps(simulated_walk):
    own = gaitlib.calibrate(gaitlib.from_array(simulated_walk), speed_m_s=1.08)
    for options in {"height_m": 1.72}, {"calibration": own}:
        long, short = (analyse(simulated_walk, **options, end_s=end_s) for end_s in (30, 4))
        assert short.speed_margin_m_s > long.speed_margin_m_s
        assert short.speed_change_margin_m_s > long.speed_change_margin_m_s


def slipped(values, axis, angle_deg, at_s=15):
    share = np.clip(np.arange(len(values)) / 100 - at_s, 0, 0.5) / 0.5
    return Rotation.from_rotvec(np.outer(share * angle_deg, axis), degrees=True).apply(values)


@pytest.mark.parametrize(
    ("axis", "angle_deg"), [(UP, 30), (UP, -60), (UP, 90), (UP, 180), (LEFT, 15), (FORWARD, 20)]
)
def test_a_walk_is_split_where_the_sensor_slips(axis, angle_deg):
    values = simulated(96, 1.3, 40)[0][600:3600]
    clean = analyse(values)
    with pytest.warns(gaitlib.InputWarning, match="slipped or the posture changed at 1[4-6] s"):
        gait = analyse(slipped(values, axis, angle_deg))
    assert gait.sizes["bout"] == 2 and gait.trusted.all()
    assert gait.cadence.values == pytest.approx([96] * 2, rel=0.02)
    for name, tolerance in ("step_asymmetry_signed_percent", 4), ("rms_m_s2", 0.1):
        assert abs(gait[name] - clean[name].isel(bout=0)).max() < tolerance


def test_a_declared_forward_gives_way_where_the_sensor_has_turned():
    values = simulated(96, 1.3, 40)[0][600:3600]
    gait = gaitlib.analyze(gaitlib.from_array(slipped(values, UP, 50), axes={"up": "+z", "forward": "+x"}))
    assert gait.sizes["bout"] == 2 and abs(gait.rms_m_s2 - analyse(values).rms_m_s2.isel(bout=0)).max() < 0.1


@pytest.mark.parametrize(("axis", "at_s"), [(UP, 15), (LEFT, 15), (LEFT, 24)])
def test_a_distance_spans_the_whole_walk_across_a_slip(axis, at_s):
    values = simulated(96, 1.3, 40)[0][600:3600]
    clean, recording = analyse(values, distance_m=28), gaitlib.from_array(slipped(values, axis, 28, at_s))
    gait = gaitlib.analyze(recording, distance_m=28)
    assert gait.speed_m_s.values == pytest.approx([clean.speed_m_s.item()] * 2, rel=0.01)
    assert gait.step_length_m.values == pytest.approx([clean.step_length_m.item()] * 2, rel=0.04)
    factors = [
        gaitlib.calibrate(own, distance_m=28).factor for own in (recording, gaitlib.from_array(values))
    ]
    assert factors[0] == pytest.approx(factors[1], rel=0.02)


@given(cadence=st.integers(50, 130), limp=st.floats(1, 1.5), seed=st.integers(0, 99))
def test_a_sensor_that_stays_in_place_splits_no_walk(cadence, limp, seed):
    gait = analyse(Rotation.random(rng=seed).apply(simulated(cadence, limp, 20, seed)[0]))
    assert gait.sizes["bout"] == 1 and gait.attrs["warnings"] == ""


@pytest.mark.parametrize(("gain", "is_far"), [(0.85, True), (0.96, False), (1.04, False), (1.2, True)])
def test_gravity_far_from_one_g_is_pointed_out(simulated_walk, gain, is_far):
    said = analyse(gain * simulated_walk).attrs["warnings"]
    measured_g = [float(number) for number in re.findall(r"gravity measures ([\d.]+) g", said)]
    assert measured_g == pytest.approx([gain] if is_far else [], abs=0.02)


def test_slight_faults_leave_a_walk_trusted(simulated_walk):
    lossy = np.where(np.arange(3000)[:, None] % 10 == 5, np.nan, simulated_walk)
    coarse = np.round(simulated_walk / GRAVITY * 32) * GRAVITY / 32
    touching = np.minimum(simulated_walk, np.quantile(simulated_walk, 0.995, axis=0))
    for gait in *map(analyse, [lossy, coarse, touching]), analyse(resample(simulated_walk, 100, 25), 25):
        assert gait.trusted.item() and gait.cadence.item() == pytest.approx(108, rel=0.01)
    assert "too low" in analyse(resample(simulated_walk, 100, 15), 15).quality.item()


def test_declared_axes_show_up_a_walk_backward(simulated_walk):
    recording = gaitlib.from_array(simulated_walk[::-1], axes={"up": "+z", "forward": "+x"})
    gait = gaitlib.analyze(recording)
    assert not gait.trusted.item() and not gait.sides_known.item()


@pytest.mark.parametrize(
    ("name", "height_m", "metric", "right", "tolerance"),
    [
        ("brisk_5m", 1.88, "cadence", 111.2, 1.2),
        ("doubled_1", 1.72, "cadence", 108, 5),
        ("doubled_2", 1.72, "cadence", 96, 5),
        ("doubled_3", 1.72, "cadence", 91, 5),
        ("slip_cadence", 1.72, "cadence", 96, 5),
        ("slip_asymmetry", 1.72, "step_asymmetry_signed_percent", -59, 4),
        ("slip_pitch", 1.72, "rms_m_s2_AP", 0.89, 0.15),
        ("child", 1.0, "speed_m_s", 1.06, 0.05),
        ("coarse", 1.72, "trusted", True, 0),
    ],
)
def test_altered_real_walks(altered_walks, name, height_m, metric, right, tolerance):
    bouts = gaitlib.to_table(gaitlib.analyze_file(altered_walks / f"{name}.csv", height_m=height_m))
    assert bouts.trusted.all() and bouts[metric].tolist() == pytest.approx(
        [right] * len(bouts), abs=tolerance
    )


@pytest.mark.slow
def test_five_metres_of_each_real_stroke_walk(practice):
    errors = []
    for *_, inputs in stroke_walks(practice):
        recording, ((first_s, _), speed_m_s) = to_dataset(inputs.stream), inputs.speeds[0]
        span = first_s + 10, first_s + 10 + 5 / speed_m_s
        true = inputs.contacts.contacts.timing(inputs.contacts.contacts.within(span))["cadence"]
        gait = gaitlib.analyze(recording.sel(time=slice(*span)))
        errors += [abs(gait.cadence.item() / true - 1)] if gait.trusted.any() else []
    assert len(errors) >= 0.9 * 42 and np.mean(errors) <= 0.01


@pytest.mark.slow
def test_a_dropout_makes_no_stairs_and_no_wrong_cadence(practice):
    stairs = []
    for *_, inputs in stroke_walks(practice):
        first = round(100 * inputs.speeds[0][0][0]) + 500
        clean = to_dataset(inputs.stream).acceleration.values[first : first + 800]
        gaits = analyse(clean), analyse(np.where(np.abs(np.arange(800) - 430)[:, None] < 30, np.nan, clean))
        stairs.append([(gait.activity == "stairs").any() for gait in gaits])
        assert (
            abs(gaits[1].cadence.values[gaits[1].trusted] / gaits[0].cadence.mean().item() - 1) < 0.1
        ).all()
    without, with_dropout = np.sum(stairs, axis=0)
    assert with_dropout <= without + 1


@pytest.mark.slow
def test_eight_seconds_of_each_rehabilitation_walk_keep_their_cadence(practice):
    ratios = []
    for *_, inputs in rehabilitation_walks(practice):
        if inputs.whole_walk:
            values = to_dataset(inputs.stream).acceleration.values
            gait = analyse(values[5000:5800])
            ratios += list(gait.cadence.values[gait.trusted] * inputs.whole_walk["stride_time_s"] / 120)
    assert len(ratios) >= 0.85 * 214 and np.abs(np.subtract(ratios, 1)).max() < 0.4
