"""What users bring, and the right result for it. W is 30 s of walking."""

import numpy as np
import pandas as pd
import pytest
from conftest import analyse, write_table
from hypothesis import given
from hypothesis import strategies as st
from scipy.signal import resample_poly

import gaitlib
from gaitlib.gait.results.dataset import bout_table

G = 9.80665


def assert_same_contacts(gait, clean, tolerance_s=1e-3):
    np.testing.assert_allclose(gait["contact_time"], clean["contact_time"], atol=tolerance_s)
    assert (gait["contact_side"] == clean["contact_side"]).all()


@pytest.mark.slow
@pytest.mark.parametrize("unit", ["s", "ms", "µs", "ns", "date"])
def test_time_unit_is_found_and_stated(w, tmp_path, unit):
    dates = pd.Timestamp("2024-03-31T01:59:50+01:00") + pd.to_timedelta(10 * np.arange(len(w)), "ms")
    ticks = dates.as_unit("ns").astype("int64")
    time = {
        "s": ticks / 1e9,
        "ms": ticks // 10**6,
        "µs": ticks // 1000,
        "ns": ticks,
        "date": dates.map(pd.Timestamp.isoformat),
    }
    gait = gaitlib.analyze_file(write_table(tmp_path / "w.csv", w, time=time[unit]))
    assert gait.attrs["time_unit"] == unit
    assert_same_contacts(gait, analyse(w))


@pytest.mark.slow
@pytest.mark.parametrize(("scale", "label"), [(1, ""), (G, ""), (G / 1000, ""), (G, " (m/s^2)")])
def test_acceleration_unit_is_found(w, tmp_path, scale, label):
    gait = gaitlib.analyze_file(
        write_table(tmp_path / "w.csv", w / scale, f"time,x{label},y{label},z{label}")
    )
    np.testing.assert_allclose(gait["rms_m_s2"], analyse(w)["rms_m_s2"], rtol=1e-4)
    assert ("labelled m/s^2" in gait.attrs["warnings"]) == bool(label)


@pytest.mark.slow
@pytest.mark.parametrize("rate_hz", [20, 25, 31.25, 98.4, 200])
def test_rates(w, tmp_path, rate_hz):
    values = resample_poly(w, round(20 * rate_hz), 2000, padtype="mean")
    stamps = np.round(np.arange(len(values)) / rate_hz, 3)
    gait = gaitlib.analyze_file(write_table(tmp_path / "w.csv", values, time=stamps))
    assert gait["cadence"].item() == pytest.approx(analyse(w)["cadence"].item(), rel=0.003)
    above_nyquist = 20 / gait["stride_time_s"].item() >= rate_hz / 2
    assert gait["harmonic_ratio_menz"].isnull().all() == above_nyquist
    assert ("Nyquist" in gait["withheld"].item()) == above_nyquist


@pytest.mark.slow
@pytest.mark.parametrize("gap", ["missing rows", 0.0, np.nan])
def test_an_hours_gap_gives_two_equal_bouts(w, tmp_path, gap):
    if gap == "missing rows":
        time = np.r_[np.arange(3000), 363_000.37 + np.arange(3000)] / 100
        gait = gaitlib.analyze_file(write_table(tmp_path / "w.csv", np.vstack([w, w]), time=time))
    else:
        gait = analyse(np.vstack([w, np.full((360_000, 3), gap), w]))
    alone, both = (
        bout_table(g).select_dtypes(float).drop(columns=["start_s", "end_s"]) for g in (analyse(w), gait)
    )
    np.testing.assert_allclose(both, np.vstack([alone, alone]), rtol=1e-3, atol=1e-4)
    assert gait["start_s"][1] - gait["start_s"][0] == pytest.approx(3630, abs=0.01)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("rows", "value", "flag"),
    [(40, 0, "40 all-zero"), (1, [1500, 0, 0], "1 spike"), (1, [90, 0, 0], "1 spike")],
)
def test_bad_samples_are_flagged_and_left_out(w, rows, value, flag):
    faulty = w.copy()
    faulty[1500 : 1500 + rows] = value
    with pytest.warns(gaitlib.InputWarning, match=flag):
        gait = analyse(faulty)
    clean = analyse(w)
    assert gait.sizes["contact"] == clean.sizes["contact"]
    assert gait["cadence"].item() == pytest.approx(clean["cadence"].item(), rel=0.003)
    np.testing.assert_allclose(gait["rms_m_s2"], clean["rms_m_s2"], rtol=0.02)
    assert (gait["steady_step_count"] < clean["steady_step_count"]).item() == (rows > 1)


