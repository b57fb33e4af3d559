"""ActiGraph .gt3x. Bytes written out in hex are worked by hand from the format's documentation."""

import gzip
import json
import zipfile
from datetime import datetime

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import gaitlib
from benchmarks import axivity
from benchmarks.actigraph import (
    ACTIVITY,
    ACTIVITY2,
    ACTIVITY3,
    EVENT,
    INFO,
    METADATA,
    PARAMETERS,
    START_S,
    archive,
    gt3x,
    info,
    payload,
    record,
    records,
    to_counts,
)
from gaitlib.arrays import GRAVITY
from gaitlib.reading.devices.actigraph import log as actigraph_log
from gaitlib.reading.devices.actigraph import zip_members
from gaitlib.reading.devices.actigraph.reader import is_gt3x
from gaitlib.reading.formats import open_source

COUNTS = np.random.default_rng(0).integers(-40, 40, (1000, 3)) + [0, 256, 0]
TIME_S = np.arange(1000) / 100
SECONDS = records(COUNTS)
SCALE_512 = record(PARAMETERS, START_S, bytes.fromhex("0000 3100 0000400c 0000 3700 0000400a"))
PERSON = record(METADATA, START_S, b'{"MetadataType":"Bio","SubjectName":"Erika Mustermann"}')
PRIVATE = "Erika", "Mustermann", INFO["Serial Number"]


@pytest.fixture(scope="module")
def path(tmp_path_factory):
    return tmp_path_factory.mktemp("actigraph") / "a.gt3x"


def log(parts, changes=None):
    return archive({"log.bin": b"".join(parts), "info.txt": info(changes)})


def read(path, data):
    """Seconds from START_S, acceleration in g, and the warnings."""
    path.write_bytes(data)
    source = open_source(path)
    clocks, values, _ = zip(*source.blocks, strict=True)
    return np.concatenate(clocks) - START_S, np.vstack(values), "\n".join(source.warnings)


