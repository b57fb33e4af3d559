"""A trial's own result. The build stores it and the explorer shows it, so the two cannot differ."""

from typing import NamedTuple

import xarray as xr

from gaitlib.gait.analysis import Analysis
from gaitlib.gait.bouts.recording import add_warning
from gaitlib.gait.metrics.bout import Settings
from gaitlib.gait.metrics.scaling import Scale
from gaitlib.study.config import Study
from gaitlib.study.inputs.own_methods import own_methods
from gaitlib.study.measuring.calibrate_study import Calibrator, scale_of
from gaitlib.study.measuring.edits import Edits
from gaitlib.study.measuring.source import Source
from gaitlib.study.methods import Methods, own_name
from gaitlib.study.sheet.corrections import Correction
from gaitlib.study.sheet.trial import Trial


class OwnResult(NamedTuple):
    gait: xr.Dataset
    analysis: Analysis
    scale: Scale | None


class OwnTrial:
    """A trial under the project's methods, with its correction, which may be saved or still a draft."""

    def __init__(
        self,
        study: Study,
        trial: Trial,
        methods: Methods,
        correction: Correction | None,
        calibrator: Calibrator,
        source: Source | None = None,
    ) -> None:
        self.calibration, self._unserved = calibrator.of(trial)
        own = own_methods(study, methods.detector)
        settings = Settings(
            trial.height_m or study.assumed_height_m,
            own_name(methods.detector),
            methods.intensity_with_gravity,
            level_walking=study.level_walking,
            calibration=self.calibration,
            own_metrics=own.metrics,
            own_detectors=own.detectors,
        )
        self.edits = Edits(trial, correction, settings, source or Source.of(study, trial))

    def result(self, detected: Analysis | None = None) -> OwnResult:
        """`detected` spares a pass over the recording, where one was made with `edits.settings` already."""
        edits = self.edits
        analysis = edits.corrected() or detected or edits.detected()
        scale = scale_of(analysis, edits.trial.measured_speed_m_s)
        gait = edits.finish(analysis, scale)
        for warning in *self._unserved, scale.reason if scale else "":
            add_warning(gait.attrs, warning)
        return OwnResult(gait, analysis, scale)
