"""What one measured walk says about a person: by how much the model's step lengths are off for them."""

from collections.abc import Mapping
from typing import Any, NamedTuple

from gaitlib.errors import InputError
from gaitlib.gait.contacts.detectors import DEFAULT
from gaitlib.reading.limits import MAX_HEIGHT_M, MIN_HEIGHT_M
from gaitlib.version import __version__

NOMINAL_HEIGHT_M = 1.72
FACTOR_RANGE = 0.4, 2.5  # wider than the model errs in the slowest patients, and narrower than ft/s or km/h
USUAL_FACTORS = 2 / 3, 3 / 2


class Calibration(NamedTuple):
    """A factor on one person's step lengths, from `calibrate`. `analyze` also takes its `_asdict()`, as from JSON.

    >>> print(gaitlib.Calibration(1.1, 1.72, 0.62, "10m.csv"))
    step lengths × 1.100, from 10m.csv at 0.62 m/s
    """

    factor: float
    height_m: float  # at which the model was run; the factor holds for no other
    speed_m_s: float  # of the measured walk's steady steps
    source: str = "a measured walk"
    detector: str = DEFAULT
    gaitlib_version: str = __version__

    def __str__(self) -> str:
        return f"step lengths × {self.factor:.3f}, from {self.source} at {self.speed_m_s:.2f} m/s"

    def doubts(self, detector: str) -> list[str]:
        """The factor corrects one model on one detector's contacts."""
        doubts = []
        if not is_usual(self.factor):
            doubts.append(f"the calibration's factor of {self.factor:.2f} is unusual; check its measurement")
        versions = f"gaitlib {self.gaitlib_version}", f"gaitlib {__version__}"
        for then, now in (self.detector, detector), versions:
            if then != now:
                doubts.append(
                    f"the calibration was made with {then}, and may not hold for {now}; calibrate again"
                )
        return doubts


def is_usual(factor: float) -> bool:
    return USUAL_FACTORS[0] <= factor <= USUAL_FACTORS[1]


def is_possible(factor: float) -> bool:
    return FACTOR_RANGE[0] <= factor <= FACTOR_RANGE[1]


def parse_calibration(source: object, given: Calibration | Mapping[str, Any] | None) -> Calibration | None:
    if given is None:
        return None
    remedy = "Give what gaitlib.calibrate returns, or its _asdict()."
    try:
        own = given if isinstance(given, Calibration) else Calibration(**given)
        is_sound = is_possible(own.factor) and MIN_HEIGHT_M <= own.height_m <= MAX_HEIGHT_M
        is_sound &= own.speed_m_s > 0
    except TypeError:
        raise InputError(source, f"{given!r} is no calibration", remedy) from None
    if not is_sound:
        raise InputError(source, f"{own!r} is impossible", remedy)
    return own
