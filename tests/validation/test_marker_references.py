"""What a marker file gives as a reference: passes, belts, plates, events, and its checks of itself."""

import re

import numpy as np
import pytest
from hypothesis import example, given
from hypothesis import strategies as st
from scipy.spatial.transform import Rotation
from validation.laboratory import (
    NAMES,
    SPEED_M_S,
    bent,
    long_plates,
    markers_of,
    on_belt,
    reference_of,
    strikes,
    walked,
    write_c3d,
)

import gaitlib
from gaitlib import InputError
from gaitlib.reading.references.events import contacts_among, not_understood
from gaitlib.reading.references.optical import of_subject, read_markers
from gaitlib.validation.contacts import match_contacts
from gaitlib.validation.optical import marker_reference

STEADY = slice(400, 1500)


def is_sound(reference):
    return reference.sizes["walk"] > 0 and reference.trusted.all()


@given(st.integers(40, 180), st.sampled_from([-1, 1]), st.floats(0.25, 1), st.booleans())
def test_a_corner_is_left_out_and_speed_is_along_each_pass(degrees, way, radius_m, has_events):
    _, points, walk = walked()
    events = strikes(walk) if has_events else []
    reference = reference_of(bent(points, [(6, way * degrees)], radius_m)[STEADY], events, 4.0)
    assert is_sound(reference) and reference.speed_m_s.values == pytest.approx([SPEED_M_S] * 2, rel=0.025)
    apex_s = np.interp(6 + radius_m * np.radians(degrees) / 2, walk.paths["sacrum"][:, 0], walk.time_s)
    assert reference.end_s[0] < apex_s - 0.25 and apex_s + 0.25 < reference.start_s[1]


@pytest.mark.parametrize(
    "corners", [[(4, 180), (10, -180)], [(4, 180), (10, 180)], [(3.5, 90), (7.5, 90), (11.5, 90)]]
)
def test_laps_and_loops(corners):
    reference = reference_of(bent(walked(seconds=16)[1], corners, 0.2)[350:1900])
    assert reference.speed_m_s.values == pytest.approx([SPEED_M_S] * (len(corners) + 1), rel=0.04)


def test_slow_swaying_steps_are_one_straight_pass():
    _, points, walk = walked(cadence=50, step_m=0.2, limp=1.8, seconds=20)
    reference = reference_of(points, strikes(walk))
    assert is_sound(reference) and reference.step_count.item() == len(walk.contact_s) - 1


def test_standing_parts_two_passes():
    points = walked()[1]
    again = points + (points[-1, 0] - points[0, 0]) * [1, 0, 0]
    reference = reference_of(np.concatenate([points, again]))
    assert reference.speed_m_s.values == pytest.approx([reference_of(points).speed_m_s.item()] * 2, rel=0.01)


@given(st.sampled_from(list(Rotation.create_group("O").as_matrix().round())), st.sampled_from([1, 3]))
def test_any_axis_may_be_up(axes, markers):
    _, points, walk = walked()
    upright, turned = (reference_of(own[:, :markers], strikes(walk)) for own in (points, points @ axes.T))
    up = axes[:, 2]
    assert turned.attrs["up"] == "+-"[int(up.sum() < 0)] + "xyz"[np.abs(up).argmax()]
    assert turned.speed_m_s.item() == pytest.approx(upright.speed_m_s.item()) and not turned.attrs["warnings"]


def test_a_belts_speed_is_followed_stride_by_stride():
    slow, fast = (walked(cadence=cadence, step_m=step_m)[1] for cadence, step_m in ((80, 0.45), (120, 0.7)))
    standing = slow[:1].repeat(2000, axis=0)
    reference = reference_of(np.concatenate([standing, on_belt(slow, 1.5), on_belt(fast, 1.0)]))
    speed_m_s = (reference.contact_step_length_m / reference.contact_step_time_s).groupby(
        reference.contact_walk
    )
    assert reference.attrs["surface"] == "belt" and is_sound(reference)
    assert speed_m_s.median().sel(contact_walk=reference.walk).values == pytest.approx([0.6, 1.4], rel=0.015)


