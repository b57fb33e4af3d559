"""A trial's recording, which is read again only where a crop or a correction makes that necessary."""

from collections.abc import Callable
from dataclasses import dataclass, field

import xarray as xr

from gaitlib.gait.analysis import analyze_stream
from gaitlib.gait.metrics.bout import Settings
from gaitlib.reading.recording.stream import Stream
from gaitlib.study.config import Study
from gaitlib.study.inputs.loading import load_inputs
from gaitlib.study.sheet.corrections import NO_CROP, Crop
from gaitlib.study.sheet.trial import Trial


@dataclass
class Source:
    stream: Callable[[], Stream]  # a fresh one with each call
    _detected: dict[Settings, xr.Dataset] = field(default_factory=dict)

    @classmethod
    def of(cls, study: Study, trial: Trial) -> "Source":
        return cls(lambda: load_inputs(study, trial).stream)

    def detected(self, settings: Settings, crop: Crop = NO_CROP) -> xr.Dataset:
        """The detector's contacts in this crop, whatever the window of the settings."""
        start_s, end_s = crop
        # As a window from 0 s, even the whole recording shares its bouts with the other windows.
        settings = settings._replace(
            detail="contacts", start_s=start_s or 0, end_s=end_s, timed=None, pass_number=None
        )
        if settings not in self._detected:
            self._detected[settings], _ = analyze_stream(self.stream(), None, settings)
        return self._detected[settings]
