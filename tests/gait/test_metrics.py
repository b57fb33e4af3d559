"""Each metric against its equation."""

import json

import numpy as np
import pytest
from conftest import ROOT, analyse, simulated
from hypothesis import given
from hypothesis import strategies as st
from scipy import ndimage

import gaitlib
from gaitlib.arrays import cross, median, rows_around, sample_at
from gaitlib.filters import correlate, slow_part, three_boxes
from gaitlib.gait.fitted.model import shipped
from gaitlib.gait.metrics import autocorrelation as ac
from gaitlib.gait.metrics import (
    harmonics,
    intensity,
    pendulum,
    step_length,
    sway,
    symmetry,
    timing,
    variables,
)
from gaitlib.gait.realtime import Recogniser
from gaitlib.gait.results.shimmer import SHIMMER

TIME = np.arange(4000) / 100


def wave(hz, amplitude=1.0, time=TIME):
    return amplitude * np.cos(2 * np.pi * hz * time)


@given(length=st.integers(5, 60), seed=st.integers(0, 99), unbiased=st.booleans())
def test_autocorrelation_equals_the_sum_of_products(length, seed, unbiased):
    x = np.random.default_rng(seed).normal(3, 1, length)
    sums = np.correlate(x - x.mean(), x - x.mean(), "full")[length - 1 :]
    expected = sums / (length - np.arange(length) if unbiased else length)
    np.testing.assert_allclose(ac.autocorrelation(x, unbiased=unbiased), expected / expected[0], atol=1e-9)


def test_moe_nilssens_worked_example():
    assert ac.cadence_from_lag(80, 128) == 96
    assert round(ac.cadence_resolution(80, 128), 1) == 1.2
    assert list(ac.step_lengths(80, 128, 1.0).values()) == [0.625, 1 / 128]


@pytest.mark.parametrize("limp", [0.2, 0.9])
def test_regularity_of_a_step_wave_plus_a_stride_wave(limp):
    """At the step lag the stride wave is reversed, which gives (1 - a²) / (1 + a²)."""
    vertical, step = wave(2) + wave(1, limp), (1 - limp**2) / (1 + limp**2)
    found = ac.autocorrelation_metrics(
        [np.column_stack([vertical, wave(1), vertical])], 100, np.array([1.07]), 1.0
    )
    assert found["step_regularity"] == pytest.approx([step, -1, step], abs=0.01)
    assert found["stride_regularity"] == pytest.approx([1, 1, 1], abs=0.01)
    assert found["symmetry_moe_nilssen"] == pytest.approx([step, -1, step], abs=0.01)
    assert found["symmetry_yang"] == pytest.approx([step, 1, step], abs=0.01)
    assert found["asymmetry_shimmer"] == pytest.approx([1 - step, 0, 1 - step], abs=0.01)
    assert (found["cadence_whole_sample"], round(found["cadence_autocorrelation"])) == (120, 120)


@pytest.mark.slow
def test_a_drifting_pace_is_not_irregularity():
    values = simulated(seconds=120)[0]
    drifting = sample_at(values, np.cumsum(np.linspace(0.75, 1.25, len(values))))
    steady, drifting = (analyse(walk)["stride_regularity"].values for walk in (values, drifting))
    assert drifting == pytest.approx(steady, abs=0.05)


def test_a_split_step_peak_gives_no_whole_sample_cadence():
    gait = analyse(simulated(90, limp=2)[0])
    assert np.isnan(gait["cadence_whole_sample"].item()) and "split" in gait["withheld"].item()
    assert gait["cadence_autocorrelation"].item() == pytest.approx(90, rel=0.02)


def test_symmetry_equations():
    assert symmetry.symmetry_ratio(np.array([0.6, 0.4]), np.array([0.4, 0.6])) == pytest.approx([1.5, -1.5])
    assert symmetry.symmetry_index(0.4, 0.6) == pytest.approx(40)
    assert symmetry.gait_asymmetry(1, np.e) == pytest.approx(100)
    assert symmetry.symmetry_angle(1, np.sqrt(3)) == pytest.approx(100 * 15 / 90)


def test_timing_is_unbiased_by_an_odd_number_of_unequal_steps():
    time_s, is_left = np.array([0, 0.4, 1.0, 1.4, 2.0, 2.4]), np.array([False, True] * 3)
    step_s = timing.step_times(time_s, np.arange(6) > 0)
    found = timing.timing_metrics(step_s, is_left) | timing.phase_metrics(
        time_s, is_left, time_s + 0.1, step_s
    )
    expected = {"cadence": 120, "step_time_left_s": 0.4, "stride_time_s": 1, "stride_time_sd_s": 0}
    expected |= {"stride_symmetry_index_percent": 40, "double_support_time_s": 0.2, "stance_time_s": 0.6}
    expected |= {"swing_time_left_s": 0.3, "stance_time_right_s": 0.5, "step_asymmetry_signed_percent": -40}
    assert {name: found[name] for name in expected} == pytest.approx(expected)
    assert found["stance_time_s"] + found["swing_time_s"] == pytest.approx(found["stride_time_s"])