def test_a_heel_that_rolls_does_not_slow_the_belt():
    _, points, walk = walked()
    points, time_s = points.copy(), np.arange(len(points)) / 100
    for contact_s, is_left in zip(walk.contact_s, walk.is_left, strict=True):
        since_s = time_s - contact_s
        points[:, 2 - is_left, 0] -= 0.04 * np.exp(-np.abs(since_s) / 0.07)
    belt = np.outer(time_s, [1.1, 0, 0])[:, None]
    assert reference_of((points - belt)[STEADY]).attrs["belt_range_m_s"] == pytest.approx(
        [1.1, 1.1], abs=0.01
    )


def test_a_stated_belt_speed_is_used_and_checked():
    _, points, walk = walked()
    belt = (points - np.outer(np.arange(len(points)) / 100, [SPEED_M_S, 0, 0])[:, None])[STEADY]
    found = reference_of(belt).speed_m_s.item()
    stated = reference_of(belt, belt_speed_m_s=SPEED_M_S + 0.05)
    assert is_sound(stated) and stated.speed_m_s.item() == pytest.approx(found + 0.05, abs=0.003)
    assert (
        "given as 1.5 m/s, but it carries the feet at 1.08"
        in reference_of(belt, belt_speed_m_s=1.5).quality.item()
    )
    alone = reference_of(belt[:, :1], strikes(walk), 4.0, belt_speed_m_s=SPEED_M_S)
    assert alone.speed_m_s.item() == pytest.approx(found, abs=0.01)
    for own, options, cause in [
        (belt[:, :1], {}, "belt_speed_m_s"),
        (belt, {"belt_speed_m_s": 0}, "is on a belt"),
        (points, {"belt_speed_m_s": 1.0}, "no belt carries"),
        (points[:, :1], {"belt_speed_m_s": 1.0}, "no belt carries"),
    ]:
        with pytest.raises(InputError, match=cause):
            reference_of(own, **options)


@pytest.mark.parametrize("kind", [2, 3, 4])
def test_force_plates_time_the_contacts(tmp_path, kind):
    _, points, walk = walked()
    path = write_c3d(tmp_path / "a.c3d", points, long_plates(walk, len(points), kind))
    assert np.abs(read_markers(path).plate_force).max() == pytest.approx(725, rel=1e-4)
    reference = gaitlib.read_reference(path)
    assert reference.attrs["contacts_from"] == "plates"
    assert reference.contact_time.values == pytest.approx(walk.contact_s, abs=0.004)
    assert (reference.contact_side == "left").values.tolist() == walk.is_left.tolist()


def test_a_foot_beside_its_plate_does_not_count_and_few_plates_are_no_default(tmp_path):
    _, points, walk = walked()
    path = write_c3d(tmp_path / "a.c3d", points, long_plates(walk, len(points), 2, behind_m=10))
    assert gaitlib.read_reference(path).attrs["contacts_from"] == "markers"
    on_plates = walk.contact_s[walk.heel_x_m > 10 - 0.05]
    assert gaitlib.read_reference(path, "plates").contact_time.values == pytest.approx(on_plates, abs=0.004)
    with pytest.raises(InputError, match="no foot strikes.*contacts from plates or markers"):
        gaitlib.read_reference(path, "events")


def test_events_in_the_header(tmp_path):
    _, points, walk = walked()
    reference = gaitlib.read_reference(
        write_c3d(tmp_path / "a.c3d", points, header_events=strikes(walk)[:18])
    )
    assert reference.contact_time.values == pytest.approx(walk.contact_s[:18], abs=1e-5)


@pytest.mark.parametrize(
    "label, context",
    [
        ("LHS", ""),
        ("LON", ""),
        ("Foot_Strike_GS", "Left"),
        ("Foot Strike2", "Left"),
        ("", "LHS"),
        ("L_FS", ""),
    ]
    + [("IC_L", "General"), ("LeftHeelStrike", ""), ("L Heel Strike", ""), ("HSL", ""), ("Foot On", "L")],
)
def test_names_of_a_left_strike(label, context):
    assert contacts_among([(1.0, label, context, "")]) == [(1.0, True, "")]
    assert not not_understood([(1.0, label, context, "")])


