"""Every reader, on small files written here."""

import json
import struct

import h5py
import numpy as np
import openpyxl
import pytest
from conftest import write_table
from hypothesis import given
from hypothesis import strategies as st

import gaitlib
from gaitlib.reading import limits
from gaitlib.reading.text import cells as text
from gaitlib.reading.text import delimiters

G = 9.80665
VALUES = np.round([9.5, 1.25, -2.0] + np.sin(np.arange(600).reshape(200, 3)), 4)
TIME = np.arange(200) / 50


def check(recording, rate_hz=50, tolerance=1e-4):
    assert recording.attrs["rate_hz"] == pytest.approx(rate_hz, rel=1e-4)
    np.testing.assert_allclose(recording["acceleration"], VALUES, atol=tolerance)
    np.testing.assert_allclose(recording["time"], np.arange(200) / rate_hz, atol=1e-3)


def lines(head, row):
    return head + "".join(row(i, *VALUES[i]) + "\n" for i in range(200))


DIALECTS = {
    "Shimmer Consensys": lines(
        '"sep=\t"\nS_Timestamp_Unix_CAL\tS_Accel_WR_X_CAL\tS_Accel_WR_Y_CAL\tS_Accel_WR_Z_CAL\t\n'
        "ms\tm/(s^2)\tm/(s^2)\tm/(s^2)\t\n",
        lambda i, x, y, z: f"{1.6e12 + 20 * i:.12E}\t{x}\t{y}\t{z}\t",
    ),
    "Xsens MT": lines(
        "// Update Rate: 50.0Hz\nPacketCounter\tSampleTimeFine\tAcc_X\tAcc_Y\tAcc_Z\tFreeAcc_X\tFreeAcc_Y\tFreeAcc_Z\n",
        lambda i, x, y, z: f"{(65500 + i) % 65536:05d}\t\t{x}\t{y}\t{z}\t0.1\t0.1\t0.1",
    ),
    "Movella DOT": lines(
        "sep=,\nDeviceTag:,back\n\nPacketCounter,SampleTimeFine,Acc_X,Acc_Y,Acc_Z\n",
        lambda i, x, y, z: f"{i},{(2**32 - 10**6 + 20000 * i) % 2**32}, {x}, {y}, {z}",
    ),
    "APDM CSV": lines(
        "Format=7,11,,,Chest,12,,,Lumbar\nTime,Accelerometer,,,Barometer,Accelerometer,,,Barometer\n,X,Y,Z,,X,Y,Z\n",
        lambda i, x, y, z: f"{1550879504438281 + 20000 * i},0,0,9.8,1,{x},{y},{z},1",
    ),
    "ActiGraph": lines(
        "--- Data File Created By ActiGraph GT3X+ date format d/M/yyyy at 50 Hz ---\nStart Time 23:59:58\n"
        "Epoch Period (hh:mm:ss) 00:00:00\nTimestamp,Accelerometer X,Accelerometer Y,Accelerometer Z\n",
        lambda i, x, y, z: (
            f"{'1/2/2024 23:59' if i < 100 else '2/2/2024 00:00'}:{(58 + i / 50) % 60:06.3f},"
            f"{x / G},{y / G},{z / G}"
        ),
    ),
    "GENEActiv CSV": lines(
        "Device Type,GENEActiv\0\0\0\nMeasurement Frequency,50.0 Hz\n" + "Notes,\0\0\n" * 98,
        lambda i, x, y, z: (
            f"2024-01-02 10:25:{i // 50:02d}:{i % 50 * 20:03d},{x / G},{y / G},{z / G},0,0,25.1"
        ),
    ),
    "Physilog": lines(
        "Gait Up - Physilog data export\n\nTime [50 hz],Accel [50 hz],,\n"
        "Time,Accel X,Accel Y,Accel Z,\n[s],[g],[g],[g],\n",
        lambda i, x, y, z: f"{(i + 1) / 50},{x / G},{y / G},{z / G},",
    ),
    "phyphox": lines(
        '"Time (s)","Acceleration x (m/s^2)","Acceleration y (m/s^2)","Acceleration z (m/s^2)",'
        '"Absolute acceleration (m/s^2)"\n',
        lambda i, x, y, z: f"{i / 50:.9E},{x},{y},{z},9.9",
    ),
    "Sensor Logger": lines(
        "time,seconds_elapsed,z,y,x\n",
        lambda i, x, y, z: f"{17 * 10**17 + 2 * 10**7 * i},{i / 50},{z},{y},{x}",
    ),
    "plain columns": lines("t ax ay az\n", lambda i, x, y, z: f"  {i / 50}   {x}  {y} {z}"),
}


@pytest.mark.parametrize("name", DIALECTS)
def test_dialects_are_recognised_by_content(tmp_path, name):
    (tmp_path / "data").write_text(DIALECTS[name])
    recording = gaitlib.read(tmp_path / "data")
    assert recording.attrs["source_format"] == name
    check(recording)


