"""The TRIPOD excerpt: ordinary Physilog and OptoGait exports, until the belt stops."""

from gaitlib.reading.references.footfalls import WalkwayPass
from gaitlib.study.config import Study
from gaitlib.study.inputs.adapters import files
from gaitlib.study.inputs.loading import TrialInputs
from gaitlib.study.sheet.trial import Trial

BELT_S = 120  # OptoGait goes on adding the belt's full speed to its lengths after this


def load(study: Study, trial: Trial) -> TrialInputs:
    inputs = files.load(study, trial)
    if inputs.passes and (footfalls := inputs.passes[0].footfalls) is not None:
        running = footfalls[footfalls.time_s < footfalls.time_s.iloc[0] + BELT_S]
        inputs.passes, inputs.compared_passes = [WalkwayPass(running, {})], [0]
    return inputs
