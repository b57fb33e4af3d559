"""Apps' and devices' exports of one simulated walk. Each must give the plain file's result, or a fitting refusal."""

import gzip
import json
import sys
import zipfile
from datetime import datetime, timedelta

import h5py
import numpy as np
import pandas as pd
import pytest
from conftest import analyse, write_table
from scipy.io import savemat

import gaitlib
from benchmarks import axivity
from gaitlib import InputError
from gaitlib.arrays import GRAVITY
from gaitlib.study.config import Study
from gaitlib.study.inputs.adapters import files
from gaitlib.study.sheet.reader import Trial
from gaitlib.workflow.commands.cli import main

START = datetime(2024, 5, 6, 10, 0, 4, 500_000)
SECONDS = np.arange(3000) / 100
LOGGER, LOGGER_TIME = (
    "time,seconds_elapsed,z,y,x",
    [f"{1714989600 * 10**9 + i * 10**7},{i / 100}" for i in range(3000)],
)


def stamps(form):
    return [(START + timedelta(seconds=second)).strftime(form) for second in SECONDS]


@pytest.fixture(scope="module")
def g(simulated_walk):
    return simulated_walk / GRAVITY


@pytest.fixture(scope="module")
def same(simulated_walk):
    plain = analyse(simulated_walk)

    def check(path, **options):
        gait = gaitlib.analyze_file(path, **options)
        assert gait.contact_time.values == pytest.approx(plain.contact_time.values, abs=0.011)
        assert list(gait.contact_side) == list(plain.contact_side) and gait.sides_known.item()
        return gait

    return check


@pytest.mark.slow
@pytest.mark.parametrize(
    "form",
    [
        "%Y-%m-%d %H:%M:%S",
        "%Y-%m-%dT%H.%M.%S.%f",
        "%Y-%m-%d %H:%M:%S.%f+0100 [Europe/London]",
        "%Y-%m-%d %H:%M:%S.%f CEST",
        "days",
    ],
)
def test_forms_of_stamps(tmp_path, g, same, form):
    time = [f"{45418 + (36004.5 + s) / 86400:.10f}" for s in SECONDS] if form == "days" else stamps(form)
    gait = same(write_table(tmp_path / "a.csv", g, "time,x,y,z", time))
    assert gait.attrs["start_time_of_day_s"] == pytest.approx(36004.5, abs=0.01)


def test_an_iphone_is_told_by_its_unit_its_names_or_its_metadata(tmp_path, g, same):
    same(write_table(tmp_path / "AccelerometerUncalibrated.csv", -g[:, ::-1], LOGGER, LOGGER_TIME))
    header = "loggingTime(txt)," + ",".join(f"accelerometerAcceleration{axis}(G)" for axis in "XYZ")
    same(write_table(tmp_path / "log.csv", -g, header, stamps("%Y-%m-%d %H:%M:%S.%f +0200")))
    with zipfile.ZipFile(tmp_path / "export.zip", "w") as archive:
        archive.writestr(
            "Metadata.csv", "platform,standardisation,recording timezone\nios,false,Asia/Tokyo\n"
        )
        for name, values in {
            "Accelerometer": [0, 0, 1] - g,
            "Gravity": 0 * g - [0, 0, 1],
            "Gyroscope": g,
        }.items():
            archive.write(
                write_table(tmp_path / "part", GRAVITY * values[:, ::-1], LOGGER, LOGGER_TIME), f"{name}.csv"
            )
    assert same(tmp_path / "export.zip").attrs["start_time_of_day_s"] == 19 * 3600
    with pytest.raises(InputError, match=r"export.zip/Accelerometer.csv: its export has the signs of ios"):
        gaitlib.read(tmp_path / "export.zip", phone="android")


def test_an_unknown_phone_gets_no_sides_until_it_is_named(tmp_path, simulated_walk, same):
    path = write_table(tmp_path / "walk.csv", -simulated_walk[:, ::-1], LOGGER, LOGGER_TIME)
    gait = gaitlib.analyze_file(path)
    assert not gait.sides_known.item() and "phone='ios'" in gait.attrs["warnings"]
    same(path, phone="ios")


