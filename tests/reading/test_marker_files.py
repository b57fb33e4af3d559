"""Optical references as laboratories export them. Most C3D files are written by another library."""

import struct

import c3d
import numpy as np
import pytest
from conftest import simulated

from gaitlib import InputError
from gaitlib.reading.options import shown_in
from gaitlib.reading.references.marker_data import marker_dataset
from gaitlib.reading.references.optical import of_subject, read_markers
from gaitlib.validation.markers import find_tracks, marker_contacts, marker_speed
from gaitlib.validation.simulation.walker import RATE_HZ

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
    with shown_in("study"), pytest.raises(InputError, match="marker_subject: `gaitlib inspect` lists them.$"):
        find_tracks(markers)  # a study stores its messages, and these are people's names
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


def plain_c3d(path, held, last, frames=None, order="<", swapped="", tail=b""):
    """One point at x = its frame's index modulo 1000, in mm. `frames` is written as a float."""

    def entry(group, name, body=b""):
        link = struct.pack("<H" if name == swapped else f"{order}H", len(body) + 3)
        return struct.pack("bb", len(name), group) + name.encode() + link + body + b"\0"

    parameters = entry(-1, "POINT") + entry(1, "LABELS", bytes([255, 2, 4, 1]) + b"SACR")
    parameters += entry(1, "UNITS", bytes([255, 1, 2]) + b"mm")
    if frames:
        parameters += entry(1, "FRAMES", bytes([4, 0]) + struct.pack(f"{order}f", frames))
    header = struct.pack(f"{order}BB5HfHHf", 2, 0x50, 1, 0, 1, last, 0, 1, 3, 0, 100)
    block = bytes([1, 0x50, 1, 84 if order == "<" else 86]) + parameters
    points = np.c_[np.arange(held) % 1000, np.ones((held, 2)), np.zeros(held)].astype(f"{order}i2")
    path.write_bytes(header.ljust(512, b"\0") + block.ljust(512, b"\0") + points.tobytes() + tail)
    return path


@pytest.mark.slow
@pytest.mark.parametrize(
    "held, last, frames, tail",
    [(72_000, 65_535, 72_000, b""), (72_000, 72_000 - 2**16, 72_000, b""), (65_540, 65_535, 65_540, b"")]
    + [(65_535, 65_535, None, b""), (100, 100, None, b"\7" * 224), (100, 100, None, bytes(2000))],
    ids=["full word", "wrapped", "just over", "exactly full", "padded with leftovers", "padded with zeros"],
)
def test_every_frame_of_a_c3d_is_read(tmp_path, held, last, frames, tail):
    markers = read_markers(plain_c3d(tmp_path / "a.c3d", held, last, frames, tail=tail))
    assert markers.position.values[:, 0, 0] == pytest.approx(np.arange(held) % 1000 / 1000)


@pytest.mark.parametrize(
    "held, last, frames",
    [
        (72_000, 65_535, None),
        (72_000, 65_535, 70_000),
        (65_536, 65_535, 72_000),
        (300, 200, 200),
        (200, 300, 300),
    ],
)
def test_counts_that_contradict_a_c3ds_size_are_refused(tmp_path, held, last, frames):
    with pytest.raises(InputError, match="damaged.* frames"):
        read_markers(plain_c3d(tmp_path / "a.c3d", held, last, frames))


@pytest.mark.parametrize("swapped", ["", "POINT", "LABELS", "UNITS"])
def test_a_mips_file_with_one_link_in_the_other_byte_order(tmp_path, swapped):
    markers = read_markers(plain_c3d(tmp_path / "a.c3d", 2000, 2000, order=">", swapped=swapped))
    assert markers.position.sel(marker="SACR").values[7] == pytest.approx([0.007, 0.001, 0.001])


@pytest.mark.parametrize("seen", [0, 200])
@pytest.mark.parametrize(
    "hidden, left, right",
    [("SACR", "LPSI", "RPSI"), ("VSAC", "SIPS_left", "SIPS_right"), ("SACR", "LBWT", "RBWT")],
)
def test_a_marker_that_is_hardly_seen_hides_no_other(mm, seen, hidden, left, right):
    sacrum, heel = mm[:, 0], mm[:, 1]
    lost = np.where(np.arange(len(mm))[:, None] < seen, sacrum + 50, np.nan)
    paths = {hidden: lost, left: sacrum + [0, 40, 0], right: sacrum - [0, 40, 0], "LHEE": lost, "LCAL": heel}
    paths |= {"LFHD": lost, "HEAD": sacrum + [0, 0, 700]}
    sites = find_tracks(marker_dataset("", np.stack([*paths.values()], 1), [*paths], 100, "mm", "z")).sites
    for site, path in {"sacrum": sacrum, "left heel": heel, "head": paths["HEAD"]}.items():
        assert sites[site][:, 2] == pytest.approx(path[:, 2] / 1000)


@pytest.mark.parametrize("names", [["VSAC", "LHEE", "RHEE"], ["Q_WaistBack", "Q_LHeelBack", "Q_RHeelBack"]])
def test_other_names_of_the_sites(mm, names):
    assert len(find_tracks(marker_dataset("", mm, names, 100, "mm", "z")).sites) == 3


def test_one_iliac_spine_does_not_displace_a_sacrum_with_a_gap(mm):
    positions = np.stack([mm[:, 0], mm[:, 0]], 1)
    positions[len(mm) // 2 :][:30, 0] = np.nan
    sacrum = find_tracks(marker_dataset("", positions, ["SACR", "LPSI"], 100, "mm", "z")).sites["sacrum"]
    assert np.isnan(sacrum[:, 0]).sum() == 30


@pytest.mark.parametrize(
    "names, cause",
    [(["A:SACR", "B:LPSI", "B:RPSI"], "several people"), (["LPSI", "RPSI", "C7"], "no sacral")],
)
def test_neither_another_person_nor_half_a_pair_stands_in(mm, names, cause):
    positions = np.stack([np.full_like(mm[:, 0], np.nan), mm[:, 0], mm[:, 0]], 1)
    with pytest.raises(InputError, match=cause):
        find_tracks(marker_dataset("", positions, names, 100, "mm", "z"))