@pytest.mark.slow
@given(
    encoding=st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "cp1252"]),
    separators=st.sampled_from([",.", ";,", ";.", "\t.", "\t,"]),
    line_end=st.sampled_from(["\n", "\r\n", "\r"]),
    case=st.sampled_from([str.lower, str.upper, str.title]),
    title=st.sampled_from(["", "Gång, försök 1; 2024\n\n"]),
    blank_at=st.integers(1, 200),
    quoted=st.booleans(),
)
def test_however_it_was_saved(tmp_path, encoding, separators, line_end, case, title, blank_at, quoted):
    delimiter, decimal = separators
    rows = [[case(name) for name in ("time (s)", "acc x (m/s²)", "acc y (m/s²)", "acc z (m/s²)")]]
    rows += [[str(value).replace(".", decimal) for value in row] for row in np.column_stack([TIME, VALUES])]
    rows.insert(blank_at, [""] * (blank_at % 2 * 4))
    table = "\n".join(delimiter.join(f'"{cell}"' if quoted else cell for cell in row) for row in rows)
    (tmp_path / "walk.csv").write_bytes((title + table).replace("\n", line_end).encode(encoding))
    check(gaitlib.read(tmp_path / "walk.csv"))


@pytest.mark.parametrize("ticks", [200, 20_000])
def test_sample_time_fine_counts_differently_in_xsens_and_movella(tmp_path, ticks):
    header = "PacketCounter,SampleTimeFine,Acc_X,Acc_Y,Acc_Z\n"
    (tmp_path / "data").write_text(lines(header, lambda i, x, y, z: f"{i},{777 + ticks * i},{x},{y},{z}"))
    check(gaitlib.read(tmp_path / "data"))


def test_a_stray_quote_costs_at_most_its_row(tmp_path):
    path = write_table(tmp_path / "walk.csv", VALUES, time=TIME)
    path.write_text(path.read_text().replace("\n1.0,", '\n"1.0,').replace("\n3.0,", '\n"3.0,'))
    check(gaitlib.read(path))


def test_workbook(tmp_path):
    book = openpyxl.Workbook()
    for row in [["My walk"], [], ["Time", "X", "Y", "Z"], *np.column_stack([TIME, VALUES]).tolist()]:
        book.active.append(row)
    book.save(tmp_path / "walk.xlsx")
    check(gaitlib.read(tmp_path / "walk.xlsx"))


@pytest.mark.parametrize("header", ["", "a\tb\tc\td\te\tf\n"])
def test_motion_bids_that_holds_g_but_declares_otherwise(tmp_path, header):
    channels = [f"{site}{a}\t{a}\tACCEL\t{site}\tm/s^2" for site in ("head", "pelvis") for a in "xyz"]
    (tmp_path / "s_channels.tsv").write_text(
        "\n".join(["name\tcomponent\ttype\ttracked_point\tunits", *channels])
    )
    (tmp_path / "s_motion.json").write_text(
        json.dumps({"SamplingFrequency": 50, "SamplingFrequencyEffective": "n/a"})
    )
    (tmp_path / "s_motion.tsv").write_text(
        lines(header, lambda i, x, y, z: f"1\t0\t0\t{x / G}\t{y / G}\t{z / G}")
    )
    with pytest.warns(gaitlib.InputWarning, match="labelled m/s"):
        check(gaitlib.read(tmp_path / "s_motion.tsv"))


@pytest.mark.parametrize("version", [4, 5])
def test_apdm_hdf5(tmp_path, version):
    with h5py.File(tmp_path / "opal", "w") as file:
        for case, label, values in ("1", b"Sternum", VALUES[::-1]), ("2", b"Lumbar", VALUES):
            home = file.create_group(f"Sensors/{case}" if version == 5 else case)
            home["Time"] = (16e14 + 1e6 * TIME).round().astype(np.uint64)
            home["Accelerometer" if version == 5 else "Calibrated/Accelerometers"] = values
            home.create_group("Configuration").attrs["Label 0"] = np.bytes_(label.ljust(16, b"\0"))
        file.attrs.update(CaseIdList=[b"1", b"2"], MonitorLabelList=[b"Sternum", b"Lumbar"])
    check(gaitlib.read(tmp_path / "opal"))
    with pytest.raises(gaitlib.InputError, match="Sternum, Lumbar"):
        gaitlib.read(tmp_path / "opal", sensor="wrist")


def test_geneactiv_binary(tmp_path):
    calibration = "".join(f"{a} gain:25600\n{a} offset:300\n" for a in "xyz")
    page = "".join(
        f"{x % 4096:03X}{y % 4096:03X}{z % 4096:03X}000"
        for x, y, z in (VALUES / G * 256 + 3).round().astype(int)
    )
    about = "Recorded Data\nPage Time:2024-01-02 10:00:00:000\nMeasurement Frequency:50.0\n"
    (tmp_path / "walk").write_text(f"Device Identity\n{calibration}\n{about}{page}\n")
    check(gaitlib.read(tmp_path / "walk"), tolerance=G / 256)


