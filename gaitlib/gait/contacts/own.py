"""A user's own detector of initial contacts."""

from collections.abc import Callable
from typing import Any

import numpy as np
import xarray as xr

from gaitlib.arrays import Array
from gaitlib.errors import InputError
from gaitlib.gait.bouts.own import OwnFunction, WrongShape, labelled_bout
from gaitlib.gait.bouts.walking import Bout
from gaitlib.gait.contacts import given
from gaitlib.gait.contacts.detectors import DETECTORS
from gaitlib.gait.contacts.sides import side_from_sway

# The other sources of contacts that a result or a study's tables name.
TAKEN = *DETECTORS, given.NAME, "reference", "uncorrected"


class OwnDetector(OwnFunction):
    kind = "detector"
    wanted = '{"time_s": times, "side": sides}, in seconds on the clock of bout.time; `side` is optional'
    if_nothing = 'Where it finds no contacts, return {"time_s": []}.'

    def check_name(self) -> None:
        super().check_name()
        if self.name.lower() in TAKEN:
            raise InputError(
                self.path, f"gaitlib already uses the name '{self.name}'", "Rename the detector."
            )

    def initial_contacts(self, bout: Bout) -> tuple[Array, Array]:
        """Like the papers' detectors, it keeps no contact that lies in the margins around the bout's steps."""
        time_s, is_left = self.run(labelled_bout(bout), lambda returned: _contacts(returned, bout))
        is_kept = np.isin(time_s, bout.during_steps(time_s))
        if is_left is not None:
            return time_s[is_kept], is_left[is_kept]
        time_s = time_s[is_kept]
        return time_s, side_from_sway(bout, time_s) if len(time_s) > 1 else np.ones(len(time_s), bool)


class DetectorName(str):
    """An own detector's name in a stored result. Its code is imported only if `analyze` is asked to run it."""

    load: Callable[[], OwnDetector]


def detector(function: Callable[[xr.Dataset], Any] | None = None) -> Any:
    """Make a function a detector of initial contacts, for `analyze(detector=)` and a study's `detectors`.

    The function is given each bout as a Dataset, with `acceleration` along `time` and `axis` (AP, ML, VT), as from
    `body_acceleration`. It returns `{"time_s": times, "side": sides}`, on the clock of `bout.time`. Without `side`,
    the feet are told apart by the trunk's sway. gaitlib's error bounds do not hold for it, and are not reported.

    >>> import scipy
    >>> @gaitlib.detector
    ... def upward_peaks(bout):
    ...     vertical = gaitlib.butterworth(bout.acceleration.sel(axis="VT").values, 3, bout.rate_hz)
    ...     return {"time_s": bout.time[scipy.signal.find_peaks(vertical, height=0)[0]]}
    >>> round(gaitlib.analyze(gaitlib.simulate_walk(cadence=100), detector=upward_peaks).cadence.item())
    100
    """
    if function is None:  # written with empty brackets
        return detector
    own = OwnDetector(function)
    own.check_name()
    return own


def _contacts(returned: Any, bout: Bout) -> tuple[Array, Array | None]:
    """In order, and counted from the bout's first sample."""
    if not hasattr(returned, "keys") or "time_s" not in returned:
        raise WrongShape("None" if returned is None else f"a {type(returned).__name__} without `time_s`")
    try:
        time_s: Array = np.ma.asarray(returned["time_s"], float).filled(np.nan)
    except (TypeError, ValueError):
        raise WrongShape("times that are not all numbers") from None
    if time_s.ndim != 1:
        raise WrongShape(f"times of the shape {time_s.shape}")
    first_s, last_s = bout.raw.time[[0, -1]]
    sample_s = 1 / bout.rate_hz
    if (outside := ~((time_s >= first_s - sample_s) & (time_s <= last_s + sample_s))).any():
        raise WrongShape(f"a contact at {time_s[outside][0]:g} s, outside {first_s:.1f} to {last_s:.1f} s")
    order = time_s.argsort(kind="stable")
    if near := [name for name in returned if str(name).lower() in ("side", "sides") and name != "side"]:
        raise WrongShape(f"its sides under the name '{near[0]}'")
    if "side" not in returned or returned["side"] is None:
        return time_s[order] - first_s, None
    sides = np.asarray(returned["side"], object)
    if sides.shape != time_s.shape:
        raise WrongShape(f"{len(time_s)} time(s) but {sides.size} side(s)")
    is_left = [given.SIDES.get(str(side).strip().lower()) for side in sides]
    if None in is_left:
        raise WrongShape(f"the side {sides[is_left.index(None)]!r}, which is not 'left' or 'right'")
    return time_s[order] - first_s, np.array(is_left, bool)[order]
