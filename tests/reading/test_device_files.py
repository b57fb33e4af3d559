"""Real files, whose expected values were read from them independently of gaitlib, and constructed ones."""

import numpy as np
import pytest
from conftest import write_table
from scipy.io import savemat

import gaitlib
from gaitlib.arrays import GRAVITY
from gaitlib.reading.devices import axivity
from gaitlib.reading.references.optical import read_markers


@pytest.mark.slow
@pytest.mark.parametrize(
    ("name", "options", "count", "rate_hz", "first"),
    [
        ("shimmer/devicely_semicolon.csv", {}, 90, 51.2, [-1.435, 10.000, 0.554]),
        ("shimmer/triaxcal_calibrated.csv", {}, 2149, 73.14, [-1.790, -1.108, 1.530]),
        ("apdm_csv/apdm_format7.csv", {}, 3, 128, [-9.983, -2.451, 0.516]),
        ("apdm_csv/imuData01.csv", {"sensor": "Static"}, 1024, 128, [0.103, 0.049, 9.805]),
        ("axivity/ax3_sample.cwa", {}, 58800, 197.24, [-0.919, -1.992, 9.347]),
        ("axivity/ax6_sample.cwa", {}, 10360, 98.41, [-5.085, -0.235, -0.757]),
        ("geneactiv/gnactv_sample.bin", {}, 900 + 25, 50, [-8.635, 1.937, 0.395]),  # its gap is bridged
        ("actigraph_csv/exampleRAW.csv", {}, 10800, 90, [-0.039, -0.078, 9.424]),
        ("xsens_mt/MT_012005D6*.txt", {}, 2493, 100, [9.415, 0.727, -2.824]),
        ("xsens_mt/MT2022*.txt", {"rate_hz": 40}, 5, 40, [0.074, -0.041, 9.923]),
        ("movella_dot/chest.csv", {}, 2748, 60, [6.331, -0.620, -7.955]),
        ("movella_dot/Pelvis*.csv", {}, 382, 60, [0.038, 0.003, 0.003]),
        ("phyphox/linear_short/Raw Data.csv", {}, 622, 100.74, [0.008, -0.018, 0.068]),
    ],
)
def test_recordings(samples, name, options, count, rate_hz, first):
    recording = gaitlib.read(next(samples.glob(name)), **options)
    assert recording.sizes["time"] == pytest.approx(count, rel=1e-3)
    assert recording.attrs["rate_hz"] == pytest.approx(rate_hz, rel=1.1e-3)
    assert recording["acceleration"].values[0] == pytest.approx(first, abs=1e-3)
    assert recording.attrs["has_gravity"] == ("Pelvis" not in name and "linear" not in name)


@pytest.mark.parametrize(
    ("name", "message"),
    [
        ("shimmer/triaxcal_uncalibrated.csv", "raw counts.*Export calibrated"),
        ("actigraph_csv/example1sec*.csv", "epoch counts.*Export the raw data"),
        ("apdm_csv/imuData01.csv", "sensor=.*static, upper"),
        ("xsens_mt/MT2022*.txt", "rate_hz="),
    ],
)
def test_refusals(samples, name, message):
    with pytest.raises(gaitlib.InputError, match=message):
        gaitlib.read(next(samples.glob(name)))


def test_cwa_does_not_depend_on_its_blocks(samples, monkeypatch):
    whole = gaitlib.read(samples / "axivity/ax3_sample.cwa")
    monkeypatch.setattr(axivity, "PACKETS_PER_BLOCK", 37)
    assert gaitlib.read(samples / "axivity/ax3_sample.cwa").equals(whole)


@pytest.mark.parametrize("name", ["axivity/ax6_sample.cwa", "geneactiv/gnactv_sample.bin"])
def test_cut_off_binary_gives_what_is_whole(samples, tmp_path, name):
    data, whole = (samples / name).read_bytes(), gaitlib.read(samples / name)
    (tmp_path / "cut").write_bytes(data[: int(0.83 * len(data))])
    cut = gaitlib.read(tmp_path / "cut")
    assert 0.7 < cut.sizes["time"] / whole.sizes["time"] < 0.9
    assert "cut off" in cut.attrs["warnings"]
    assert np.allclose(cut["acceleration"][0], whole["acceleration"][0])


