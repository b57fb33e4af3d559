"""`gaitlib analyze --calibrate`: one measured walk, for the speeds of that person's recordings."""

import sys
from pathlib import Path
from typing import Any

from gaitlib.errors import InputError
from gaitlib.gait.metrics.bout import Settings
from gaitlib.gait.metrics.calibration import Calibration
from gaitlib.reading.recording.dataset import stream_file
from gaitlib.study.measuring.calibrate import calibrate_stream


def calibration_from(
    path: Path | None,
    speed_m_s: float | None,
    distance_m: float | None,
    reading: dict[str, Any],
    settings: Settings,
) -> Calibration | None:
    """The walk is read with the same options as the other files."""
    if path is None and speed_m_s is None and distance_m is None:
        return None
    if path is None or (speed_m_s is None) == (distance_m is None):
        raise InputError(
            "--calibrate",
            "a calibration takes a recording, and either its speed or its distance",
            "Give --calibrate FILE with one of --calibrate-speed M_S and --calibrate-distance M.",
        )
    own, doubts = calibrate_stream(stream_file(path, **reading), speed_m_s, distance_m, settings)
    for doubt in doubts:
        print(f"warning: {path}: {doubt}", file=sys.stderr)
    print(f"Calibrated: {own}. This holds only for recordings of that person.")
    return own