def test_other_events_are_no_strikes_and_the_unknown_ones_are_listed():
    labels = ["LTO", "ROFF", "Left Foot Off", "Left Final Contact", "Start", "Heel Strike", "Left Turn on"]
    events = [(1.0, label, "", "") for label in labels]
    assert not contacts_among(events) and not_understood(events) == ["Heel Strike", "Left Turn on", "Start"]
    _, points, walk = walked()
    twice = strikes(walk) + [(time_s + 0.07, label[0] + "ON", "", "") for time_s, label, *_ in strikes(walk)]
    reference = reference_of(points, twice + events)
    assert (
        reference.contact_time.values == pytest.approx(walk.contact_s)
        and "Start" in reference.attrs["warnings"]
    )


@given(st.integers(2, 18), st.integers(1, 4), st.sampled_from([1, 3]))
def test_unmarked_contacts_are_a_gap(first, count, markers):
    _, points, walk = walked(limp=1.4)
    events = strikes(walk)
    reference = reference_of(points[:, :markers], events[:first] + events[first + count :])
    steps = reference.contact_step_time_s.values
    true_s = np.delete(np.diff(walk.contact_s), np.arange(first - 1, first + count))
    assert is_sound(reference) and steps[np.isfinite(steps)] == pytest.approx(true_s)


@given(st.integers(10, 500))
@example(107)  # about one stride
@example(112)
def test_events_are_placed_whether_they_count_from_the_capture_or_from_a_crop(first):
    _, points, walk = walked()
    start_s = first / 100
    kept = [event for event in strikes(walk) if event[0] > start_s + 0.1]
    restarted = [(time_s - start_s, *rest) for time_s, *rest in kept]
    for events in kept, restarted, strikes(walk):
        reference = reference_of(points[first:], events, start_s)
        assert is_sound(reference) and reference.contact_time.values[-len(kept) :] == pytest.approx(
            [event[0] for event in kept]
        )


def test_without_heels_restarted_events_are_flagged_until_the_user_says():
    _, points, walk = walked()
    events = [(time_s - 2.5, *rest) for time_s, *rest in strikes(walk)]
    assert "events_from='first frame'" in reference_of(points[250:, :1], events, 2.5).quality.item()
    told = reference_of(points[250:, :1], events, 2.5, events_from="first frame")
    assert is_sound(told) and told.contact_time.values == pytest.approx(walk.contact_s)


@pytest.mark.parametrize("shift_s, swap", [(0.25, False), (0, True)])
def test_events_that_the_heels_contradict_are_flagged(shift_s, swap):
    _, points, walk = walked()
    events = [
        (time_s + shift_s, "LHS" if (label == "LHS") != swap else "RHS", "", "")
        for time_s, label, *_ in strikes(walk)
    ]
    reference = reference_of(points, events)
    assert not reference.trusted.item() and "contacts='markers'" in reference.quality.item()
    assert is_sound(reference_of(points, events, contacts="markers"))


def test_one_misplaced_event_costs_its_two_steps():
    _, points, walk = walked()
    events = strikes(walk)
    events[9] = (events[9][0] + 0.25, *events[9][1:])
    reference = reference_of(points, events)
    assert is_sound(reference) and np.flatnonzero(reference.contact_step_time_s.isnull()).tolist() == [
        0,
        9,
        10,
    ]


def test_heels_that_do_not_fit_the_sacrums_travel_are_flagged():
    """As on a moving walkway, which is no treadmill, since the walker does not stay in place."""
    _, points, walk = walked()
    carried = points + np.outer(np.arange(len(points)) / 100, [0.6, 0, 0])[:, None]
    reference = reference_of(carried[STEADY], strikes(walk), 4.0)
    by_steps, speed = map(float, re.findall(r"([\d.]+) m/s", reference.quality.item()))
    assert (by_steps, speed) == pytest.approx((SPEED_M_S, SPEED_M_S + 0.6), rel=0.03)


