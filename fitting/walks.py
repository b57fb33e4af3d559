"""The real walks that the numbers are fitted to: the public studies, and the practice set."""

from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from itertools import chain
from pathlib import Path

import numpy as np
import pandas as pd

from gaitlib import from_array
from gaitlib.arrays import GRAVITY, Array, butterworth
from gaitlib.gait.bouts.recording import walking_bouts
from gaitlib.gait.bouts.walking import Bout
from gaitlib.reading.recording.dataset import to_stream
from gaitlib.reading.recording.grid import Piece
from gaitlib.reading.references.optical import read_markers
from gaitlib.study.config import load_study_config
from gaitlib.study.inputs.loading import TrialInputs
from gaitlib.study.measuring.trial import load_inputs
from gaitlib.study.sheet.reader import Trial, read_sheet, sheet_path
from gaitlib.validation.contacts import ContactReference, Contacts
from gaitlib.validation.markers import find_tracks, marker_contacts

STROKE, MARKERS = "stroke practice walks", "slow marker walks"
REHABILITATION = "rehabilitation walks"
REHABILITATION_HEIGHT_M = 1.72  # the set has no heights
REHABILITATION_UNITS = np.repeat([0.005, 0.002], 3)  # m/s² and rad/s in one count
STUDIES = "ensink2024", "voisard2023", "voisard_impaired", "mobilised", "warmerdam2021", "tripod"
# The first is among the practice walks. The second has no public address, so a fit to it could not be repeated.
SCORED_ONLY = ["ensink2024", MARKERS]
SACRUM_TO_HEIGHT = 0.57
MARKER_CUTOFF_HZ = 8
MARKER_EDGE = 15  # frames at each end, which the filter spoils
NOBODY = ""  # the fold that leaves nobody out, and is shipped

Source = Iterator[tuple[str, str, Trial, TrialInputs]]  # data, person, and the walk


@dataclass
class RealWalk:
    data: str
    person: str  # the same across data sets
    trial: Trial
    inputs: TrialInputs
    bouts: list[Bout]
    pieces: list[Piece] = field(default_factory=list)  # all its samples

    @property
    def is_fitted_to(self) -> bool:
        return self.data not in SCORED_ONLY

    def matched(self, bout: Bout, time_s: Array, reach_s: float) -> tuple[Array, Array]:
        """Which of a bout's times lie near a scored reference contact, and the indices of those contacts."""
        if (reference := self.inputs.contacts) is None:
            return np.empty(0, int), np.empty(0, int)
        scored = np.concatenate([reference.contacts.within(span) for span in reference.spans])
        apart_s = np.abs(bout.raw.time[0] + time_s[:, None] - reference.contacts.time_s[scored])
        near = np.flatnonzero(apart_s.min(axis=1) < reach_s)
        return near, scored[apart_s.argmin(axis=1)[near]]


def real_walks(practice: Path) -> list[RealWalk]:
    walks = []
    for data, person, trial, inputs in chain(practice_walks(practice), *map(_study, STUDIES)):
        pieces = list(inputs.stream.pieces)
        inputs.stream.pieces = iter(pieces)
        bouts = list(walking_bouts(inputs.stream, level_walking=True))
        walks.append(RealWalk(data, person, trial, inputs, bouts, pieces))
    return walks


def by_person(people: pd.Series) -> Array:
    """Weights that give each person the same say, however many rows they have."""
    return 1 / people.map(people.value_counts()).to_numpy(float)


def in_spans(spans: Array, time_s: Array) -> Array:
    """The spans are in order, and their first two columns are start and end."""
    edges_passed = np.searchsorted(spans[:, :2].ravel(), time_s)
    return edges_passed % 2 == 1


def person_of(data: str, trial: Trial) -> str:
    """The people of ensink2024 are among the stroke practice walks, under the same names."""
    return trial.participant if data == "ensink2024" else f"{data} {trial.participant}"


