"""Given contacts laid over what was detected. Whatever they do not change stays as it was found."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from gaitlib.arrays import Array, nearest_index
from gaitlib.gait.bouts.walking import MAX_PAUSE_S, Bout
from gaitlib.gait.contacts.detection import Detection
from gaitlib.gait.contacts.given import Given, bout_of, stretch_numbers
from gaitlib.reading.recording.grid import Piece
from gaitlib.reading.recording.mounting import Mounting

SAME_S = 1e-4  # a saved correction is rounded to this
NEAR_S = 0.03  # a given contact this near to a detected one is still the detector's
IN_BOUT_S = 0.5  # from the nearest detected contact

Contact = tuple[float, str]  # time and side
OTHER_SIDE = {"left": "right", "right": "left"}


class Found(NamedTuple):
    bout: Bout
    detection: Detection
    is_edited: bool = False
    is_by_hand: bool = False  # few of its contacts are the detector's

    @property
    def time_s(self) -> Array:
        """On the recording's clock."""
        return self.bout.raw.time[0] + self.detection.time_s

    @property
    def transfer_s(self) -> Array:
        """Its transfers of weight, on the same clock. A bout without contacts has these too."""
        return self.bout.raw.time[0] + self.bout.steps.time_s


def are_the_same(time_s: Array, is_left: Array, other_s: Array, other_is_left: Array) -> bool:
    return np.array_equal(is_left, other_is_left) and bool((np.abs(time_s - other_s) <= SAME_S).all())


def laid_over(
    source: str,
    found: Sequence[Found],
    given: Given,
    whole: Piece,
    rate_hz: float,
    declared: Mounting | None,
    is_sure_elsewhere: Callable[[], bool] = lambda: False,
) -> list[Found]:
    """The bouts of the given contacts, each with the activity that was found there, and those that have no steps.

    `is_sure_elsewhere` says whether the detector knows the sides of any bout, where `found` are only a window's.
    """
    stepping = [one for one in found if len(one.time_s) > 1]
    # Sides that were sure nowhere can only have been confirmed by hand.
    confirms = given.sides_known and not any(one.detection.sides_known for one in stepping)
    confirms = confirms and not is_sure_elsewhere()
    detected_s = np.concatenate([np.empty(0), *(one.time_s for one in stepping)])
    is_left = np.concatenate([np.empty(0, bool), *(one.detection.is_left for one in stepping)])
    order = detected_s.argsort(kind="stable")
    if not confirms and are_the_same(given.time_s, given.is_left, detected_s[order], is_left[order]):
        return list(found)

    results = [one for one in found if len(one.time_s) < 2 and not _holds_any(one, given.time_s)]
    for index, home in _runs(stepping, given.time_s, stretch_numbers(source, whole, rate_hz, given.time_s)):
        own = given._replace(time_s=given.time_s[index], is_left=given.is_left[index])
        is_same = home and are_the_same(own.time_s, own.is_left, home.time_s, home.detection.is_left)
        if home and is_same and not confirms:
            results.append(home)
        elif home and _only_moved(own.time_s, home):
            results.append(_edited(home.bout, own, home))
        else:
            bout = bout_of(whole, rate_hz, own.time_s, declared, home.bout if home else None)
            results.append(_edited(bout, own, home))
    return sorted(results, key=lambda one: one.transfer_s[0])


def _holds_any(found: Found, time_s: Array) -> bool:
    return bool(((time_s > found.transfer_s[0]) & (time_s < found.transfer_s[-1])).any())


def _runs(found: Sequence[Found], time_s: Array, stretch: Array) -> Iterator[tuple[Array, Found | None]]:
    """The contacts of each bout, with the detected bout that most of them lie in."""
    paused = np.diff(time_s) > MAX_PAUSE_S
    parted = np.diff(stretch) > 0
    owner = np.zeros(len(time_s), int)  # the bout of the nearest detected contact
    apart_s = np.full(len(time_s), np.inf)  # from that contact
    if found:
        detected_s = np.concatenate([one.time_s for one in found])
        order = detected_s.argsort(kind="stable")
        nearest = nearest_index(detected_s[order], time_s)
        owner = np.repeat(range(len(found)), [len(one.time_s) for one in found])[order][nearest]
        apart_s = np.abs(detected_s[order][nearest] - time_s)
        activity = np.array([one.bout.activity for one in found])[owner]
        both_found = np.maximum(apart_s[1:], apart_s[:-1]) <= NEAR_S
        crosses = np.diff(owner) != 0
        paused &= ~(both_found & ~crosses & (np.diff(nearest) <= 2))  # the slowest strides outlast a pause
        parted |= crosses & (both_found | (activity[1:] != activity[:-1]))
    for index in np.split(np.arange(len(time_s)), np.flatnonzero(paused | parted) + 1):
        owners = owner[index][apart_s[index] <= IN_BOUT_S]
        if len(index) > 1:
            yield index, found[int(np.bincount(owners).argmax())] if len(owners) else None


def _only_moved(time_s: Array, home: Found) -> bool:
    first_s, last_s = home.bout.raw.time[[0, -1]]
    fits = len(time_s) == len(home.time_s) and first_s <= time_s[0] and time_s[-1] <= last_s
    return fits and _mostly_detected(time_s, home)


def _mostly_detected(time_s: Array, home: Found) -> bool:
    return bool(np.mean(_are_detected(time_s, home)) >= 0.5)


def _are_detected(time_s: Array, home: Found) -> Array:
    return np.abs(home.time_s[nearest_index(home.time_s, time_s)] - time_s) <= NEAR_S


def _with_unseen_steps(bout: Bout, own: Given, home: Found) -> Bout:
    """A step that did not show stays a guess, until its contact is moved."""
    time_s = bout.raw.time[0] + bout.steps.time_s
    was_unseen = np.isnan(home.bout.steps.size[nearest_index(home.transfer_s, time_s)])
    is_kept = _are_detected(own.time_s, home)[nearest_index(own.time_s, time_s)]
    size = np.where(was_unseen & is_kept, np.nan, np.nan_to_num(bout.steps.size))
    return replace(bout, steps=bout.steps._replace(size=size))


def _edited(bout: Bout, own: Given, home: Found | None) -> Found:
    """Contacts that are mostly the detector's keep its confidence, and so their margin."""
    detection = Detection(own.time_s - bout.raw.time[0], own.is_left, own.sides_known)
    if home and _mostly_detected(own.time_s, home):
        theirs = home.detection.part(nearest_index(home.time_s, own.time_s))
        # The detector vouches only for its own names of the feet.
        is_vouched = theirs.sides_known and bool(np.mean(theirs.is_left == own.is_left) >= 0.5)
        detection = theirs._replace(
            time_s=detection.time_s, is_left=own.is_left, sides_known=own.sides_known or is_vouched
        )
        return Found(_with_unseen_steps(bout, own, home), detection, is_edited=True)
    return Found(bout, detection, is_edited=True, is_by_hand=True)
