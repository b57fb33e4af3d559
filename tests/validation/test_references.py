"""GAITRite exports, markers and the scoring of contacts."""

import c3d
import numpy as np
import pytest
from conftest import simulated
from hypothesis import given
from hypothesis import strategies as st
from scipy.spatial.transform import Rotation

from gaitlib import InputError
from gaitlib.reading.references.gaitrite import read_gaitrite
from gaitlib.reading.references.kinds import read_walkway
from gaitlib.reading.references.marker_data import marker_dataset
from gaitlib.reading.references.optical import read_markers
from gaitlib.validation import markers
from gaitlib.validation.contacts import ContactReference, Contacts, match_contacts, score_span
from gaitlib.validation.simulation.devices import motive_file
from gaitlib.validation.walkway import Unaligned, align_passes, estimate_offset

FOOTFALLS = """Name,Test Record #,Velocity,Test Record #,FootFall  Object #, Left/Right Foot,First Contact Time ,Last Contact Time,Step Length
Secret Namé,7,110.2,7,1,0,1.25,1.9,0
,,,7,2,1,1.8,2.45,61.5

,,,7,,,,,
,,,7,3,0,2.3,0,60.0
Secret Namé,8,99.0,8,1,1,0.9,1.6,0
,,,8,2,0,1.5,2.2,58
,,,8,1,1,0.7,1.4,0
"""  # noqa: E501


@pytest.mark.parametrize(
    "save",
    [
        lambda text: text.encode(),
        lambda text: text.replace(",", "\t").replace("\n", "\r\n").encode("utf-16"),
        lambda text: ("Export\n\n" + text.upper().replace(",", ";").replace(".", ",")).encode("cp1252"),
    ],
)
def test_footfall_export(tmp_path, save):
    (tmp_path / "mat.csv").write_bytes(save(FOOTFALLS))
    passes = read_gaitrite(tmp_path / "mat.csv")
    assert [len(walk.footfalls) for walk in passes] == [3, 2, 1]
    expected = [[1.25, 1, 1.9, np.nan], [1.8, 0, 2.45, 0.615], [2.3, 1, np.nan, 0.6]]
    np.testing.assert_allclose(passes[0].footfalls.to_numpy(float), expected)
    assert "secret" not in repr(passes).lower()


def test_summary_export(tmp_path):
    header = "Name,Velocity,Cadence,Step Time(sec) L,Step Time(sec)  R,Step Length(cm) L,Step Length(cm) R"
    (tmp_path / "mat.csv").write_text(f"{header}\nSecret,120,109.1,0.5,0.6,64,68\n")
    (walk,) = read_gaitrite(tmp_path / "mat.csv")
    assert [walk.summary[name] for name in ("speed_m_s", "step_time_s", "step_length_m")] == pytest.approx(
        [1.2, 0.55, 0.66]
    )
    (tmp_path / "mat.csv").write_text(f"{header}\nSecret,120,fast,0.5,0.6,64,68\n")
    with pytest.raises(InputError, match="line 2.*cadence"):
        read_gaitrite(tmp_path / "mat.csv")


def test_optogait_export(tmp_path):
    (tmp_path / "bars.csv").write_text(
        "#;L/R;TFlight;TContact;Step;Split\nExternal trigger;START\n1;R;;0,8;2681;20,6\n2;L;;0,9;65;21,2\n"
        "3;R;;0,9;59;21,8\n4;L;0,7;0,4;41;23,5\n5;Mean;;0,8;55;\n"
    )
    (walk,) = read_walkway(tmp_path / "bars.csv")
    expected = [[20.6, 0, 21.4, np.nan], [21.2, 1, 22.1, 0.65], [21.8, 0, 22.7, 0.59]]
    np.testing.assert_allclose(walk.footfalls.to_numpy(float), expected)


@pytest.mark.slow
@pytest.mark.parametrize("fault", ["none", "missed", "unknown sides", "foreign pass"])
def test_passes_are_aligned_together(fault):
    """Every straight has the same steps, so no pass can be placed by itself."""
    rng = np.random.default_rng(1)
    true_s, is_left = np.cumsum(np.tile(rng.normal(0.55, 0.03, 20), 4)), np.arange(80) % 2 == 0
    starts, turns = [4, 24, 44, 64], [(true_s[i - 2], true_s[i]) for i in (20, 40, 60)]
    passes = [Contacts(true_s[i : i + 10] - true_s[i], is_left[i : i + 10]) for i in starts]
    kept = np.arange(80) != (28 if fault == "missed" else -1)
    detected = Contacts((true_s + rng.normal(0, 0.006, 80))[kept], is_left[kept])
    if fault == "unknown sides":
        detected = Contacts(detected.time_s, ~is_left, side_known=np.zeros(80, bool))
    if fault == "foreign pass":
        passes.append(Contacts(0.9 * np.arange(10), is_left[:10]))
    with pytest.raises(Unaligned):
        estimate_offset(detected, passes[0])
    offsets = align_passes(detected, passes, turns)
    assert offsets[:4] == pytest.approx(true_s[starts], abs=0.02)
    assert all(isinstance(offset, Unaligned) for offset in offsets[4:])


