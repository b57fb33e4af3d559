"""Where a walk's step length and speed come from."""

from enum import StrEnum


class LengthSource(StrEnum):
    """The values of the variable `length_source`."""

    NONE = ""
    MODEL = "model"  # from the body height
    PENDULUM = "pendulum"  # likewise, in results of version 0.1
    CALIBRATED = "calibrated"  # the model's, scaled by another walk of the same person
    MEASURED = "measured"  # the model's, scaled to this walk's measured speed
    DISTANCE = "distance"  # from the first to the last contact
    TIMED = "timed"  # a distance over the time that it took


BY_MEASUREMENT = [LengthSource.CALIBRATED, LengthSource.MEASURED]
GIVEN = [LengthSource.DISTANCE, LengthSource.TIMED]  # these owe nothing to the model