@pytest.mark.slow
@given(start=st.integers(200, 330), stop=st.integers(2000, 2130))
def test_a_cut_adds_no_contact(w, start, stop):
    whole, cut = (
        analyse(w)["contact_time"].values,
        analyse(w[start:stop])["contact_time"].values + start / 100,
    )
    assert np.abs(cut[:, None] - whole).min(axis=1).max() < 0.08
    assert len(cut) >= np.count_nonzero((whole > start / 100) & (whole < stop / 100)) - 2


def sitting_down():
    time = np.arange(1500) / 100
    bump = np.exp(-(((time - 7) / 0.7) ** 2))
    height = 0.45 * np.tanh((7 - time) / 0.5) / 2
    lift, pitch = G + np.gradient(np.gradient(height, time), time), np.radians(40) * bump
    return np.column_stack([lift * np.sin(pitch), 0 * time, lift * np.cos(pitch)])


@pytest.mark.parametrize("case", ["standing", "still", "sitting down", "shaken", "2 s of walking"])
def test_no_walking_gives_the_usual_columns_and_a_reason(simulated_walk, case):
    noise = np.random.default_rng(0).normal(size=(1000, 3))
    values = {
        "standing": [0, 0, G] + 0.08 * noise,
        "still": [0, 0, G] + 0 * noise,
        "shaken": [0, 0, G] + noise,
    }
    gait = analyse((values | {"sitting down": sitting_down(), "2 s of walking": simulated_walk[:200]})[case])
    assert (gait.sizes["bout"], gait.sizes["contact"]) == (0, 0)
    assert "no walking" in gait.attrs["reason"]
    assert list(gait) == list(analyse(simulated_walk))
    assert gaitlib.shimmer_table(gait).shape == (0, 41)


def test_without_gravity_needs_declared_axes(simulated_walk):
    free = simulated_walk - [0, 0, G]
    with pytest.raises(gaitlib.InputError, match="no gravity.*Declare the axes"):
        analyse(free)
    declared = gaitlib.analyze(gaitlib.from_array(free, axes={"up": "+z", "forward": "+x"}))
    assert_same_contacts(declared, analyse(simulated_walk), 0.005)


def test_lost_and_repeated_packets_do_not_bend_time(w, tmp_path):
    rng = np.random.default_rng(1)
    sent = np.sort(np.r_[0, np.flatnonzero(rng.random(3000) > 0.15), rng.integers(0, 3000, 10)])
    path = write_table(
        tmp_path / "w.csv", w[sent], "PacketCounter,Acc_X,Acc_Y,Acc_Z", (sent + 64_000) % 65_536
    )
    assert gaitlib.analyze_file(path, rate_hz=100)["cadence"].item() == pytest.approx(
        analyse(w)["cadence"].item(), rel=0.002
    )


@pytest.mark.slow
@pytest.mark.parametrize("stamps", ["jittered", "whole seconds"])
def test_rough_stamps_still_give_the_rate(w, tmp_path, stamps):
    time = np.arange(3000) / 100
    time = (
        np.floor(time)
        if stamps == "whole seconds"
        else time + np.random.default_rng(0).uniform(0, 0.008, 3000)
    )
    gait = gaitlib.analyze_file(write_table(tmp_path / "w.csv", w, time=1.7e9 + time))
    assert gait.attrs["rate_hz"] == pytest.approx(100, rel=0.002)
    assert gait["cadence"].item() == pytest.approx(analyse(w)["cadence"].item(), rel=0.003)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda w: gaitlib.from_array(w.T), "N x 3"),
        (lambda w: gaitlib.from_array(w, 0), "impossible"),
        (lambda w: gaitlib.from_array(w, unit="m/s"), "Did you mean"),
        (lambda w: gaitlib.from_array(w, axes={"up": "+x", "forward": "-x"}), "same axis"),
        (lambda w: analyse(w[:10]), "too short"),
        (lambda w: analyse(w, height_m=172), "in metres"),
        (lambda w: analyse(w, detector="zylstra"), "zijlstra"),
        (
            lambda w: gaitlib.analyze(gaitlib.from_array(w).isel(time=slice(None, None, 2))),
            "no longer matches",
        ),
    ],
)
def test_wrong_arguments(simulated_walk, call, message):
    with pytest.raises(gaitlib.InputError, match=message):
        call(simulated_walk)
