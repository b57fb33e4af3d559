"""The reference contacts in a Mobilise-D `data.mat`."""

from pathlib import Path

import numpy as np

from gaitlib.errors import InputError
from gaitlib.reading.devices.mobilised import Fields, find_part, reference_bouts

SYSTEMS = "INDIP", "Stereophoto", "Walkway"  # contacts are from the first that has any
IS_LEFT = {"left": True, "l": True, "right": False, "r": False}
NO_BOUT = "the {} system gives no walking bout"
REMEDY = "Standardise the recording again with its references, or do without them."


def contacts_in(bouts: list[Fields]) -> list[tuple[float, bool]]:
    """Time and "is left" of each. Raises KeyError, TypeError or ValueError where the bouts are malformed."""
    is_left: dict[float, bool] = {}
    for bout in bouts:
        times_s = np.asarray(bout["InitialContact_Event"], float).ravel()
        for time_s, side in zip(times_s, np.ravel(bout["InitialContact_LeftRight"]), strict=True):
            if np.isfinite(time_s):  # INDIP lists contacts that it could not time
                is_left.setdefault(time_s, IS_LEFT[str(side).strip().lower()])
    if not is_left:
        raise ValueError("no contact")
    return sorted(is_left.items())


def read_mobilised_bouts(path: Path, part: str | None) -> list[list[tuple[float, bool]]]:
    label, data = find_part(path, part)
    for system in SYSTEMS:
        try:
            if bouts := reference_bouts(data, system):
                return [contacts_in([bout]) for bout in bouts]
        except (KeyError, TypeError, ValueError):
            raise InputError(
                path, f"in {label}, the contacts of Standards.{system} are malformed", REMEDY
            ) from None
    raise InputError(path, f"in {label}, {NO_BOUT.format(' or '.join(SYSTEMS))}", REMEDY)