def check(path, data, without=()):
    """That the file gives COUNTS, less these seconds. Returns the warnings."""
    time_s, values, warnings = read(path, data)
    kept = ~np.isin(TIME_S // 1, without)
    assert time_s == pytest.approx(TIME_S[kept], abs=1e-6)
    assert np.array_equal(values, COUNTS[kept] / 256)
    return warnings


@pytest.mark.parametrize("member", ["log.bin", "activity.bin"])
def test_twelve_bits_come_as_y_x_z_with_a_spare_nibble(path, member):
    packed = bytes.fromhex("001 002 eab 7ff 800 fff 155 000 010 0".replace(" ", ""))
    content = record(ACTIVITY, START_S, packed) if member == "log.bin" else packed
    about = info({"Serial Number": "NEO1", "Acceleration Scale": None, "Sample Rate": "30"})
    time_s, values, _ = read(path, archive({member: content, "info.txt": about}))
    assert values * 341 == pytest.approx(np.array([[2, 1, -341], [-2048, 2047, -1], [0, 341, 16]]))
    assert time_s == pytest.approx([0, 1 / 30, 2 / 30], abs=1e-6)


def test_sixteen_bits_come_as_x_y_z(path):
    by_hand = bytes.fromhex("1e 1a 01000000 0600 4000 80ff 0001 c2")
    assert read(path, log([by_hand]))[1].tolist() == [[0.25, -0.5, 1]]


def test_undocumented_records_give_no_sides(path):
    _, values, _ = read(path, log([record(ACTIVITY3, START_S, bytes.fromhex("040f801000"))]))
    assert values.tolist() == [[0.25, -0.5, 1]]
    assert open_source(path).sides_unknown


@given(
    seed=st.integers(0, 99),
    kind=st.sampled_from([ACTIVITY, ACTIVITY2, ACTIVITY3]),
    rate_hz=st.sampled_from([25, 30, 32, 100, 256]),
    steps=st.lists(st.sampled_from([1, 1, 2, 4000]), min_size=1, max_size=9),
    padding=st.integers(0, 3),
    method=st.sampled_from([zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED]),
)
def test_round_trip(path, seed, kind, rate_hz, steps, padding, method):
    counts, stamps = (
        np.random.default_rng(seed).integers(-2048, 2048, (len(steps), rate_hz, 3)),
        np.cumsum(steps),
    )
    content = bytes(padding).join(
        record(kind, START_S + stamp, payload(second, kind))
        for stamp, second in zip(stamps, counts, strict=True)
    )
    members = {"log.bin": content, "info.txt": info({"Sample Rate": str(rate_hz)})}
    time_s, values, warnings = read(path, archive(members, method))
    assert np.array_equal(values * 256, counts.reshape(-1, 3))
    assert time_s == pytest.approx((stamps[:, None] + np.arange(rate_hz) / rate_hz).ravel(), abs=1e-6)
    assert not warnings


@pytest.mark.parametrize(
    ("stated", "parameters", "serial", "counts_per_g"),
    [
        ("128,0", SCALE_512, "NEO1", 128),
        (None, SCALE_512, "NEO1", 512),
        ("0", b"", "CLE1", 341),
        (None, b"", "MOS2", 256),
    ],
)
def test_scale(path, stated, parameters, serial, counts_per_g):
    data = log([parameters, *SECONDS], {"Acceleration Scale": stated, "Serial Number": serial})
    assert read(path, data)[1] == pytest.approx(COUNTS / counts_per_g)


def test_calibration_that_the_device_has_not_applied(path):
    terms = {"offsetX": 10, "offsetY": 0, "offsetZ": -5, "sensitivityXX": 20000, "sensitivityYY": 25000}
    terms |= {"sensitivityZZ": "50000", "sensitivityXY": 25000, "sensitivityXZ": 0, "sensitivityYZ": 0}
    stated = {"isCalibrated": False, "calibrationMethod": 2} | {f"{k}_100": v for k, v in terms.items()}
    members = {"log.bin": record(ACTIVITY2, START_S, payload(np.array([110, 250, 495]), ACTIVITY2))}
    members |= {"info.txt": info(), "calibration.json": json.dumps(stated).encode()}
    coupling = 1 / 500 - 1 / 250
    assert read(path, archive(members))[1][0] == pytest.approx([0.5 + 250 * coupling, 1 + 100 * coupling, 1])


@pytest.mark.parametrize(("firmware", "expected"), [("1.6.0", [0.5, -0.25, 1]), ("1.6.1", [0.25, 0.5, 1])])
def test_firmware_that_turns_the_axes(path, firmware, expected):
    second = record(ACTIVITY, START_S, payload(np.array([[64, 128, 256]])))
    assert read(path, log([second], {"Serial Number": "MOS2", "Firmware": firmware}))[1].tolist() == [
        expected
    ]


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "latin-1"])
def test_encodings_of_info(path, encoding):
    about = (
        f"Sample Rate: 100,0\nSubject Name: Jörg\nStart Date: {INFO['Start Date']}\nAcceleration Scale: 256"
    )
    assert not check(path, archive({"activity.bin": payload(COUNTS), "info.txt": about.encode(encoding)}))


def test_records_overrule_the_stated_rate(path):
    assert "100 samples a second" in check(path, log(SECONDS, {"Sample Rate": "30"}))


def test_padding_and_other_records_are_passed_over(path):
    usb = [record(kind, START_S + 4, b"\1") for kind in (ACTIVITY, ACTIVITY2)]
    inner = record(25, START_S, record(ACTIVITY2, START_S - 1, bytes(600)))
    assert not check(path, log([PERSON, inner, *SECONDS[:4], *usb, bytes(7), *SECONDS[4:], bytes(999)]))


@pytest.mark.parametrize("at", [0, 1, 4, 6, 7, 300, 608])
def test_a_damaged_byte_costs_its_second(path, at):
    data = bytearray(log(SECONDS))
    data[data.index(SECONDS[3]) + at] ^= 0x10
    assert check(path, data, without=[3]) == "1 damaged part(s) of the file skipped"


