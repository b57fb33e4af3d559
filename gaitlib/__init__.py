"""Gait analysis from one trunk accelerometer."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from gaitlib.errors import InputError, InputWarning
from gaitlib.version import __version__

if TYPE_CHECKING:
    from gaitlib.analysis import analyze, analyze_file
    from gaitlib.files.netcdf import load, save
    from gaitlib.metrics.shimmer import shimmer_table
    from gaitlib.recording.dataset import from_array, read

__all__ = [
    "InputError",
    "InputWarning",
    "__version__",
    "analyze",
    "analyze_file",
    "from_array",
    "load",
    "read",
    "save",
    "shimmer_table",
]

# Imported on first use, so that the command line and the Snakefile start at once.
_HOMES = {
    "analyze": "analysis",
    "analyze_file": "analysis",
    "from_array": "recording.dataset",
    "load": "files.netcdf",
    "read": "recording.dataset",
    "save": "files.netcdf",
    "shimmer_table": "metrics.shimmer",
}


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'gaitlib' has no attribute {name!r}")
    return getattr(import_module(f"gaitlib.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return __all__
