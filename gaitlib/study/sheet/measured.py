"""Whose speeds a sheet's measured speeds calibrate."""

from collections.abc import Iterable

from gaitlib.study.sheet.trial import Trial

NO_BEARING: dict[str, object] = {
    "extras": {},
    "affected_side": "",
    "tug_s": None,
    "distance_m": None,
    "cropped_distance_m": None,
}


def measured_trials(sheet: Iterable[Trial], people_of: Iterable[Trial]) -> list[Trial]:
    """These people's trials that have a measured speed, by name, and with only what bears on a calibration."""
    people = {(trial.participant, trial.group) for trial in people_of}  # one name in two groups is two people
    own = [t for t in sheet if t.measured_speed_m_s and (t.participant, t.group) in people]
    return [trial.model_copy(update=NO_BEARING) for trial in sorted(own, key=lambda trial: trial.name)]