def test_harmonic_ratio_and_rms():
    signal = np.column_stack([wave(2, 3) + wave(4) + wave(3) + wave(13)] * 3)
    amplitudes = harmonics.stride_harmonics(signal, 100, np.arange(5.0), np.arange(5.0) + 1)
    assert harmonics.harmonic_ratio(amplitudes, 5) == pytest.approx([4, 1 / 4, 4], rel=0.02)
    assert harmonics.harmonic_ratio(amplitudes, 10) == pytest.approx([2, 1 / 2, 2], rel=0.02)
    assert intensity.root_mean_square([signal + 5]) == pytest.approx([np.sqrt(12 / 2)] * 3)
    assert intensity.step_intensities(np.tile([3.0, 4, 0], (300, 1)), 100, np.array([0, 0.5, 1.2]))[
        1:
    ] == pytest.approx(5)


def test_pendulum():
    lowest_after_contacts = wave(2, 0.02 * (4 * np.pi) ** 2, TIME - 0.05) + 0.3
    assert pendulum.step_rises(lowest_after_contacts, 100, np.arange(1, 9) / 2, 1.0)[1:] == pytest.approx(
        0.04, rel=0.01
    )
    assert pendulum.step_length(np.array(0.2), 1.0) == pytest.approx(1.25 * 2 * 0.6)  # a 3-4-5 triangle


def test_the_step_length_model_parts_the_steps_bounce_from_the_strides_heave():
    vertical = wave(2, 0.02 * (4 * np.pi) ** 2) + wave(
        1, 0.01 * (2 * np.pi) ** 2
    )  # 4 cm, and an amplitude of 1 cm
    terms = step_length.terms(vertical, 100, np.array([3.0]), np.array([4.0]), height_m=2.0)
    assert np.exp(terms["bounce"]) * step_length.USUAL_BOUNCE - step_length.BOUNCE_FLOOR == pytest.approx(
        0.02, rel=0.01
    )
    assert np.exp(terms["heave"]) * step_length.USUAL_HEAVE - step_length.HEAVE_FLOOR == pytest.approx(
        0.005, rel=0.01
    )


def test_the_fitted_step_length_rises_with_the_bounce():
    lengths = [
        step_length.step_lengths_m(
            wave(2, size), 100, np.arange(9) / 2, np.arange(9) > 0, 1.7, shipped().step_length
        )[4]
        for size in np.geomspace(0.01, 8, 20)
    ]
    assert (np.diff(lengths) > 0).all()


def test_sway_recovers_a_known_path_through_a_tilted_sensor():
    path = np.column_stack([0.01 * np.sin(4 * np.pi * TIME), wave(1, 0.02), wave(2, -0.025)])
    force = path * -((2 * np.pi * np.array([2, 1, 2])) ** 2) * [-1, 1, 1] + [0, 0, 9.81]
    tilt = np.array([[0.8, 0, 0.6], [0, 1, 0], [-0.6, 0, 0.8]])
    found = sway.sensor_sway(force @ tilt, 100, 2, "sacrum")[500:-500]
    assert found.std(axis=0) == pytest.approx(path.std(axis=0), rel=0.03)


def test_shimmer_variables():
    values, truth = simulated(100, limp=1.3)
    row = gaitlib.shimmer_table(analyse(values, distance_m=20)).iloc[0]
    assert len(row) == 41 and row.notna().all()
    assert row.stepCadence == pytest.approx(60 * (row.Steps - 1) / row.walkTime) == 2 * row.strideCadence
    assert row.meanGaitSpeed * row.walkTime == pytest.approx(20) == row.meanStepLength * (row.Steps - 1)
    assert row.strideTimeVar == pytest.approx(row.strideTimeSD**2)
    assert row.symmetryRatioStep == pytest.approx(-1.3, abs=0.05)
    assert row.Stride_time_VT == pytest.approx(1.2, abs=0.02) and row.Step_regularity_ML < 0


def test_missing_values_have_a_reason_and_every_variable_a_unit(w):
    gait = analyse(w)
    for name, variable in gait.data_vars.items():
        assert variable.attrs["units"] and variable.attrs["long_name"]
        if "bout" in variable.dims and variable.isnull().any():
            assert name in gait["withheld"].item()


