"""A window selects steps. It does not cut the signal."""

from functools import cache
from unittest import mock

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from conftest import simulated, write_table
from hypothesis import given
from hypothesis import strategies as st

import gaitlib
from gaitlib.gait import analysis
from gaitlib.gait.bouts import recording as recordings
from gaitlib.gait.bouts import remembered
from gaitlib.reading.recording import dataset
from gaitlib.workflow.commands.cli import main


@cache
def two_walks(seed=0):
    """20 s at 70 steps/min with a limp, a long stand, and 20 s at 120."""
    standing = np.random.default_rng(seed).normal([0, 0, 9.81], 0.02, (1000, 3))
    return np.vstack([simulated(70, 1.3, 20, seed)[0], standing, simulated(120, 1, 20, seed)[0]])


@cache
def whole_result(detector="stride_first"):
    return gaitlib.analyze(gaitlib.from_array(two_walks()), height_m=1.72, detector=detector)


def windowed(**options):
    return gaitlib.analyze(gaitlib.from_array(two_walks()), height_m=1.72, **options)


@given(
    start_s=st.floats(0, 55), length_s=st.floats(0.1, 40), detector=st.sampled_from(["stride_first", "youn"])
)
def test_a_window_has_the_whole_recordings_contacts(start_s, length_s, detector):
    whole = gaitlib.to_table(whole_result(detector), "contact")
    whole = whole[whole.contact_time.between(start_s, start_s + length_s, "left")]
    gait = windowed(start_s=start_s, end_s=start_s + length_s, detector=detector)
    assert gait.contact_time.values == pytest.approx(whole.contact_time.values, abs=1e-9)
    assert gait.contact_side.values.tolist() == whole.contact_side.tolist()
    assert gait.contact_side_known.values.tolist() == whole.contact_side_known.tolist()
    assert gait.contact_count.sum() == len(whole) == gaitlib.daily_summary(gait).steps.sum()
    assert len(gaitlib.shimmer_table(gait)) == gait.sizes["bout"]


@pytest.mark.parametrize("first", range(4, 12))
def test_a_window_of_one_contact_keeps_it_and_says_that_it_has_no_step(first):
    time_s = whole_result().contact_time.values[first]
    with pytest.warns(gaitlib.InputWarning, match="holds no whole step"):
        gait = windowed(start_s=time_s - 0.1, end_s=time_s + 0.1)
    assert gait.contact_time.values == pytest.approx([time_s]) and not gait.trusted.item()
    assert np.isnan(gait.cadence.item()) and np.isnan(gaitlib.shimmer_table(gait).stepCadence.item())


def test_the_metrics_are_those_of_the_windows_steps():
    slow, quick = simulated(90, seconds=20)[0][600:2000], simulated(110, seconds=20)[0][600:2000]
    recording = gaitlib.from_array(np.vstack([slow, quick]))
    for start_s, cadence in (3, 90), (19, 110):
        gait = gaitlib.analyze(recording, distance_m=5, start_s=start_s, end_s=start_s + 6)
        time_s = gait.contact_time.values
        assert gait.cadence.item() == pytest.approx(cadence, rel=0.02)
        assert gait.speed_m_s.item() == pytest.approx(5 / np.ptp(time_s))
        assert gait.steady_step_count.item() == len(time_s) - 1  # the window's edges are no start or stop
        assert gait.attrs["recorded_s"] == pytest.approx(6)


def test_a_window_around_a_walk_changes_none_of_its_values():
    first = windowed(start_s=0, end_s=30)
    pd.testing.assert_frame_equal(gaitlib.to_table(first), gaitlib.to_table(whole_result())[:1])


def test_given_contacts_are_selected_too():
    contacts = gaitlib.to_table(whole_result(), "contact")
    contacts.loc[10, "contact_time"] += 0.06
    inside = contacts.contact_time[contacts.contact_time.between(8, 18)]
    gait = windowed(contacts=contacts, start_s=8, end_s=18)
    assert gait.contact_time.values == pytest.approx(inside.values) and 10 in inside.index
    assert gait.attrs["warnings"] == ""
    xr.testing.assert_equal(windowed(contacts=contacts, start_s=40), windowed(start_s=40))


def test_given_contacts_make_no_sides_known_in_a_window_that_are_unknown_in_the_whole():
    values = two_walks().copy()
    values[3500:, 1] = np.random.default_rng(0).normal(0, 0.05, len(values) - 3500)
    recording = gaitlib.from_array(values)
    found = gaitlib.analyze(recording)
    contacts = {"time_s": found.contact_time.values, "side": found.contact_side.values}
    assert gaitlib.analyze(recording, contacts=contacts).sides_known.values.tolist() == [True, False]
    assert not gaitlib.analyze(recording, contacts=contacts, start_s=45, end_s=55).sides_known.item()


