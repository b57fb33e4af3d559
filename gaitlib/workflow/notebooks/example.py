"""The walk that a notebook takes through its method."""

import warnings
from dataclasses import dataclass, replace
from itertools import takewhile
from pathlib import Path
from typing import Any

import pandas as pd
import xarray as xr

from gaitlib.arrays import AXES, GRAVITY
from gaitlib.errors import InputError, InputWarning
from gaitlib.gait.analysis import analyze
from gaitlib.gait.bouts.walking import FINE_HZ
from gaitlib.manuscript.papers.examples import opening
from gaitlib.reading.recording.dataset import from_array, to_dataset
from gaitlib.study.inputs.loading import load_inputs
from gaitlib.study.measuring.trial import UNCORRECTED
from gaitlib.study.results.selection import Example
from gaitlib.study.sheet.reader import study_sheet
from gaitlib.validation.simulation.recording import simulate_walk

MARGIN_S = 2
SIMULATED_STEADY_S, SIMULATED_STRIDE_S, SIMULATED_HEIGHT_M = slice(6, 24), 1.1, 1.72
LONG_RECORDING_S = 3600  # reading it again would keep every notebook waiting


@dataclass
class ExampleWalk:
    recording: xr.Dataset  # up to half a minute of it
    steady: slice  # the times of its longest run of steady steps
    reference: pd.DataFrame  # time_s and side of any reference contacts in that time
    title: str
    height_m: float | None = None
    stored: Example | None = None  # None where no trial has steady walking, and a simulated one stands in

    @property
    def heading(self) -> str:
        """For a panel. The caption names the trial."""
        return self.stored.heading if self.stored else "Simulated"

    @property
    def crop(self) -> dict[str, Any]:
        """The trial's `start_s` and `end_s`, for `gaitlib.analyze`, where `recording` goes on beyond them."""
        first_s, last_s = self.recording["time"].values[[0, -1]]
        edges = self.stored.summary[["start_s", "end_s"]].dropna() if self.stored else {}
        return {name: float(time_s) for name, time_s in edges.items() if first_s < time_s < last_s}

    def found(self, detector: str) -> xr.Dataset:
        """The contacts that the workflow found with this detector, for `plot_signal`."""
        if self.stored and len(self.stored.contacts(detector)):
            return self.stored.found(detector)
        return analyze(self.recording, detector=detector, **self.crop)

    def detected(self) -> xr.Dataset:
        """Those of the study's own detector, before any correction by hand. These are what a reference judges."""
        if not self.stored:
            return analyze(self.recording)
        return self.found(
            UNCORRECTED if len(self.stored.contacts(UNCORRECTED)) else self.stored.study.detector
        )

    def opening(self, seconds: float = 0, strides: float = 0) -> slice:
        """The first so many seconds, or strides, of the steady steps, and never more than those."""
        if self.stored:
            return opening(self.stored, seconds, strides)
        return slice(self.steady.start, self.steady.start + seconds + strides * SIMULATED_STRIDE_S)

    def shown(self, seconds: float) -> slice:
        """So many seconds from the first steady step, or from a reference that begins later, whatever they hold."""
        start_s = self.steady.start
        if len(self.reference):
            start_s = max(start_s, self.reference.time_s.min() - 1)
        return slice(start_s, start_s + seconds)


def open_example(project: Path, walk: Example | None) -> ExampleWalk:
    if walk is None:
        no_contacts = pd.DataFrame({"time_s": [], "side": []})
        return ExampleWalk(
            simulate_walk(), SIMULATED_STEADY_S, no_contacts, "a simulated walk", SIMULATED_HEIGHT_M
        )
    excerpt = walk.study.of_trial("excerpt", walk.trial)
    time_s, _ = walk.steady()
    first_s, last_s = excerpt.time_s.min() - MARGIN_S, excerpt.time_s.max() + MARGIN_S
    recording = (
        _recording(project, walk, first_s, last_s) if walk.summary.recorded_s < LONG_RECORDING_S else None
    )
    if recording is None:
        recording = from_array(
            excerpt[list(AXES)] + [0, 0, GRAVITY], FINE_HZ, axes={"up": "+z", "forward": "+x"}
        )
        recording["time"] = recording["time"] + excerpt.time_s.iloc[0]
    return ExampleWalk(
        recording.sel(time=slice(first_s, last_s)),
        slice(time_s[0], time_s[-1]),
        walk.sided("reference"),
        ", ".join(filter(None, [walk.summary.group, walk.trial])),
        walk.summary.height_m if walk.summary.height_m > 0 else walk.study.study.assumed_height_m,
        walk,
    )


def _recording(project: Path, walk: Example, first_s: float, last_s: float) -> xr.Dataset | None:
    """The pieces that hold this time. None if the raw data is not at hand, as where only `results/` was copied."""
    study = walk.study.study.model_copy(update={"folder": str(project / walk.study.study.data_folder)})
    try:
        with warnings.catch_warnings(action="ignore", category=InputWarning):  # trials.csv has them
            trial = next(t for t in study_sheet(project, study) if t.name == walk.trial)
            stream = load_inputs(study, trial).stream
            pieces = takewhile(lambda piece: piece.time[0] <= last_s, stream.pieces)
            return to_dataset(replace(stream, pieces=(one for one in pieces if one.time[-1] >= first_s)))
    except (InputError, OSError, StopIteration):
        return None