def test_two_devices_in_one_table(tmp_path, g, same):
    values = np.stack([g[::-1], g], axis=1).reshape(-1, 3)
    time = [f"{second},{name}" for second in SECONDS for name in ("foot", "back")]
    path = write_table(tmp_path / "a.csv", values, "time,Device name,x,y,z", time)
    with pytest.raises(InputError, match="several sensors.*foot, back"):
        gaitlib.read(path)
    same(path, sensor="back")


def test_angular_velocity_is_no_acceleration(tmp_path, g):
    with pytest.raises(InputError, match="angular velocity"):
        gaitlib.read(write_table(tmp_path / "a.csv", g, "Time (s),X (rad/s),Y (rad/s),Z (rad/s)"))


def test_omguis_seven_columns(tmp_path, g, same):
    path = write_table(
        tmp_path / "a.csv", np.c_[g, 0 * g + [180, -90, 0]], "", stamps("%Y-%m-%d %H:%M:%S.%f")
    )
    assert gaitlib.read(path).angular_velocity[0].values == pytest.approx([np.pi, -np.pi / 2, 0])


def test_a_clock_for_each_channel(tmp_path, g, same):
    values = np.column_stack([0 * SECONDS, SECONDS, g[:, 0], SECONDS, g[:, 1], SECONDS, g[:, 2]])
    header = ",".join(f"X[s],Sensor 1: {name} 1" for name in ("EMG", "ACC.X", "ACC.Y", "ACC.Z"))
    same(write_table(tmp_path / "a.csv", values, header, SECONDS / 10))


def test_rows_that_repeat_in_bursts(tmp_path, g, same):
    time = (SECONDS[:, None] + [0, 0.0005, 0.002]).ravel()
    values = np.repeat(np.c_[g, GRAVITY * (g - [0, 0, 1])], 3, axis=0)
    same(write_table(tmp_path / "a.csv", values, "time,gFx,gFy,gFz,ax,ay,az", time), phone="android")


def test_actigraphs_older_raw_export(tmp_path, g):
    header = "Data File Created By ActiGraph at 100 Hz\nEpoch Period (hh:mm:ss) 00:00:00\nTimestamp,Axis1,Axis2,Axis3"
    recording = gaitlib.read(write_table(tmp_path / "a.csv", g, header, stamps("%m/%d/%Y %H:%M:%S.%f")))
    assert recording.acceleration.values == pytest.approx(g * GRAVITY, abs=1e-4)


def test_bids_sidecars_at_the_root(tmp_path, simulated_walk, same):
    (folder := tmp_path / "sub-1/motion").mkdir(parents=True)
    (tmp_path / "dataset_description.json").write_text("{}")
    for task, rate in ("walk", 100), ("run", 50):
        (tmp_path / f"task-{task}_motion.json").write_text(json.dumps({"SamplingFrequency": rate}))
    (tmp_path / "task-walk_channels.tsv").write_text(
        "name\ttype\n" + "".join(f"acc_{a}\tACCEL\n" for a in "xyz")
    )
    np.savetxt(path := folder / "sub-1_task-walk_motion.tsv", simulated_walk, delimiter="\t")
    same(path)


def test_apdms_time_zone_keeps_an_afternoon_in_one_day(tmp_path, simulated_walk, same):
    with h5py.File(tmp_path / "a.h5", "w") as file:
        file["Sensors/1/Accelerometer"], file["Sensors/1/Time"] = (
            simulated_walk,
            (20_000 * 86_400 - 10 + SECONDS) * 1e6,
        )
        file.create_group("Sensors/1/Configuration").attrs["Timezone Offset"] = np.bytes_("-7.00")
    gait = same(tmp_path / "a.h5")
    assert gait.attrs["start_time_of_day_s"] == 17 * 3600 - 10 and len(gaitlib.daily_summary(gait)) == 1