def test_axivity_takes_its_rate_from_the_clock(tmp_path):
    """80 samples in each second, under a header that says 100 Hz."""
    header = bytearray(b"MD" + struct.pack("<H", 1020) + bytes(1020))
    header[36] = 0x4A
    packets = []
    for second in range(10):
        stamp = 24 << 26 | 1 << 22 | 2 << 17 | 10 << 12 | second
        packet = b"AX" + struct.pack(
            "<HHIIIHHBBBBhH", 508, 0, 0, second, stamp, 0, 0, 0, 0, 0x4A, 0x32, 0, 80
        )
        packet += struct.pack("<hhh", 256, 0, -64) * 80
        packets.append(packet + struct.pack("<H", -sum(struct.unpack("<255H", packet)) % 65536))
    (tmp_path / "walk").write_bytes(header + b"".join(packets))
    recording = gaitlib.read(tmp_path / "walk")
    assert recording.attrs["rate_hz"] == pytest.approx(80, rel=0.03)
    assert recording["acceleration"].values[0] == pytest.approx([G, 0, -G / 4])


def test_columns_by_name_or_number(tmp_path):
    path = write_table(tmp_path / "walk.csv", VALUES, "zeitpunkt,oben,links,vorn", TIME)
    with pytest.raises(gaitlib.InputError, match="columns="):
        gaitlib.read(path)
    with pytest.raises(gaitlib.InputError, match="Did you mean 'vorn'"):
        gaitlib.read(path, columns="oben,links,vorne")
    check(gaitlib.read(path, columns="zeitpunkt,oben,links,vorn"))
    check(gaitlib.read(path, 25, columns=["2", "3", "4"]), 25)


def test_cut_off_text_gives_what_is_whole(tmp_path):
    path = write_table(tmp_path / "walk.csv", VALUES, time=TIME)
    path.write_text(path.read_text() + "4.0,9.")
    recording = gaitlib.read(path)
    check(recording)
    assert "line 202" in recording.attrs["warnings"]


def test_a_damaged_first_row_is_reported(tmp_path):
    (tmp_path / "walk.csv").write_text(lines("x,y,z\n#DIV/0!,1,2\n", lambda i, x, y, z: f"{x},{y},{z}"))
    assert "line 2" in gaitlib.read(tmp_path / "walk.csv", 50).attrs["warnings"]


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("", "empty"),
        ("time,x,y,z\n", "no rows of samples"),
        (
            lines("time,x,y,z\n", lambda i, x, y, z: f"{i / 50},{x * 418:.0f},{y * 418:.0f},{z * 418:.0f}"),
            "raw counts",
        ),
        (lines("time (s),x,y,z\n", lambda i, x, y, z: f"{60 * i},{x},{y},{z}"), "rather than epochs"),
        (lines("time,x,y,z\n", lambda i, x, y, z: f"{i},{x},{y},{z}"), "rate_hz="),
        (lines("time,x,y,z\n", lambda i, x, y, z: f"{i % 150 / 50},{x},{y},{z}"), "jumps back"),
        (
            lines("time,x,y,z\n", lambda i, x, y, z: f"{i / 50 + (i > 99) * 1e7},{x},{y},{z}"),
            "the limit is 62",
        ),
        (
            lines("time,x,y,z\n", lambda i, *v: f"{i / 50},{v[0]},{v[1]},{v[2]}".replace(".", ",")),
            "commas mark both",
        ),
        (
            lines("time,x,y,z\n", lambda i, x, y, z: f"{i / 50},{x},{y},{z if i < 99 else 'error'}"),
            "line 101",
        ),
        ("1" * (limits.MAX_LINE_CHARACTERS + 1), "longer than"),
        ("1," * (limits.MAX_COLUMNS + 1), "columns"),
    ],
    ids=range(11),
)
def test_refusals_name_the_file(tmp_path, content, message):
    (tmp_path / "odd.csv").write_text(content)
    with pytest.raises(gaitlib.InputError, match=f"odd.csv.*{message}"):
        gaitlib.read(tmp_path / "odd.csv")


@given(
    name=st.sampled_from(list(DIALECTS)),
    at=st.integers(0, 1500),
    junk=st.binary(max_size=30),
    cut=st.booleans(),
)
def test_damage_gives_a_recording_or_a_message(tmp_path, name, at, junk, cut):
    data = DIALECTS[name].encode()
    (tmp_path / "data").write_bytes(data[:at] + junk + (b"" if cut else data[at:]))
    try:
        assert np.isfinite(gaitlib.read(tmp_path / "data")["acceleration"]).all()
    except gaitlib.InputError as error:
        assert error.source == str(tmp_path / "data")


@pytest.mark.parametrize(
    ("cell", "value"),
    [("1,5", 1.5), ("−2.5", -2.5), ("1 234,5", 1234.5), ("1.234,5", 1234.5), ("1,234.5", 1234.5)],
)
def test_numbers(cell, value):
    assert text.to_number(cell) == value


@given(st.text(' \t,;|a1.-"', max_size=30), st.sampled_from(delimiters.DELIMITERS))
def test_a_line_has_the_cells_that_the_csv_module_finds(line, delimiter):
    expected = next(delimiters.csv_reader(iter([line]), delimiter), []) or [""]
    found = delimiters.cells_of(line, delimiter) or [""]
    assert [cell.strip() for cell in found] == [cell.strip() for cell in expected]
