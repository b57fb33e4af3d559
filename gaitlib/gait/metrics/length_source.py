"""Where a walk's step length and speed come from."""

from enum import StrEnum


class LengthSource(StrEnum):
    """The values of the variable `length_source`."""

    NONE = ""
    MODEL = "model"  # from the body height
    PENDULUM = "pendulum"  # likewise, in results of version 0.1
    CALIBRATED = "calibrated"  # the model's, scaled by another walk of the same person
    MEASURED = "measured"  # the model's, scaled to this walk's measured speed
    DISTANCE = "distance"


BY_MEASUREMENT = [LengthSource.CALIBRATED, LengthSource.MEASURED]
