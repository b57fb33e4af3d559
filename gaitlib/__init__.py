"""Gait analysis from one trunk accelerometer. docs/reference.md describes each of these names."""

from typing import TYPE_CHECKING

from gaitlib.errors import InputError, InputWarning
from gaitlib.moved import now_in, redirect_old_imports
from gaitlib.version import __version__

if TYPE_CHECKING:
    from gaitlib.analysis import analyze, analyze_file
    from gaitlib.files.netcdf import save
    from gaitlib.measuring.calibrate import calibrate
    from gaitlib.metrics.calibration import Calibration
    from gaitlib.metrics.daily import daily_summary, weekly_summary
    from gaitlib.metrics.shimmer import shimmer_table
    from gaitlib.notebook.page import Page
    from gaitlib.recording.dataset import from_array, read
    from gaitlib.studies.dataset import load, load_study
    from gaitlib.toolkit.changes import compare_changes, individual_changes
    from gaitlib.toolkit.comparisons import compare_groups, correlate
    from gaitlib.toolkit.effects import treatment_effect
    from gaitlib.toolkit.people import participant_means
    from gaitlib.toolkit.results import to_table
    from gaitlib.toolkit.signals import autocorrelation, body_acceleration, recognise, simulate_walk, sway
    from gaitlib.toolkit.statistics import agreement, anova, describe, icc, mape, reliability

__all__ = [
    "Calibration",
    "InputError",
    "InputWarning",
    "Page",
    "__version__",
    "agreement",
    "analyze",
    "analyze_file",
    "anova",
    "autocorrelation",
    "body_acceleration",
    "calibrate",
    "compare_changes",
    "compare_groups",
    "correlate",
    "daily_summary",
    "describe",
    "from_array",
    "icc",
    "individual_changes",
    "load",
    "load_study",
    "mape",
    "participant_means",
    "read",
    "recognise",
    "reliability",
    "save",
    "shimmer_table",
    "simulate_walk",
    "sway",
    "to_table",
    "treatment_effect",
    "weekly_summary",
]

# Imported on first use, so that the command line and the Snakefile start at once.
_HOMES = {
    "analysis": ["analyze", "analyze_file"],
    "files.netcdf": ["save"],
    "measuring.calibrate": ["calibrate"],
    "metrics.calibration": ["Calibration"],
    "metrics.daily": ["daily_summary", "weekly_summary"],
    "metrics.shimmer": ["shimmer_table"],
    "notebook.page": ["Page"],
    "recording.dataset": ["from_array", "read"],
    "studies.dataset": ["load", "load_study"],
    "toolkit.changes": ["compare_changes", "individual_changes"],
    "toolkit.comparisons": ["compare_groups", "correlate"],
    "toolkit.effects": ["treatment_effect"],
    "toolkit.people": ["participant_means"],
    "toolkit.results": ["to_table"],
    "toolkit.signals": ["autocorrelation", "body_acceleration", "recognise", "simulate_walk", "sway"],
    "toolkit.statistics": ["agreement", "anova", "describe", "icc", "mape", "reliability"],
}

redirect_old_imports()


__getattr__ = now_in(_HOMES)


def __dir__() -> list[str]:
    return __all__
