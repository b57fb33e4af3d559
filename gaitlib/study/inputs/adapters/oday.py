"""O'Day and colleagues' walks with their freezing labels."""

import re
import zipfile

import numpy as np

from gaitlib.arrays import runs
from gaitlib.reading.recording.dataset import from_array, to_stream
from gaitlib.study.config import Study
from gaitlib.study.inputs.loading import TrialInputs
from gaitlib.study.sheet.reader import Trial

RATE_HZ = 128
COLUMNS = [*(f"imu_lumbar_{kind}{axis}" for kind in "ag" for axis in "xyz"), "freeze_label"]


def load(study: Study, trial: Trial) -> TrialInputs:
    """Seven columns of 69 are taken straight from the XML, which is twenty times as fast as a workbook reader."""
    with zipfile.ZipFile(study.data_folder / trial.file) as workbook:
        sheet = workbook.read("xl/worksheets/sheet1.xml").decode()
    letters = {
        name: letter for letter, name in re.findall(r'<c r="([A-Z]+)1"[^>]*><is><t>(\w+)', sheet[:20_000])
    }
    table = np.column_stack(
        [
            np.array(re.findall(rf'<c r="{letters[name]}\d+" t="n"><v>([^<]+)', sheet), float)
            for name in COLUMNS
        ]
    )
    recording = from_array(table[:, :3], RATE_HZ, angular_velocity_rad_s=table[:, 3:6])
    return TrialInputs(
        to_stream(recording.assign_attrs(source=trial.file)), freezes=runs(table[:, 6] == 1) / RATE_HZ
    )
