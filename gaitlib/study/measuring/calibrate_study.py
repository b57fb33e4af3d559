"""A study's calibrations: each person's measured trials give the scale of their other trials."""

import math
import statistics
import warnings
from collections.abc import Iterable
from typing import NamedTuple

from gaitlib.errors import InputError, InputWarning, Reason
from gaitlib.gait.analysis import Analysis
from gaitlib.gait.bouts.own import OwnError
from gaitlib.gait.metrics.bout import Settings
from gaitlib.gait.metrics.calibration import NOMINAL_HEIGHT_M, Calibration, is_possible
from gaitlib.gait.metrics.length_source import LengthSource
from gaitlib.gait.metrics.scaling import Scale
from gaitlib.study.config import Study
from gaitlib.study.inputs.own_methods import own_methods
from gaitlib.study.measuring.calibrate_walk import against_estimate, calibration_of, steady_speed
from gaitlib.study.measuring.edits import Edits
from gaitlib.study.measuring.source import Source
from gaitlib.study.methods import own_name
from gaitlib.study.sheet.corrections import saved_correction
from gaitlib.study.sheet.trial import Trial, measured_trials

NAMES_APART = "; "
NOT_USED = "the measured speed is not used"
CONTRADICTED = "speed_contradicted"  # the code of the warning that the signal cannot give such a speed


class PersonalCalibration(NamedTuple):
    """One person's calibration, if any of their measured trials serves, and why the others do not."""

    calibration: Calibration | None
    warnings: list[str]


class Calibrator:
    """Analyses a person's measured trials itself, once, so that no trial waits for another's job."""

    def __init__(self, study: Study, detector: str, sheet: Iterable[Trial] = ()) -> None:
        self._study = study
        own = own_methods(study, detector).detectors
        self._settings = Settings(
            None, own_name(detector), level_walking=study.level_walking, own_detectors=own
        )
        self._measured = [trial for trial in sheet if trial.measured_speed_m_s]
        self._known: dict[tuple[str, ...], PersonalCalibration] = {}

    def sources(self, trial: Trial) -> list[Trial]:
        """The other trials that this one's speed rests on."""
        is_served = trial.is_measured and not trial.measured_speed_m_s
        return measured_trials(self._measured, [trial]) if is_served else []

    def of(self, trial: Trial) -> PersonalCalibration:
        """A measured trial gets a factor of 1, which `scale_of` replaces once it is analysed."""
        if trial.measured_speed_m_s:
            return PersonalCalibration(
                Calibration(1, _height_m([trial]), trial.measured_speed_m_s, trial.name), []
            )
        sources = self.sources(trial)
        if (names := tuple(source.name for source in sources)) not in self._known:
            self._known[names] = self._combined(sources)
        return self._known[names]

    def _combined(self, sources: list[Trial]) -> PersonalCalibration:
        """Each walk's error is a ratio, so their factors have a geometric mean."""
        height_m = _height_m(sources)
        found, problems = {}, []
        for source in sources:
            try:
                found[source.name] = self._of_walk(source, height_m)
            except OwnError as error:
                error.trial = source.name
                raise
            except InputError as error:
                problems.append(
                    f"the measured speed of {source.name} does not calibrate it, as {error.cause}"
                )
        if not found:
            return PersonalCalibration(None, problems)
        factor = statistics.geometric_mean(one.factor for one in found.values())
        speed_m_s = statistics.fmean(one.speed_m_s for one in found.values())
        names = NAMES_APART.join(found)
        return PersonalCalibration(
            Calibration(factor, height_m, speed_m_s, names, self._settings.detector), problems
        )

    def _of_walk(self, trial: Trial, height_m: float) -> Calibration:
        if not trial.is_measured:
            raise InputError(trial.name, "it is excluded" if trial.exclude else "it has no file", "")
        try:
            with warnings.catch_warnings(action="ignore", category=InputWarning):  # its own row has them
                study, settings = self._study, self._settings._replace(height_m=height_m)
                edits = Edits(trial, saved_correction(study, trial), settings, Source.of(study, trial))
                gait = (edits.corrected() or edits.detected()).finish_at(None)
        except (InputError, MemoryError, OSError):
            raise
        except Exception as error:  # its own job has the traceback, and the person's other trials go on
            raise InputError(trial.name, "it failed", "") from error
        return calibration_of(gait, trial.measured_speed_m_s)


def scale_of(analysis: Analysis, measured_m_s: float | None) -> Scale | None:
    """What gives a walk its measured speed, or else its person's calibration."""
    if not measured_m_s:
        return Scale(own.factor) if (own := analysis.settings.calibration) else None
    gait = analysis.finish_at(Scale(1))
    if not gait["trusted"].any():  # it calibrates nothing, so the person's other speeds have another basis
        return Scale(
            math.nan, LengthSource.MEASURED, Reason(f"{NOT_USED}, as the walk is not trusted", "untrusted")
        )
    if is_possible(factor := measured_m_s / steady_speed(gait)):
        return Scale(factor, LengthSource.MEASURED)
    # Either the signal or the measurement is wrong, and nothing tells which.
    return Scale(
        math.nan, LengthSource.MEASURED, Reason(f"{NOT_USED}, as {against_estimate(factor)}", CONTRADICTED)
    )


def _height_m(trials: Iterable[Trial]) -> float:
    heights = [trial.height_m for trial in trials if trial.height_m and trial.is_measured]
    return statistics.median(heights or [NOMINAL_HEIGHT_M])
