"""The examples of the public names, and the calls that a notebook makes on a recording."""

import doctest

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from conftest import ROOT, analyse, simulated
from hypothesis import given
from hypothesis import strategies as st

import gaitlib

PUBLIC = [name for name in dir(gaitlib) if not name.startswith(("_", "Input"))]


@pytest.mark.slow
@pytest.mark.parametrize("name", PUBLIC)
def test_each_name_has_a_working_example_and_a_line_in_the_reference(name):
    (example,) = doctest.DocTestFinder(recurse=False).find(
        getattr(gaitlib, name), globs={"gaitlib": gaitlib, "xarray": xr}
    )
    assert example.examples and not doctest.DocTestRunner().run(example).failed
    assert f"`{name}(" in (ROOT / "docs/reference.md").read_text()


def test_body_acceleration_undoes_the_mounting(simulated_walk):
    tilt = np.array([[0.8, 0, 0.6], [0, 1, 0], [-0.6, 0, 0.8]])
    walk = gaitlib.body_acceleration(gaitlib.from_array(simulated_walk @ tilt))
    np.testing.assert_allclose(walk, simulated_walk - simulated_walk.mean(axis=0), atol=0.12)


@given(
    missing=st.lists(st.integers(0, 39), max_size=8, unique=True),
    kind=st.sampled_from(["numpy", "pandas", "xarray"]),
)
def test_autocorrelation_leaves_out_and_counts_missing_samples(missing, kind):
    x, time = np.random.default_rng(0).normal(size=40), np.arange(40) / 50
    x[missing] = np.nan
    signal = {"numpy": x, "pandas": pd.Series(x, time), "xarray": xr.DataArray(x, {"time": time})}[kind]
    found, centred = gaitlib.autocorrelation(signal, rate_hz=50), x - np.nanmean(x)
    assert found.dropped == len(missing) and found.lag.units == "s"
    assert found.sel(lag=0.06).item() == pytest.approx(np.nanmean(centred[3:] * centred[:-3]) / np.nanvar(x))


def test_sway_is_the_simulated_sacrums_and_the_bouts():
    values, truth = simulated()
    path, gait = gaitlib.sway(gaitlib.from_array(values)).sel(time=slice(6, 30)), analyse(values)
    assert path.sel(axis="VT").std().item() == pytest.approx(
        truth.paths["sacrum"][3000:15000, 2].std(), rel=0.05
    )
    assert gait["sway_rms_m"].values[0] == pytest.approx(path.std("time").values, rel=0.05)


def test_given_contacts_replace_the_detectors(simulated_walk):
    time_s = 2 + np.cumsum(np.tile([0.4, 0.6], 12))
    table = {"time_s": [*time_s, np.nan], "side": ["L", "right"] * 12 + ["left"]}
    with pytest.warns(gaitlib.InputWarning, match="1 given contact"):
        gait = analyse(simulated_walk, contacts=table)
    np.testing.assert_allclose(gait["contact_time"], time_s)
    assert (gait["cadence"].item(), gait["step_asymmetry_signed_percent"].item()) == pytest.approx((120, -40))


def test_a_results_own_contacts_give_the_same_metrics(w):
    gait = analyse(w, height_m=1.8)
    again = analyse(w, height_m=1.8, contacts=gaitlib.to_table(gait, "contact"))
    for name in "cadence", "stride_time_sd_s", "speed_m_s", "step_regularity", "sway_rms_m":
        np.testing.assert_allclose(again[name], gait[name], rtol=0.02)


@pytest.mark.parametrize(
    "call",
    [
        lambda r: gaitlib.autocorrelation("walk.csv"),
        lambda r: gaitlib.autocorrelation(r),
        lambda r: gaitlib.body_acceleration(r.acceleration),
        lambda r: gaitlib.sway(r, site="knee"),
        lambda r: gaitlib.sway(r, cutoffs=[1]),
        lambda r: gaitlib.recognise(r, window_s=0),
        lambda r: gaitlib.to_table(r),
        lambda r: gaitlib.to_table(gaitlib.analyze(r), "bouts"),
        lambda r: gaitlib.analyze(r, contacts={"time_s": [1, 2]}),
        lambda r: gaitlib.analyze(r, contacts={"time_s": [1, 2], "side": ["left", "up"]}),
        lambda r: gaitlib.analyze(r, contacts={"time_s": [1000, 2000], "side": ["left", "right"]}),
        lambda r: gaitlib.load_study("nowhere"),
    ],
)
def test_a_wrong_argument_is_an_input_error(simulated_walk, call):
    with pytest.raises(gaitlib.InputError):
        call(gaitlib.from_array(simulated_walk))