def practice_walks(practice: Path) -> Source:
    yield from stroke_walks(practice)
    yield from rehabilitation_walks(practice)
    yield from marker_walks(practice)


def _study(name: str) -> Source:
    study = load_study_config(Path(), name)
    for trial in read_sheet(sheet_path(Path(), study)):
        inputs = load_inputs(study, trial)
        if inputs.contacts is None and inputs.markers is not None:
            contacts = marker_contacts(find_tracks(inputs.markers))
            assert contacts
            inputs.contacts = ContactReference(contacts, [tuple(contacts.time_s[[0, -1]])])
        yield name, person_of(name, trial), trial, replace(inputs, markers=None)


def stroke_walks(practice: Path) -> Source:
    with np.load(practice / "stroke_walks.npz") as archive:
        for name in sorted({key.partition("/")[0] for key in archive}):
            walk = {key.partition("/")[2]: archive[key] for key in archive if key.startswith(f"{name}/")}
            person, _, number = name.partition("_")
            recording = from_array(walk["acc"], angular_velocity_rad_s=walk["gyro"])
            span = tuple(walk["span"])
            reference = ContactReference(Contacts(walk["contact_time"], walk["contact_is_left"]), [span])
            trial = Trial(participant=person, repeat=int(number), file=name, height_m=float(walk["height_m"]))
            speeds = [(span, float(walk["speed_m_s"]))]
            yield STROKE, person, trial, TrialInputs(to_stream(recording), reference, speeds=speeds)


def rehabilitation_walks(practice: Path) -> Source:
    """Overground, with turns. Where the feet agree, they give the speed and the number of steps."""
    with np.load(practice / "rehabilitation_walks.npz") as archive:
        for row in pd.read_csv(practice / "rehabilitation_walks.csv").itertuples():
            values = archive[row.walk].T * REHABILITATION_UNITS
            stream = to_stream(from_array(values[:, :3], angular_velocity_rad_s=values[:, 3:]))
            feet = {
                "speed_m_s": row.speed_m_s,
                "stride_time_s": row.stride_time_s,
                "contact_count": row.steps,
            }
            inputs = TrialInputs(stream, whole_walk=feet if row.feet_agree else {})
            trial = Trial(
                participant=row.person, visit=row.walk, file=row.walk, height_m=REHABILITATION_HEIGHT_M
            )
            yield REHABILITATION, f"felius2024 {row.person}", trial, inputs


def marker_walks(practice: Path) -> Source:
    """A virtual sensor between the hip markers. It has no impact, so it serves for speed alone."""
    for path in sorted(
        [*practice.glob("markers/figshare_pd_*.c3d"), *practice.glob("markers/fukuchi_*.c3d")]
    ):
        markers = read_markers(path)
        rate_hz, tracks = markers.attrs["rate_hz"], markers["position"].drop_duplicates("marker")
        between_hips = tracks.sel(marker=["L.PSIS", "R.PSIS"]).mean("marker").values
        sacrum = butterworth(between_hips, MARKER_CUTOFF_HZ, rate_hz)
        force = np.gradient(np.gradient(sacrum, axis=0), axis=0) * rate_hz**2 + [0, GRAVITY, 0]
        speed_m_s = np.ptp(sacrum[:, 0]) * rate_hz / len(sacrum)
        if path.name.startswith("fukuchi"):  # a treadmill, whose belt carries the standing heel backward
            heel_m_s = np.gradient(tracks.sel(marker="R.Heel", axis="x")) * rate_hz
            speed_m_s = -np.median(heel_m_s[heel_m_s < 0])
        recording = from_array(force[MARKER_EDGE:-MARKER_EDGE], rate_hz, axes={"up": "+y", "forward": "+x"})
        trial = Trial(participant=path.stem, file=path.name, height_m=sacrum[:, 1].mean() / SACRUM_TO_HEIGHT)
        speeds = [((0.0, len(force) / rate_hz), float(speed_m_s))]
        yield MARKERS, path.stem, trial, TrialInputs(to_stream(recording), speeds=speeds)
