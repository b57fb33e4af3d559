"""The detectors by name."""

from collections.abc import Callable

from gaitlib.arrays import Array
from gaitlib.bouts.walking import Bout
from gaitlib.contacts import stride_first, youn, zijlstra

DEFAULT = "stride_first"

# Each returns the contact times, and True for each contact that is the left foot's.
DETECTORS: dict[str, Callable[[Bout], tuple[Array, Array]]] = {
    DEFAULT: stride_first.initial_contacts,
    "zijlstra": zijlstra.initial_contacts,
    "youn": youn.initial_contacts,
}
