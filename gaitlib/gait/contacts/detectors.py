"""The detectors by name."""

from collections.abc import Callable
from importlib import import_module

import numpy as np

from gaitlib.arrays import Array
from gaitlib.gait.bouts.walking import Bout
from gaitlib.gait.contacts import stride_first
from gaitlib.gait.contacts.detection import Detection
from gaitlib.gait.contacts.names import BUILT_IN, DEFAULT
from gaitlib.gait.contacts.sides import side_cues, sure_of_sides
from gaitlib.gait.fitted.model import Model

# Each returns the contact times, and True for each contact that is the left foot's.
Contacts = Callable[[Bout], tuple[Array, Array]]
DETECTORS: dict[str, Contacts] = {
    name: import_module(f"gaitlib.gait.contacts.{name}").initial_contacts for name in BUILT_IN
}


def detect(
    bout: Bout, name: str, model: Model, use_gyroscope: bool = True, own: Contacts | None = None
) -> Detection:
    """A paper's detector, or the user's `own`, keeps its sides. They are known if the fitted pattern bears them out."""
    if name == DEFAULT:
        return stride_first.detect(bout, model, use_gyroscope)
    time_s, is_left = (own or DETECTORS[name])(bout)
    if len(time_s) < 2:
        return Detection(time_s, is_left, sides_known=False)
    weights = model.sensors(use_gyroscope and bout.has_gyroscope).side
    cues = side_cues(bout, time_s, list(weights))
    for_left = sum(cues[cue] @ weights[cue] for cue in cues)
    return Detection(time_s, is_left, sure_of_sides(bout, np.where(is_left, 1, -1) * for_left))
