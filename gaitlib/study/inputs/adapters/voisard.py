"""Voisard and colleagues' there-and-back walks, with events from foot sensors."""

import json

import numpy as np

from gaitlib.arrays import Array, runs
from gaitlib.reading.recording.dataset import stream_file
from gaitlib.study.config import Study
from gaitlib.study.inputs.adapters.files import reading_options
from gaitlib.study.inputs.loading import TrialInputs
from gaitlib.study.sheet.trial import Trial
from gaitlib.validation.contacts import ContactReference, Contacts, Span

SHORTEST_STEP, LONGEST_STEP = 0.5, 1.6  # of the median one, in a regular run


def load(study: Study, trial: Trial) -> TrialInputs:
    stream = stream_file(study.data_folder / trial.file, **reading_options(study))
    if not trial.reference_file:
        return TrialInputs(stream)
    events = json.loads((study.data_folder / trial.reference_file).read_bytes())
    # The healthy set counts events on the packet counter; the impaired set counts from the first packet.
    origin = stream.attrs["clock_origin"] if "Subject" in events else 0

    def seconds(name: str) -> Array:
        return (np.array(events[name]) - origin) / stream.attrs["rate_hz"]

    left, right = seconds("LeftFootEvents"), seconds("RightFootEvents")  # rows of toe-off, heel strike
    time_s = np.r_[left[:, 1], right[:, 1]]
    final_s = np.r_[left[1:, 0], np.nan, right[1:, 0], np.nan]
    order = np.argsort(time_s)
    contacts = Contacts(time_s[order], order < len(left), final_s[order])
    start, end = seconds("UTurnBoundaries")
    return TrialInputs(stream, ContactReference(contacts, _spans(contacts, (start, end)), [(start, end)]))


def _spans(contacts: Contacts, turn: Span) -> list[Span]:
    """On each side of the turn, the longest regular run, without the starting and the stopping step."""
    time_s = contacts.time_s
    steps = np.diff(time_s) / np.median(np.diff(time_s))
    regular = (steps > SHORTEST_STEP) & (steps < LONGEST_STEP) & np.diff(contacts.is_left)
    out, back = (
        max(runs(regular & side), key=np.ptp) for side in (time_s[1:] < turn[0], time_s[:-1] > turn[1])
    )
    return [(time_s[out[0] + 1], time_s[out[1]]), (time_s[back[0]], time_s[back[1] - 1])]
