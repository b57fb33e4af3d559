"""Ensink and colleagues' treadmill walks. Contacts and speed are algorithm-derived, from the foot sensors."""

import json
from itertools import pairwise
from pathlib import Path

import numpy as np
import pandas as pd

from gaitlib.arrays import Array
from gaitlib.reading.recording.dataset import stream_file
from gaitlib.study.config import Study
from gaitlib.study.inputs.adapters.feet import distance_between_rests_m, pitch_rate
from gaitlib.study.inputs.adapters.files import reading_options
from gaitlib.study.inputs.loading import TrialInputs
from gaitlib.study.sheet.trial import Trial
from gaitlib.validation.contacts import ContactReference, Contacts, Span

RATE_HZ = 100
SCORED_S = 70, 10  # before the last contact
PITCH_CUTOFF_HZ = 15
MIN_LOBE_RAD, MIN_SWING_RAD = 0.2, 0.3  # smaller lobes tell neither the axis's sign, nor the usual swing
SWING_SHARE = 0.5  # of the usual swing's angle
IMPACT_WINDOW = np.arange(-3, 25)  # samples from the end of the swing
IMPACT_SHARE = 0.4  # of the window's largest change
ACCELERATION, TURNING = ["Acc_X", "Acc_Y", "Acc_Z"], ["Gyr_X", "Gyr_Y", "Gyr_Z"]
LEVEL = ["FreeAcc_E", "FreeAcc_N"]


def load(study: Study, trial: Trial) -> TrialInputs:
    sites = study.data_folder / trial.reference_file
    endings = json.loads(sites.read_bytes())
    feet = [read_foot(next(sites.parent.glob(f"*{endings[foot]}"))) for foot in ("leftfoot", "rightfoot")]
    left, right = map(foot_impacts, feet)
    order = np.argsort(np.r_[left, right])
    time_s = np.r_[left, right][order] / RATE_HZ
    scored = time_s[(time_s > time_s[-1] - SCORED_S[0]) & (time_s < time_s[-1] - SCORED_S[1])]
    span = scored[0], scored[-1]
    speed_m_s = (foot_speed(feet[0], left, span) + foot_speed(feet[1], right, span)) / 2
    return TrialInputs(
        stream_file(study.data_folder / trial.file, **reading_options(study)),
        ContactReference(Contacts(time_s, order < len(left)), [span]),
        speeds=[(span, speed_m_s)],
    )


def read_foot(path: Path) -> pd.DataFrame:
    """A row for each packet. The trunk's reader would take a foot's impacts for spikes."""
    table = pd.read_csv(
        path, sep="\t", comment="/", usecols=["PacketCounter", *ACCELERATION, *TURNING, *LEVEL]
    )
    packet = np.r_[0, np.cumsum(np.diff(table.pop("PacketCounter")) % 2**16)]
    return table.groupby(packet).first().reindex(range(packet[-1] + 1)).interpolate(limit_direction="both")


def swing_ends(foot: pd.DataFrame) -> Array:
    """The sample after the zero crossing that ends the lobe of angular velocity that turns the foot furthest."""
    pitch = pitch_rate(foot[TURNING].to_numpy(), PITCH_CUTOFF_HZ, RATE_HZ)
    crossings = np.flatnonzero(np.diff(pitch > 0)) + 1
    angles = np.add.reduceat(pitch, crossings)[:-1] / RATE_HZ
    positive, negative = angles[angles > MIN_LOBE_RAD], angles[angles < -MIN_LOBE_RAD]
    if np.quantile(positive, 0.75) < np.quantile(-negative, 0.75):
        angles = -angles
    return crossings[1:][angles > SWING_SHARE * np.median(angles[angles > MIN_SWING_RAD])]


def foot_impacts(foot: pd.DataFrame) -> Array:
    """The sample before the first large change of acceleration: a foot may hover long after its swing."""
    change = np.linalg.norm(np.diff(foot[ACCELERATION], axis=0), axis=1)
    ends = swing_ends(foot)
    windows = change.take(ends[:, None] + IMPACT_WINDOW, mode="clip")
    is_large = windows >= IMPACT_SHARE * windows.max(axis=1, keepdims=True)
    return ends + IMPACT_WINDOW[is_large.argmax(axis=1)]


def foot_speed(foot: pd.DataFrame, impacts: Array, span: Span) -> float:
    """Integrated from one flat foot to the next, at both of which the foot rests on the belt."""
    turning, level = np.linalg.norm(foot[TURNING], axis=1), foot[LEVEL].to_numpy()
    inside = impacts[(impacts >= span[0] * RATE_HZ) & (impacts <= span[1] * RATE_HZ)]
    flats = [start + turning[start : (start + end) // 2].argmin() for start, end in pairwise(inside)]
    distance_m = 0.0
    for start, end in pairwise(flats):
        distance_m += distance_between_rests_m(level[start : end + 1], RATE_HZ)
    return distance_m * RATE_HZ / (flats[-1] - flats[0])