def test_swapped_heels_are_flagged_only_if_the_pelvis_contradicts_them():
    points = walked()[1]
    spines = points[:, [0, 0]] + [[0, 0.05, 0], [0, -0.05, 0]]
    names = ["LPSI", "RPSI", "RHEE", "LHEE"]
    assert "Swap the names" in reference_of(np.hstack([spines, points[:, 1:]]), names=names).quality.item()
    mirrored = reference_of(points * [1, -1, 1])
    assert is_sound(mirrored) and "mirrored" in mirrored.attrs["warnings"]


@given(st.integers(500, 1400), st.sampled_from([30, 100, 2000]))
def test_heels_that_swap_in_mid_walk_are_flagged(first, count):
    points = walked()[1].copy()
    points[first : first + count] = points[first : first + count, [0, 2, 1]]
    assert "swap their names" in reference_of(points).quality.item()


def test_a_stray_event_before_the_walk_and_events_in_every_other_stride():
    _, points, walk = walked()
    events = strikes(walk)
    stray = reference_of(points, [(events[0][0] - 0.2, *events[1][1:]), *events])
    assert stray.start_s.item() == events[0][0]
    sparse = reference_of(points, [event for i, event in enumerate(events) if i % 4 < 2])
    assert sparse.attrs["contacts_from"] == "markers" and "heels' are used" in sparse.attrs["warnings"]


@pytest.mark.parametrize("shift_s, swap, cause", [(0.3, False, "at its highest"), (0, True, "sways away")])
def test_without_both_heels_the_sacrum_checks_the_events(shift_s, swap, cause):
    _, points, walk = walked()
    sides = np.where(walk.is_left != swap, "LHS", "RHS")
    events = [(time_s + shift_s, side, "", "") for time_s, side in zip(walk.contact_s, sides, strict=True)]
    assert cause in reference_of(points[:, :2], events).quality.item()
    assert is_sound(reference_of(points[:, :2], strikes(walk)))


def test_a_sacrum_that_is_lost_costs_only_its_steps_lengths():
    _, points, walk = walked()
    points = points.copy()
    points[round(100 * walk.contact_s[12]) - 20 :][:60, 0] = np.nan
    reference = reference_of(points, strikes(walk))
    assert np.flatnonzero(reference.contact_step_length_m.isnull()).tolist() == [0, 12, 13]
    assert (
        reference.step_count == len(walk.contact_s) - 1
        and "not seen in 2 step" in reference.attrs["warnings"]
    )


def test_subjects_before_an_underscore():
    points = walked()[1]
    names = [f"{who}_{name}" for who in ("Sub_01", "Aide") for name in NAMES]
    markers = markers_of(np.hstack([points, points * [0.5, 1, 1]]), names=names)
    with pytest.raises(InputError, match="Aide, Sub_01"):
        marker_reference(markers)
    assert marker_reference(of_subject(markers, "sub_01")).speed_m_s == reference_of(points).speed_m_s


@pytest.mark.parametrize(
    "name, count, belt",
    [("WBDS19", 31, True), ("WBDS42", 46, True), ("SUB07", 7, False), ("schreiber", 2, False)],
)
@pytest.mark.filterwarnings("ignore:.*no straight step")
def test_real_plates_agree_with_their_authors_events(practice, name, count, belt):
    path = next(practice.glob(f"markers/*{name}*"))
    plates, events = (gaitlib.read_reference(path, source) for source in ("plates", "events"))
    i, j = match_contacts(plates.contact_time.values, events.contact_time.values, 0.06).T
    assert plates.sizes["contact"] == count and len(i) == min(count, events.sizes["contact"])
    assert (plates.contact_side.values[i] == events.contact_side.values[j]).all()
    assert is_sound(events) and (events.attrs["surface"] == "belt") == belt