@pytest.mark.parametrize(
    ("name", "frames", "rate_hz", "marker", "frame", "position_m"),
    [
        ("optitrack/*.csv", 934, 100, "device02", 0, [0.1423, 0.1604, 2.0001]),
        ("c3d/walking2.c3d", 1249, 250, "RPSI", 280, [-2.25929, 0.41101, 1.08891]),
        ("trc/*.trc", 151, 60, "V.Sacral", 0, [0.43087, 1.05126, 0.02997]),
    ],
)
def test_markers(samples, name, frames, rate_hz, marker, frame, position_m):
    markers = read_markers(next(samples.glob(name)))
    track = markers["position"].sel(marker=marker).values
    assert np.isfinite(markers["position"].values).any(axis=(1, 2)).sum() <= frames <= len(track)
    assert markers.attrs["rate_hz"] == rate_hz
    assert track[frame] == pytest.approx(position_m, abs=1e-4)
    assert np.isnan(track[:frame]).all()


@pytest.fixture
def sensor_logger(tmp_path, simulated_walk):
    """The walk in two files that add up to it. The phone tilts to and fro, so no one gravity fits all rows."""
    rows = np.arange(len(simulated_walk))
    tilt = 0.1 * np.sin(rows / 100)
    gravity = GRAVITY * np.c_[np.sin(tilt), 0 * tilt, np.cos(tilt)]
    time = [f"{1714989600 * 10**9 + row * 10**7},{row / 100}" for row in rows.tolist()]
    for name, values in {"Accelerometer": simulated_walk - gravity, "Gravity": gravity}.items():
        write_table(tmp_path / f"{name}.csv", values[:, ::-1], "time,seconds_elapsed,z,y,x", time)
    return tmp_path / "Accelerometer.csv"


@pytest.mark.slow
@pytest.mark.parametrize(
    "options, order",
    [({"time_column": "seconds_elapsed"}, [0, 1, 2]), ({"columns": "time,z,y,x"}, [2, 1, 0])],
)
def test_gravity_is_added_on_the_clock_and_axes_that_were_chosen(
    sensor_logger, simulated_walk, options, order
):
    recording = gaitlib.read(sensor_logger, **options)
    np.testing.assert_allclose(recording["acceleration"], simulated_walk[:, order], atol=1e-3)


@pytest.mark.parametrize("options", [{"time_column": "none"}, {"columns": "x,y,z"}])
def test_gravity_is_not_added_without_a_clock(sensor_logger, options):
    with pytest.raises(gaitlib.InputError, match="without a clock, Gravity.csv"):
        gaitlib.read(sensor_logger, rate_hz=100, **options)


def data_mat(path, **signals):
    savemat(path, {"data": {"TimeMeasure1": {"SU": {"LowerBack": signals | {"Fs": {"Acc": 100}}}}}})
    return path


def test_a_data_mat_in_another_layout_gives_no_other_numbers(tmp_path, simulated_walk):
    g = simulated_walk / GRAVITY
    with pytest.raises(gaitlib.InputError, match="not N x 3"):
        gaitlib.read(data_mat(tmp_path / "a.mat", Acc=g.T))
    with pytest.raises(gaitlib.InputError, match="lacks SU.LowerBack.Acc"):
        gaitlib.read(data_mat(tmp_path / "b.mat", Gyr=g))
    recording = gaitlib.read(data_mat(tmp_path / "c.mat", Acc=g, Gyr=g.T))
    np.testing.assert_allclose(recording["acceleration"], simulated_walk)
    assert "angular_velocity" not in recording


@pytest.mark.parametrize(
    "old, new", [(":100.0", ":"), (":100.0", ":fast"), (":100.0", ":0"), ("0001", "00  ")]
)
def test_a_damaged_geneactiv_page_costs_its_own_samples_and_is_counted(tmp_path, old, new):
    header = "Device Identity\n" + "".join(f"{axis} gain:25600\n{axis} offset:0\n" for axis in "xyz")
    pages = [
        f"Page Time:2024-05-06 10:00:0{second}:000\nMeasurement Frequency:100.0\n{'100001002000' * 300}\n"
        for second in (0, 3, 6)
    ]
    (tmp_path / "a.bin").write_text(header + pages[0] + pages[1].replace(old, new, 1) + pages[2])
    recording = gaitlib.read(tmp_path / "a.bin")
    np.testing.assert_allclose(recording["time"], np.r_[0:300, 600:900] / 100, atol=1e-4)
    assert "1 page(s) are damaged" in recording.attrs["warnings"]
