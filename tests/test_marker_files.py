"""Optical references as laboratories export them. Most C3D files are written by another library."""

import struct

import c3d
import numpy as np
import pytest
from conftest import simulated

from gaitlib import InputError
from gaitlib.files.optical import marker_dataset, of_subject, read_markers
from gaitlib.references.markers import find_tracks, marker_contacts, marker_speed
from gaitlib.simulation.walker import RATE_HZ

NAMES = ["SACR", "LHEE", "RHEE"]
pytestmark = pytest.mark.filterwarnings("ignore:No analog data")


@pytest.fixture(scope="module")
def mm():
    paths = simulated(seconds=10)[1].paths
    return (
        1000 * np.stack([paths[site] for site in ("sacrum", "left heel", "right heel")], 1)[:: RATE_HZ // 100]
    )


def write_c3d(path, mm, names, first_frame=1):
    writer = c3d.Writer(point_rate=100)
    writer.add_frames([(np.c_[frame, np.zeros((len(frame), 2))], np.empty((0, 0))) for frame in mm])
    writer.set_point_labels(names)
    writer.set_start_frame(first_frame)
    with path.open("wb") as file:
        writer.write(file)
    return path


def test_cropped_files_keep_their_start(tmp_path, mm):
    markers = read_markers(write_c3d(tmp_path / "a.c3d", mm[420:], NAMES, 421))
    assert markers.position.values == pytest.approx(mm[420:] / 1000, abs=1e-5)
    (tmp_path / "a.trc").write_text(
        "DataRate\tUnits\n100\tmm\nFrame#\tTime\tSACR\n421\t4.2\t1\t2\t3\n422\t4.21\t1\t2\t3"
    )
    for own in markers, read_markers(tmp_path / "a.trc"):
        assert own.time[0] == pytest.approx(4.2)


def test_c3d_parameters_as_other_vendors_write_them(tmp_path):
    """Written byte by byte: 260 points, a unit for each, a 2 x 1 start field, and events with the side as context."""

    def entry(group, name, body=b""):
        return (
            struct.pack("bb", len(name), group)
            + name.encode()
            + struct.pack("<H", len(body) + 3)
            + body
            + b"\0"
        )

    def texts(group, name, values):
        return entry(
            group, name, bytes([255, 2, 12, len(values)]) + "".join(v.ljust(12) for v in values).encode()
        )

    names = [f"m{i}" for i in range(260)]
    parameters = [entry(-1, "POINT"), entry(-2, "TRIAL"), entry(-3, "EVENT"), texts(1, "UNITS", ["mm"] * 255)]
    parameters += [texts(1, "LABELS", names[:255]), texts(1, "LABELS2", names[255:])]
    parameters += [entry(2, "ACTUAL_START_FIELD", bytes([2, 2, 2, 1]) + struct.pack("<2H", 101, 0))]
    parameters += [texts(3, "LABELS", ["Foot Strike", "Foot Off"]), texts(3, "CONTEXTS", ["Left", "Right"])]
    parameters += [entry(3, "TIMES", bytes([4, 2, 2, 2]) + struct.pack("<4f", 0, 1.01, 0, 1.02))]
    header = struct.pack("<BB5HfHHf", 2, 0x50, 260, 0, 101, 103, 0, 0.5, 20, 0, 100).ljust(512, b"\0")
    block = (bytes([1, 0x50, 18, 84]) + b"".join(parameters)).ljust(18 * 512, b"\0")
    (tmp_path / "a.c3d").write_bytes(
        header + block + np.tile(np.array([2, 4, 6, 0], "<i2"), 3 * 260).tobytes()
    )
    markers = read_markers(tmp_path / "a.c3d")
    assert list(markers.marker) == names and list(markers.time) == pytest.approx([1, 1.01, 1.02])
    assert markers.position.values[2, 259] == pytest.approx([0.001, 0.002, 0.003])
    assert markers.contact_after_s.item() == pytest.approx(0.01, abs=1e-6) and markers.contact_is_left.item()


def test_two_people_are_never_averaged(tmp_path, mm):
    names = [f"{who}:{name}" for who in ("Patient", "Aide") for name in NAMES]
    markers = read_markers(write_c3d(tmp_path / "a.c3d", np.hstack([mm, mm[::-1]]), names))
    with pytest.raises(InputError, match="marker_subject: Aide, Patient"):
        find_tracks(markers)
    own = find_tracks(of_subject(markers, "patient")).sites["sacrum"]
    assert own[:, 2] == pytest.approx(mm[:, 0, 2] / 1000, abs=1e-5)


def test_a_treadmill_gives_the_overground_walks_contacts_and_speed(mm):
    walk, speed = mm[400:1000], 0.6 * 108 / 60
    belt = np.arange(len(walk))[:, None, None] * [10 * speed, 0, 0]
    over, on = (find_tracks(marker_dataset("", part, NAMES, 100, "mm", "z")) for part in (walk, walk - belt))
    assert marker_contacts(on).time_s == pytest.approx(marker_contacts(over).time_s, abs=0.005)
    assert marker_speed(on, (1, 5)) == pytest.approx(marker_speed(over, (1, 5)), rel=0.02)


@pytest.mark.parametrize(
    "name, count",
    [("figshare_pd_SUB01", 12), ("figshare_pd_SUB05", 19), ("figshare_pd_SUB07", 28), ("schreiber", 4)]
    + [("fukuchi_WBDS19", 30), ("fukuchi_WBDS42", 46)],
)
def test_real_files_give_their_authors_contacts(practice, name, count):
    path = next(practice.glob(f"markers/{name}*"))
    markers = read_markers(path)
    assert len(marker_contacts(find_tracks(markers)).time_s) == count
    with path.open("rb") as file:
        first = next(c3d.Reader(file).read_frames())[1]
    assert markers.position.values[0, :4] == pytest.approx(first[:4, :3] / 1000)