def test_a_distance_is_not_shared_among_bouts(simulated_walk):
    with pytest.warns(gaitlib.InputWarning, match="among 2 bouts"):
        gait = analyse(np.vstack([simulated_walk, np.zeros((500, 3)), simulated_walk]), distance_m=30)
    assert gait["speed_m_s"].isnull().all()


@pytest.mark.slow
@pytest.mark.parametrize("walking", [True, False])
def test_stored_results_open_whole(simulated_walk, tmp_path, walking):
    gait = analyse(simulated_walk[: 3000 if walking else 150], height_m=1.7)
    gaitlib.save(gait, tmp_path / "gait.nc")
    stored = gaitlib.load(tmp_path / "gait.nc")
    assert stored.equals(gait) and stored["cadence"].attrs == gait["cadence"].attrs
    assert stored.attrs["format_version"] == 1 and json.loads(stored.attrs["parameters"])["height_m"] == 1.7
    stored.assign_attrs(format_version=99).to_netcdf(tmp_path / "later.nc")
    with pytest.raises(gaitlib.InputError, match="Upgrade"):
        gaitlib.load(tmp_path / "later.nc")


@pytest.mark.slow
@given(cuts=st.lists(st.integers(0, 1500), max_size=12))
def test_the_recogniser_ignores_how_samples_are_cut(simulated_walk, cuts):
    samples, recogniser = simulated_walk[::2], Recogniser()
    cycles = [cycle for chunk in np.split(samples, sorted(cuts)) for cycle in recogniser.push(chunk)]
    assert cycles == Recogniser().push(samples) and len(cycles) == 1500 // 175


def test_the_recogniser_skips_standing_and_filters_spikes():
    samples = np.column_stack([wave(2), wave(1), wave(2) + wave(1, 0.5)])[::2][:525]
    samples[175:350] = 0
    samples[400, 2] = 80
    recogniser = Recogniser()
    cycles = recogniser.push(samples)
    assert [cycle.start_s for cycle in cycles] == [0, 7] and recogniser.skipped == 1
    for cycle in cycles:
        assert cycle.cadence == 120 and cycle.step_symmetry == pytest.approx(0.75 / 1.25, abs=0.06)
        assert cycle.latency_s > 0


def test_the_docs_list_every_variable():
    page = (ROOT / "docs/variables.md").read_text()
    for name, about in (variables.BOUT | variables.BOUT_BY_AXIS | variables.CONTACT | variables.TURN).items():
        assert f"| `{name}` | {about.units} | {about.long_name} | {about.source} |" in page
    assert all(f"`{name}`" in page for name in SHIMMER)


@pytest.mark.slow
@given(st.integers(1, 300), st.sampled_from([(), (3,), (61,)]), st.floats(0.5, 8), st.integers(9, 70))
def test_the_quick_filters_give_what_scipy_does(count, shape, sigma, radius):
    values = np.random.default_rng(count).normal(size=(count, *shape))
    kernel = np.random.default_rng(0).normal(size=2 * round(3 * sigma) + 1)
    mirrored = np.pad(values, [(300, 300)] + [(0, 0)] * len(shape), "symmetric")
    assert correlate(values, tuple(kernel)) == pytest.approx(
        ndimage.correlate1d(mirrored, kernel, 0)[300:-300]
    )
    for _ in range(3):
        mirrored = ndimage.uniform_filter1d(mirrored, 2 * radius + 1, 0)
    assert three_boxes(values, radius) == pytest.approx(mirrored[300:-300], abs=1e-9)


def test_the_slow_part_of_a_straight_line_is_that_line():
    line = np.arange(2003.0)
    assert (
        slow_part(line, 70)[300:-300] == pytest.approx(line[300:-300]) and len(slow_part(line[:3], 70)) == 3
    )


@given(st.integers(1, 40), st.integers(1, 30))
def test_the_quick_array_operations_give_what_numpy_does(count, reach):
    a, b = np.random.default_rng(count).normal(size=(2, count, 3))
    signal, centres = a[:, 0], np.arange(-70, count + 70)
    assert median(signal) == np.median(signal)
    assert cross(a, b) == pytest.approx(np.cross(a, b)) and cross(a[0], b) == pytest.approx(np.cross(a[0], b))
    expected = signal.take(centres[:, None] + np.arange(-reach, reach + 1), mode="clip")
    assert np.array_equal(rows_around(signal, centres, reach), expected)
    expected = np.array([np.interp(centres / 3, np.arange(count), axis) for axis in a.T])
    assert sample_at(a.T, centres / 3, axis=1) == pytest.approx(expected)