@pytest.mark.parametrize("at", [0, 4, 8, 9])
@pytest.mark.parametrize("stamp", [0, 2**32 - 1])
def test_a_stray_stamp_costs_its_second(path, at, stamp):
    stray = record(ACTIVITY2, stamp, SECONDS[at][8:-1])
    assert "1 second(s) left out" in check(path, log([*SECONDS[:at], stray, *SECONDS[at + 1 :]]), [at])


def test_repeated_seconds_and_seconds_ahead(path):
    again, ahead = records(-COUNTS[:200], START_S + 2), records(-COUNTS[:200], START_S + 600)
    assert "4 second(s)" in check(path, log([*SECONDS[:4], *again, *SECONDS[4:6], *ahead, *SECONDS[6:]]))


def test_a_log_does_not_depend_on_its_blocks(path, monkeypatch):
    counts = np.random.default_rng(1).integers(0, 60, (60_000, 3))  # many bytes look like a separator
    seconds = records(counts)
    for second in range(10, 600, 50):
        seconds[second] = seconds[second][:-99]
        seconds[second + 9] = record(ACTIVITY2, START_S + 9999, bytes(600))
    monkeypatch.setattr(zip_members, "CHUNK_BYTES", 7001)
    monkeypatch.setattr(actigraph_log, "RECORDS_PER_BLOCK", 7)
    monkeypatch.setattr(actigraph_log, "LOOKAHEAD", 4)
    _, values, warnings = read(path, log(seconds))
    assert np.array_equal(values * 256, counts[~np.isin(np.arange(60_000) // 100 % 50, [10, 19])])
    assert "12 damaged" in warnings and "12 second(s)" in warnings


def test_idle_sleep_in_a_log_is_a_gap(path):
    sleep = record(EVENT, START_S + 3, b"\x08"), record(EVENT, START_S + 7, b"\x09")
    assert "1 period(s) of idle sleep" in check(path, log([*SECONDS[:3], *sleep, *SECONDS[7:]]), range(3, 7))


@pytest.mark.parametrize("chunk_bytes", [200, 451, 1000, 2**20])
def test_idle_sleep_in_activity_bin_is_a_gap(path, monkeypatch, chunk_bytes):
    monkeypatch.setattr(zip_members, "CHUNK_BYTES", chunk_bytes)
    counts = COUNTS.copy()
    counts[100:600], counts[800:] = counts[99], counts[799]
    data = archive({"activity.bin": payload(counts), "info.txt": info()})
    assert check(path, data, without=[1, 2, 3, 4, 5, 8, 9]) == "2 period(s) of idle sleep left as gaps"


@pytest.mark.parametrize("method", [zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED])
def test_a_cut_off_file_gives_its_whole_records(path, method):
    data = archive({"log.bin": b"".join([SCALE_512, *SECONDS]), "info.txt": info()}, method)
    _, values, warnings = read(path, data[: len(data) // 2])
    assert len(values) in (400, 500)
    assert np.array_equal(values * 512, COUNTS[: len(values)])
    assert "cut off" in warnings


def test_other_names_and_wrappings(tmp_path):
    data = log(SECONDS)
    members = {"P1/info.txt": info(), "P1/log.bin": b"".join(SECONDS), "__MACOSX/P1/._log.bin": b"x"}
    wrapped = {
        "a.gt3x.gz": gzip.compress(data),
        "a.zip": archive({"a.gt3x": data}),
        "b.zip": archive(members),
    }
    for name, content in {"renamed.csv": data, **wrapped}.items():
        assert not check(tmp_path / name, content)


def test_another_zip_with_an_info_txt_is_none(path):
    path.write_bytes(archive({"info.txt": b"Notes", "walk.csv": b"x,y,z"}))
    assert not is_gt3x(path)


def locked(data):
    return data[:6] + b"\1" + data[7:]


REFUSED = {
    "epoch counts.*store raw data": log([PERSON, record(9, START_S, bytes(12))]),
    "no intact record": log([np.random.default_rng(0).bytes(9999)]),
    "it is encrypted": locked(log(SECONDS)),
    "neither log.bin nor activity.bin": archive({"info.txt": info()}),
    "scale of its acceleration is unknown": log(
        SECONDS, {"Acceleration Scale": "Erika", "Serial Number": "Mustermann"}
    ),
    "gives the sampling rate": archive(
        {"activity.bin": bytes(90), "info.txt": info({"Sample Rate": "Erika"})}
    ),
    "several": archive({"a/log.bin": SECONDS[0], "b/log.bin": SECONDS[0], "a/info.txt": info()}),
    "calibration": archive({"log.bin": SECONDS[0], "info.txt": info(), "calibration.json": b"Erika"}),
    "too much": archive({"log.bin": bytes(2**25), "info.txt": info()}, zipfile.ZIP_DEFLATED),
}


@pytest.mark.parametrize("message", REFUSED)
def test_refusals(path, message):
    path.write_bytes(REFUSED[message])
    with pytest.raises(gaitlib.InputError, match=message) as caught:
        gaitlib.read(path)
    assert not any(word in str(caught.value) for word in PRIVATE)


@pytest.mark.parametrize("member", ["log.bin", "activity.bin"])
def test_a_walk_gives_the_contacts_of_its_samples_and_nothing_of_the_person(path, simulated_walk, member):
    path.write_bytes(gt3x(simulated_walk, member))
    gait = gaitlib.analyze_file(path)
    direct = gaitlib.analyze(gaitlib.from_array(to_counts(simulated_walk) / 256 * GRAVITY, 100))
    assert gait.sizes["contact"] > 40
    assert gait["contact_time"].values == pytest.approx(direct["contact_time"].values)
    assert gait["contact_side"].values.tolist() == direct["contact_side"].values.tolist()
    assert (gait.attrs["source_format"], gait.attrs["start_time_of_day_s"]) == ("ActiGraph GT3X", 0)
    assert not any(word in str(gait.to_dict()) for word in PRIVATE)


def test_a_real_file_begins_as_its_export(samples):
    recording = gaitlib.read(samples / "gt3x/agread_example.gt3x")
    exported = np.loadtxt(samples / "actigraph_csv/exampleRAW.csv", delimiter=",", skiprows=11)
    assert (recording.sizes["time"], recording.attrs["rate_hz"]) == (16200, 90)
    assert recording.attrs["start_time_of_day_s"] == 8 * 3600 + 58 * 60
    assert np.abs(recording["acceleration"].values[: len(exported)] / GRAVITY - exported).max() < 0.000501
    assert not recording.attrs["warnings"]


@pytest.mark.parametrize(("rate_hz", "count", "error_s"), [(100, 2000, 1e-6), (98.7, 400_000, 0.03)])
def test_cwa_of_early_firmware(path, rate_hz, count, error_s):
    counts = np.resize(COUNTS, (count, 3))
    packets = axivity.early_packets(counts / 256 * GRAVITY, datetime(2024, 5, 6), rate_hz)
    time_s, values, warnings = read(path, axivity.HEADER + packets)
    assert np.array_equal(values * 256, counts)
    assert np.abs(time_s - np.arange(count) / rate_hz).max() < error_s
    assert gaitlib.read(path).attrs["rate_hz"] == pytest.approx(rate_hz, rel=1e-4)
    assert not warnings


def test_an_early_cwa_shows_one_lost_packet(path):
    packets = axivity.early_packets(np.resize(COUNTS, (4000, 3)) / 256 * GRAVITY, datetime(2024, 5, 6))
    time_s = read(path, axivity.HEADER + packets[: 20 * 512] + packets[21 * 512 :])[0]
    assert np.diff(time_s).max() == pytest.approx(0.81, abs=0.2)


def test_a_later_cwa_packet_without_its_rate_is_damaged(path):
    packets = bytearray(axivity.packets(COUNTS / 256 * GRAVITY, datetime(2024, 5, 6)))
    packets[512 + 24] = 0
    assert read(path, axivity.HEADER + packets)[2] == "1 damaged packet(s) of 12 skipped"