def test_a_point_on_the_head_follows_its_turning():
    time = np.arange(400) / 100
    yaw = Rotation.from_euler("z", 0.3 * np.sin(2 * np.pi * time)[:, None])
    middle = np.column_stack([time, 0 * time, 1.7 + 0 * time])
    corners = [middle + yaw.apply([0.1 * x, 0.07 * y, 0]) for x in (1, -1) for y in (1, -1)]
    names, points = (
        ["LFHD", "RFHD", "LBHD", "RBHD", "SACR"],
        np.stack([*corners, middle - [0, 0, 0.7]], axis=1),
    )
    tracks = markers.find_tracks(marker_dataset("test", points, names, 100, "m", "z"), [-0.1, 0, 0])
    np.testing.assert_allclose(
        tracks.sites["head sensor"][:, 1], -0.1 * np.sin(0.3 * np.sin(2 * np.pi * time)), atol=1e-9
    )


@pytest.mark.slow
def test_alignment_rarely_slips_and_never_on_a_metronome():
    rng, right, wrong, is_left = np.random.default_rng(0), 0, 0, np.arange(24) % 2 == 0
    for _ in range(300):
        true_s, first = np.cumsum(rng.normal(0.55, 0.02, 24)), rng.integers(2, 12)
        mat = Contacts(true_s[first : first + 9] - 3.3, is_left[first : first + 9])
        try:
            slipped = (
                abs(estimate_offset(Contacts(true_s + rng.normal(0, 0.006, 24), is_left), mat) - 3.3) > 0.1
            )
        except Unaligned:
            continue
        right, wrong = right + (not slipped), wrong + slipped
    assert right > 100 and wrong <= 0.01 * right
    with pytest.raises(Unaligned, match="reference_offset_s"):
        estimate_offset(Contacts(np.arange(24) / 2, is_left), Contacts(np.arange(8) / 2, is_left[:8]))


@given(st.lists(st.integers(0, 500), unique=True), st.lists(st.integers(0, 500), unique=True))
def test_matching_is_one_to_one_and_leaves_no_pair_behind(detected, reference):
    detected, reference = np.sort(detected) / 100, np.sort(reference) / 100
    i, j = match_contacts(detected, reference).T
    assert len(set(i)) == len(set(j)) == len(i) and (np.abs(detected[i] - reference[j]) <= 0.2501).all()
    assert (np.abs(np.delete(detected, i)[:, None] - np.delete(reference, j)) > 0.25).all()


@pytest.mark.parametrize("shares_clock", [True, False])
def test_scores(shares_clock):
    reference = ContactReference(
        Contacts(np.arange(1.0, 5), np.array([1, 0, 1, 0], bool)), [], shares_clock=shares_clock
    )
    detected = Contacts(np.array([0.5, 1.1, 2.0, 2.2, 3.5, 4.1]), np.array([0, 1, 1, 0, 1, 0], bool))
    score = score_span(detected, reference, (1, 4))
    assert [score[name] for name in ("detected", "reference", "matched", "sides_right", "steps")] == [
        5,
        4,
        3,
        2,
        1,
    ]
    assert score["step_error_s"] == pytest.approx(0.1) and score["cadence_error_percent"] == pytest.approx(
        100 / 3
    )
    assert (score["timed"], score["timing_bias_s"]) == ((3, pytest.approx(0.2)) if shares_clock else (0, 0))


def write_markers(path, walk):
    """In mm at 250 Hz, with a short gap, and with an up axis that is not the format's usual one."""
    names, sites = ["LPSI", "RPSI", "L.Heel", "R.Heel"], ["sacrum", "sacrum", "left heel", "right heel"]
    points = 1000 * np.stack([walk.paths[site][::2] for site in sites], axis=1)
    points[1500:1510, 0] = np.nan
    if path.suffix == ".trc":
        head = (
            "PathFileType\t4\nDataRate\tUnits\n250\tmm\nFrame#\tTime\t"
            + "\t\t\t".join(names)
            + "\n\t\tX1\tY1\tZ1\n\n"
        )
        rows = (
            "\t".join(map(str, [i + 1, i / 250, *row.ravel()])).replace("nan", "")
            for i, row in enumerate(points)
        )
        path.write_text(head + "\n".join(rows))
        return
    writer = c3d.Writer(point_rate=250, point_units="mm")
    writer.set_point_labels(names)
    for row in points[..., [1, 2, 0]]:
        frame = np.column_stack([np.nan_to_num(row), -np.isnan(row[:, 0]).astype(float), np.zeros(4)])
        writer.add_frames([(frame.astype(np.float32), np.zeros((0, 0)))])
    with path.open("wb") as file:
        writer.write(file)


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore:No analog")
@pytest.mark.parametrize("name", ["walk.trc", "walk.c3d", "motive.csv"])
def test_markers_give_contacts_and_speed(tmp_path, name):
    _, walk = simulated(seconds=8)
    if name == "motive.csv":
        (tmp_path / name).write_text(motive_file(walk, np.random.default_rng(0)))
    else:
        write_markers(tmp_path / name, walk)
    tracks = markers.find_tracks(read_markers(tmp_path / name))
    contacts = markers.marker_contacts(tracks)
    i, j = match_contacts(contacts.time_s, walk.contact_s, 0.04).T
    assert len(i) >= max(8, len(contacts.time_s) - 1) and (contacts.is_left[i] == walk.is_left[j]).all()
    assert markers.marker_speed(tracks, tuple(contacts.time_s[[2, -3]])) == pytest.approx(
        0.6 * 108 / 60, rel=0.03
    )
    assert np.nanmean(tracks.sites["left heel"][:, 1] - tracks.sites["right heel"][:, 1]) == pytest.approx(
        0.16, abs=0.01
    )
