"""The quick array operations give what numpy and scipy give."""

import subprocess
import sys

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.lib.stride_tricks import sliding_window_view
from scipy import ndimage, signal

import gaitlib
from gaitlib import arrays

quick = settings(derandomize=True, deadline=None, max_examples=100)
seeds = st.integers(0, 2**32 - 1)


def noise(seed, *shape):
    return np.random.default_rng(seed).normal(size=shape)


@quick
@given(seeds, st.integers(0, 300), st.floats(-2, 2), st.floats(1, 20), st.booleans())
def test_peaks_are_those_of_scipy(seed, length, height, distance, has_flat_tops):
    values = noise(seed, length)
    if has_flat_tops:
        values = values.repeat(np.random.default_rng(seed).integers(1, 5, length))
    expected, _ = signal.find_peaks(values, height=height, distance=distance)
    np.testing.assert_array_equal(arrays.find_peaks(values, height, distance), expected)


@quick
@given(seeds, st.integers(1, 200), st.floats(10, 109.9).filter(lambda rate_hz: rate_hz != 100))
def test_resampling_follows_the_cubic_spline_of_scipy(seed, length, rate_hz):
    values = noise(seed, length, 3)
    found = arrays.resample(values, rate_hz, 100)
    positions = np.arange(len(found)) * rate_hz / 100
    expected = [ndimage.map_coordinates(axis, [positions], mode="mirror") for axis in values.T]
    np.testing.assert_allclose(found.T, expected, rtol=0, atol=1e-12)


@quick
@given(seeds, st.integers(2, 3000), st.floats(0.2, 49), st.sampled_from(["lowpass", "highpass"]))
def test_butterworth_is_as_if_the_whole_signal_were_mirrored(seed, length, cutoff_hz, kind):
    values = 9.8 + noise(seed, length)
    sections = signal.butter(4, cutoff_hz, kind, fs=100, output="sos")
    expected = signal.sosfiltfilt(sections, values, padtype="even", padlen=length - 1)
    np.testing.assert_allclose(arrays.butterworth(values, cutoff_hz, 100, kind), expected, rtol=0, atol=1e-10)


def test_butterworth_still_takes_a_band():
    values = noise(0, 3000)
    sections = signal.butter(4, [2, 10], "bandpass", fs=100, output="sos")
    expected = signal.sosfiltfilt(sections, values, padtype="even", padlen=len(values) - 1)
    np.testing.assert_allclose(arrays.butterworth(values, [2, 10], 100, "bandpass"), expected, atol=1e-10)


@quick
@given(seeds, st.integers(1, 60), st.integers(0, 25))
def test_the_running_median_is_that_of_each_window(seed, length, reach):
    padded, size = arrays.held(noise(seed, length), reach), 2 * reach + 1
    expected = np.median(sliding_window_view(padded, size), axis=1)
    np.testing.assert_array_equal(arrays.running_median(padded, size), expected)


@quick
@given(seeds, st.integers(1, 5), st.integers(0, 1), st.sampled_from("CF"))
def test_windows_are_those_of_numpy(seed, size, axis, order):
    values = np.asarray(noise(seed, 9, 5), order=order)
    np.testing.assert_array_equal(arrays.windows(values, size, axis), sliding_window_view(values, size, axis))


@quick
@given(seeds, st.integers(2, 50), st.floats(0, 1))
def test_quantile_and_standard_deviation_are_those_of_numpy(seed, length, share):
    values = noise(seed, length)
    assert arrays.quantile(values, share) == pytest.approx(np.quantile(values, share), abs=1e-12)
    assert arrays.standard_deviation(values) == pytest.approx(values.std(ddof=1), abs=1e-12)


@pytest.mark.parametrize("sigma", [0.7, 2, 6])
def test_axes_that_are_smoothed_one_by_one_follow_the_gaussian(sigma):
    values = arrays.by_column(noise(0, 3, 2 * arrays.AXES_APART))
    expected = ndimage.gaussian_filter1d(values, sigma, axis=0, truncate=3.5)
    np.testing.assert_allclose(arrays.smooth(values, sigma), expected, rtol=0, atol=1e-12)


@pytest.mark.slow
def test_analysing_a_walk_imports_no_slow_part_of_scipy(tmp_path):
    np.save(path := tmp_path / "walk.npy", gaitlib.simulate_walk().acceleration.values)
    code = (
        "import sys, numpy, gaitlib; gait = gaitlib.analyze(gaitlib.from_array(numpy.load(sys.argv[1]), 98.7));"
        "print(gait.sizes['bout'], *sys.modules)"
    )
    run = subprocess.run([sys.executable, "-c", code, path], capture_output=True, text=True, check=True)
    bouts, *loaded = run.stdout.split()
    assert bouts == "1" and not {"scipy.signal", "scipy.stats"} & set(loaded)