def test_a_mats_few_contacts_in_the_midst_of_a_walk_all_count():
    on_mat = gaitlib.to_table(whole_result(), "contact")[-20:-16]
    gait = windowed(
        contacts=on_mat, start_s=on_mat.contact_time.min() - 0.2, end_s=on_mat.contact_time.max() + 0.2
    )
    assert gait.trusted.item() and gait.steady_step_count.item() == 3


def test_a_window_can_calibrate():
    recording = gaitlib.from_array(two_walks())
    own = gaitlib.calibrate(recording, speed_m_s=1.3, start_s=45, end_s=50)
    assert gaitlib.analyze(
        recording, calibration=own, start_s=45, end_s=50
    ).speed_m_s.item() == pytest.approx(1.3)


def test_a_window_is_judged_by_its_own_samples(simulated_walk):
    values = simulated_walk.copy()
    values[1000:1200, 2] = np.minimum(3 * values[1000:1200, 2] - 19.6, 15)
    recording = gaitlib.from_array(values)
    assert "clipped" in gaitlib.analyze(recording, start_s=9, end_s=13).quality.item()
    assert gaitlib.analyze(recording, start_s=13, end_s=17).trusted.item()


@pytest.mark.parametrize(
    "window, words",
    [
        ({"start_s": 9, "end_s": 5}, "from 9 s to 5 s does not end after it starts"),
        ({"end_s": 0}, "does not end after it starts"),
        ({"start_s": 500}, "outside the recording, which ends at"),
        ({"start_s": -3}, "cannot start at -3"),
        ({"end_s": np.nan}, "cannot end at nan"),
        ({"start_s": "0:12"}, "cannot start at '0:12'"),
    ],
)
def test_an_impossible_window_is_refused(window, words):
    with pytest.raises(gaitlib.InputError, match=words):
        windowed(**window)


def test_a_window_without_steps_or_beyond_the_end_is_pointed_out():
    with pytest.warns(gaitlib.InputWarning, match="from 30 s to 34 s holds no whole step"):
        gait = windowed(start_s=30, end_s=34)
    assert gait.sizes["bout"] == gait.sizes["contact"] == 0 and "no whole step" in gait.attrs["reason"]
    with pytest.warns(gaitlib.InputWarning, match="reaches beyond the recording"):
        assert windowed(start_s=40, end_s=600).cadence.item() == pytest.approx(120, rel=0.02)


def counting(module, name):
    return mock.patch.object(module, name, wraps=getattr(module, name))


def test_ten_windows_read_and_analyse_one_stretch_once(tmp_path):
    path = write_table(tmp_path / "a.csv", two_walks(seed=5))
    with (
        counting(remembered, "find_bouts") as found,
        counting(analysis, "detect") as detected,
        counting(dataset, "open_source") as opened,
    ):
        for start_s in range(5, 15):
            gait = gaitlib.analyze_file(path, start_s=start_s, end_s=start_s + 8)
    assert found.call_count == detected.call_count == opened.call_count == 1
    xr.testing.assert_identical(gait, gaitlib.analyze(gaitlib.read(path), start_s=14, end_s=22))


def test_nothing_stale_is_remembered(tmp_path):
    for cadence in 80, 110:
        path = write_table(tmp_path / "a.csv", simulated(cadence, seconds=20)[0][:2000])
        gait = gaitlib.analyze_file(path, start_s=6, end_s=16)
        assert gait.cadence.item() == pytest.approx(cadence, rel=0.02)
    recording = gaitlib.from_array(two_walks())
    before = gaitlib.analyze(recording, start_s=8, end_s=18)
    recording["acceleration"].values[:, 1] *= -1  # a mirror image
    after = gaitlib.analyze(recording, start_s=8, end_s=18)
    assert (after.contact_side != before.contact_side).all()


@pytest.mark.slow
def test_a_long_file_is_not_read_to_its_end(tmp_path):
    values = np.vstack([two_walks()] * 60)
    path = write_table(tmp_path / "a.csv", values)
    shares = []
    with mock.patch.object(recordings, "READ_ON_S", 60), mock.patch.object(dataset, "REMEMBERED_SAMPLES", 10):
        gait = gaitlib.analyze_file(path, start_s=8, end_s=18, progress=shares.append)
    assert max(shares) < 0.9
    assert gait.contact_time.values == pytest.approx(windowed(start_s=8, end_s=18).contact_time.values)


@pytest.mark.slow
def test_the_command_takes_a_window(tmp_path, capsys):
    path = write_table(tmp_path / "a.csv", two_walks())
    command = ["analyze", str(path), "--out", str(tmp_path / "out")]
    assert main([*command, "--start", "8", "--end", "18"]) == 0
    written = pd.read_csv(tmp_path / "out/contacts.csv").contact_time
    assert written.values == pytest.approx(windowed(start_s=8, end_s=18).contact_time.values, abs=1e-3)
    assert "from 8 s to 18 s" in (tmp_path / "out/report.html").read_text()
    assert main([*command, "--start", "18", "--end", "8"]) == 1
    assert "does not end after it starts" in capsys.readouterr().err
