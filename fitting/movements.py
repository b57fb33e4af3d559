"""Real stretches of movement whose activity is known."""

import json
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from fitting.walks import in_spans, person_of, practice_walks
from gaitlib import from_array
from gaitlib.arrays import Array, resample
from gaitlib.gait.bouts.activity import DOWNSTAIRS, FOOT, STAIRS, UPSTAIRS, WALKING
from gaitlib.gait.bouts.frame import COARSE_HZ
from gaitlib.gait.bouts.steps import Steps
from gaitlib.gait.bouts.stretches import moving_stretches
from gaitlib.gait.bouts.walking import MIN_BOUT_S, Movement
from gaitlib.reading.recording.dataset import stream_file, to_stream
from gaitlib.reading.recording.grid import Piece
from gaitlib.study.config import load_study_config
from gaitlib.study.inputs.loading import TrialInputs, load_inputs
from gaitlib.study.sheet.reader import read_sheet, sheet_path

STUDIES = "ensink2024 voisard2023 voisard_impaired mobilised warmerdam2021 tripod sisfall sisfall_activities"
PARKINSONS = "daphnet", "oday2022"
UCI = {"walk": WALKING, "run": "running", "cycle": "pedalling", "jump": "jumping"}
UCI |= {"row": "rowing", "cross": "cross trainer", "stepper": "stepper", "lift": "standing in a lift"}
UCI |= {"stairs_up": UPSTAIRS, "stairs_down": DOWNSTAIRS}
THINNED = " at 25 Hz"


@dataclass
class Known:
    data: str
    person: str
    kind: str
    movement: Movement
    steps: Steps
    cues: dict[str, Array]
    freezes: Array | None  # labelled, on the recording's clock
    recording: int
    recorded_s: float  # of the whole recording
    speed_m_s: float  # of the whole recording; NaN without a reference
    way: str  # UPSTAIRS or DOWNSTAIRS, where the whole recording goes one way

    def in_freeze(self, time_s: Array) -> Array:
        """For times from the start of the stretch."""
        spans = np.empty((0, 2)) if self.freezes is None else self.freezes
        return in_spans(spans, self.movement.stretch.time[0] + time_s)


def real_movements(practice: Path) -> list[Known]:
    known = []
    for number, (data, person, label, inputs) in enumerate(_recordings(practice)):
        kind, way = (STAIRS, label) if label in (UPSTAIRS, DOWNSTAIRS) else (label, "")
        speed_m_s = inputs.speeds[0][1] if inputs.speeds else inputs.whole_walk.get("speed_m_s", np.nan)
        rate_hz, pieces = inputs.stream.attrs["rate_hz"], list(inputs.stream.pieces)
        recorded_s = sum(len(piece.time) for piece in pieces) / rate_hz
        of_recording = inputs.freezes, number, recorded_s, speed_m_s, way
        for stretch in moving_stretches(pieces, rate_hz):
            if len(stretch.time) < MIN_BOUT_S * rate_hz:
                continue
            versions = {data: Movement(stretch, rate_hz)}
            if rate_hz > COARSE_HZ:
                values = resample(stretch.values[:, :3], rate_hz, COARSE_HZ)
                time = stretch.time[0] + np.arange(len(values)) / COARSE_HZ
                versions[data + THINNED] = Movement(Piece(time, values, np.zeros(len(time), bool)), COARSE_HZ)
            for name, movement in versions.items():
                steps, cues = first_pass(movement)
                known.append(Known(name, person, kind, movement, steps, cues, *of_recording))
    return known


def first_pass(movement: Movement) -> tuple[Steps, dict[str, Array]]:
    """The steps and cues from which `find_bouts` judges the activity."""
    left, _ = movement.posture.left(np.ones(len(movement.posture.up)))
    return movement.steps(left)


def _recordings(practice: Path) -> Iterator[tuple[str, str, str, TrialInputs]]:
    for data, person, _, inputs in practice_walks(practice):
        yield data, person, WALKING, inputs
    for name in *STUDIES.split(), *PARKINSONS:
        study = load_study_config(Path(), name)
        for trial in read_sheet(sheet_path(Path(), study)):
            data = name.removesuffix("_activities")
            person = person_of(data, trial)
            yield data, person, trial.extras.get("known_activity", WALKING), load_inputs(study, trial)
            if name == "ensink2024":
                sites = study.data_folder / trial.reference_file
                for foot in "leftfoot", "rightfoot":
                    path = next(sites.parent.glob(f"*{json.loads(sites.read_bytes())[foot]}"))
                    yield data, person, FOOT, TrialInputs(stream_file(path, 100))
    with np.load(practice / "activities.npz") as archive:
        for key in archive:
            person, _, activity = key.partition("/")
            values = archive[key]
            values = values[values.any(axis=1)]  # one person's stairs are padded with zeros
            label = UCI.get(activity) or UCI[activity.partition("_")[0]]
            yield "UCI", f"UCI {person}", label, TrialInputs(to_stream(from_array(values, COARSE_HZ)))
