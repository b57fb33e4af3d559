"""The files that a trial's result rests on."""

import os
from collections.abc import Callable
from pathlib import Path

from gaitlib.reading.disk.companions import companions
from gaitlib.study.config import Study
from gaitlib.study.sheet.trial import Trial


def input_checksums(study: Study, trial: Trial, checksum: Callable[[Path], str]) -> dict[str, str]:
    """Of those that its row names and those that a reader opens beside them, counted from the data folder."""
    folder = study.data_folder
    beside = [os.path.relpath(path, folder) for name in trial.files for path in companions(folder / name)]
    return {name: checksum(folder / name) for name in trial.files} | {
        name: checksum(Path(os.path.normpath(folder / name))) for name in beside
    }
