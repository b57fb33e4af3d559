"""One row of a trial sheet, and what else its result rests on: further files, and measured speeds."""

import os
from collections.abc import Callable, Iterable
from pathlib import Path
from typing import Literal

from pydantic import Field, model_validator

from gaitlib.errors import InputError
from gaitlib.gait.metrics.timed import Timed, parse_timed
from gaitlib.reading.disk.accents import composed
from gaitlib.reading.disk.atomic import file_name
from gaitlib.reading.disk.companions import companions
from gaitlib.reading.limits import MAX_HEIGHT_M, MAX_SPEED_M_S, MIN_HEIGHT_M
from gaitlib.study.config import Study
from gaitlib.study.schema import Mistake, Strict

TIMED_COLUMNS = "timed_distance_m", "timed_duration_s", "pass_number"  # only with the key timed_passes
NO_BEARING: dict[str, object] = {
    "extras": {},
    "reference_options": {},
    "doubtful_columns": {},
    "affected_side": "",
    "tug_s": None,
    "distance_m": None,
    "cropped_distance_m": None,
    "timed_distance_m": None,
    "timed_duration_s": None,
}


class Trial(Strict):
    participant: str
    group: str = ""
    condition: str = ""
    visit: str = ""
    repeat: int = Field(1, ge=0)
    file: str = ""  # empty for a missed visit
    file_part: str = ""  # the recording, in a file that holds several
    exclude: str = ""  # the reason
    affected_side: Literal["", "left", "right"] = ""
    start_s: float | None = Field(None, ge=0)
    end_s: float | None = Field(None, gt=0)
    reference_file: str = ""
    reference_walk: int | None = Field(None, ge=1)  # in a walkway's export of several
    reference_offset_s: float | None = None  # added to the reference's clock
    marker_file: str = ""
    marker_offset_s: float | None = None  # added to the markers' clock
    marker_subject: str = ""  # where the marker file holds several people
    head_file: str = ""
    # Where the head's sensor sits, from the middle of the four head markers.
    head_sensor_forward_m: float | None = Field(None, ge=-0.3, le=0.3)
    head_sensor_left_m: float | None = Field(None, ge=-0.3, le=0.3)
    head_sensor_up_m: float | None = Field(None, ge=-0.3, le=0.3)
    distance_m: float | None = Field(None, gt=0)
    cropped_distance_m: float | None = Field(None, gt=0)  # walked inside the crop
    measured_speed_m_s: float | None = Field(None, gt=0, le=MAX_SPEED_M_S)  # calibrates the person
    timed_distance_m: float | None = Field(None, gt=0)
    timed_duration_s: float | None = Field(None, gt=0)
    pass_number: int | None = Field(None, ge=1)  # of the straight passes in the crop
    height_m: float | None = Field(None, ge=MIN_HEIGHT_M, le=MAX_HEIGHT_M)
    tug_s: float | None = Field(None, gt=0)
    # These are no columns.
    extras: dict[str, str] = {}  # the user's own columns
    walks_in_file: tuple[int, ...] = ()  # the reference file's walks that lie in the same recording
    shares_reference: bool = False  # the reference file serves other recordings too
    reference_options: dict[str, str] = {}  # from the columns that the study names for them
    correction_file: str = ""
    correction_sha256: str = ""
    doubtful_columns: dict[str, str] = {}  # by heading: a field of this trial that depends on the release

    @model_validator(mode="after")
    def _starts_before_it_ends(self) -> "Trial":
        if self.end_s is not None and self.end_s <= (self.start_s or 0):
            raise Mistake("end_s is not after start_s", "Give both in seconds from the first sample.")
        return self

    @model_validator(mode="after")
    def _is_timed_at_a_walking_speed(self) -> "Trial":
        try:
            _ = self.is_measured and self.timed
        except InputError as error:
            raise Mistake(error.cause, error.remedy) from None
        return self

    @property
    def timed(self) -> Timed | None:
        """None also if the distance or its time is missing, as when a gate failed."""
        has_gates = None not in (self.start_s, self.end_s) and not self.pass_number
        if not (self.timed_distance_m and (self.timed_duration_s or has_gates)):
            return None
        return parse_timed(self.name, self.timed_distance_m, self.timed_duration_s, self.start_s, self.end_s)

    @property
    def head_sensor_position_m(self) -> list[float] | None:
        given = [self.head_sensor_forward_m, self.head_sensor_left_m, self.head_sensor_up_m]
        return None if given == [None] * 3 else [value or 0.0 for value in given]

    @property
    def name(self) -> str:
        return " ".join(filter(None, [self.participant, self.visit, self.condition, f"#{self.repeat}"]))

    @property
    def slug(self) -> str:
        return file_name(self.name)

    @property
    def is_measured(self) -> bool:
        return bool(self.file) and not self.exclude

    @property
    def has_reference(self) -> bool:
        return bool(self.reference_file or self.marker_file or self.file.endswith(".mat"))

    @property
    def files(self) -> list[str]:
        names = self.file, self.reference_file, self.marker_file, self.head_file
        return [name for name in names if name and self.is_measured]


def measured_trials(sheet: Iterable[Trial], people_of: Iterable[Trial]) -> list[Trial]:
    """These people's trials that have a measured speed, by name, and with only what bears on a calibration."""
    people = {(trial.participant, trial.group) for trial in people_of}  # one name in two groups is two people
    own = [t for t in sheet if t.measured_speed_m_s and (t.participant, t.group) in people]
    return [trial.model_copy(update=NO_BEARING) for trial in sorted(own, key=lambda trial: trial.name)]


def input_checksums(study: Study, trial: Trial, checksum: Callable[[Path], str]) -> dict[str, str]:
    """Of those that its row names and those that a reader opens beside them, counted from the data folder."""
    folder = study.data_folder
    beside = [os.path.relpath(path, folder) for name in trial.files for path in companions(folder / name)]
    paths = {name: folder / name for name in trial.files}
    paths |= {name: Path(os.path.normpath(folder / name)) for name in beside}
    return {_listed_as(folder, name): checksum(path) for name, path in paths.items()}


def _listed_as(folder: Path, name: str) -> str:
    """With composed accents, unless another file is called so."""
    if (usual := composed(name)) == name:
        return name
    is_taken = all((folder / one).exists() for one in (name, usual))
    return name if is_taken and not (folder / usual).samefile(folder / name) else usual