def test_a_missing_library_costs_only_its_format(tmp_path, g, same, monkeypatch):
    monkeypatch.delitem(sys.modules, "gaitlib.reading.devices.apdm", raising=False)
    monkeypatch.setitem(sys.modules, "h5py", None)
    (tmp_path / "a.h5").write_bytes(b"\x89HDF" + bytes(100))
    with pytest.raises(InputError, match="pip install h5py"):
        gaitlib.read(tmp_path / "a.h5")
    same(write_table(tmp_path / "a.csv", g))


@pytest.mark.parametrize("fault", ["payload", "stamp", "stamp with a fitting checksum"])
def test_a_corrupt_axivity_packet_is_skipped(tmp_path, simulated_walk, fault):
    data = np.frombuffer(axivity.HEADER + axivity.packets(simulated_walk, START), "<u2").copy()
    packet = data[512 + 10 * 256 :][:256]
    packet[100 if fault == "payload" else 8] ^= 0x0400
    packet[255] -= packet.sum(dtype=np.uint16) * ("checksum" in fault)
    data.tofile(tmp_path / "a.cwa")
    recording = gaitlib.read(tmp_path / "a.cwa")
    kept = np.delete(np.arange(2960), np.s_[800:880])
    assert recording.time.values == pytest.approx(kept / 100, abs=1e-4)
    assert recording.acceleration.values == pytest.approx(simulated_walk[kept], abs=0.03)
    assert "1 damaged packet" in recording.attrs["warnings"]


def test_an_option_without_effect_is_an_error(tmp_path, simulated_walk):
    (tmp_path / "a.cwa").write_bytes(axivity.HEADER + axivity.packets(simulated_walk, START))
    for option in {"sensor": "back"}, {"columns": "1,2,3"}, {"phone": "ios"}:
        with pytest.raises(InputError, match="has no effect"):
            gaitlib.read(tmp_path / "a.cwa", **option)


@pytest.mark.slow
def test_a_folder_lists_what_it_skips_and_gives_the_same_on_any_number_of_cores(tmp_path, g):
    (folder := tmp_path / "in").mkdir()
    plain = write_table(folder / "a.csv", g).read_bytes()
    (folder / "b.csv.gz").write_bytes(gzip.compress(plain))
    (folder / "c.cwa.gz").write_bytes(gzip.compress(axivity.HEADER + axivity.packets(g * GRAVITY, START)))
    (folder / "notes.pdf").write_text("?")
    for jobs in "12":
        assert main(["analyze", str(folder), "--out", str(tmp_path / jobs), "--jobs", jobs]) == 0
    assert list(pd.read_csv(tmp_path / "2/recordings.csv").status) == ["analysed"] * 3 + ["not read"]
    for table in (tmp_path / "1").glob("*.csv"):
        assert table.read_bytes() == (tmp_path / "2" / table.name).read_bytes()


def test_mobilise_ds_layout_with_its_references(tmp_path, g, same):
    bout = {"Start": 1.0, "End": 2.0, "InitialContact_Event": [1.0, 1.5, 2.0]}
    bout["InitialContact_LeftRight"] = np.array(["Left", "Right", "Left"], object)
    trial = {
        "SU": {"LowerBack": {"Acc": g, "Fs": {"Acc": 100}}},
        "Standards": {"INDIP": {"ContinuousWalkingPeriod": bout}},
    }
    savemat(
        path := tmp_path / "data.mat",
        {"data": {"TimeMeasure1": {"Test5": {"Trial1": trial, "Trial11": trial}}}},
    )
    with pytest.raises(InputError, match="Test5/Trial1, "):
        gaitlib.read(path)
    same(path, sensor="Test5/Trial1")
    inputs = files.load(
        Study(name="own", folder=str(tmp_path)), Trial(participant="1", file="data.mat", file_part="Trial1")
    )
    assert list(inputs.contacts.contacts.is_left) == [True, False, True]
