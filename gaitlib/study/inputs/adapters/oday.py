"""O'Day and colleagues' walks with their freezing labels."""

import re
import zipfile

import numpy as np

from gaitlib.arrays import runs
from gaitlib.reading.recording.dataset import from_array, to_stream
from gaitlib.study.config import Study
from gaitlib.study.inputs.loading import TrialInputs
from gaitlib.study.sheet.trial import Trial

RATE_HZ = 128
HEADER_CHARACTERS = 20_000  # of the XML, within which the first row ends
COLUMNS = [*(f"imu_lumbar_{kind}{axis}" for kind in "ag" for axis in "xyz"), "freeze_label"]


def load(study: Study, trial: Trial) -> TrialInputs:
    """Seven columns of 69 are taken straight from the XML, which is twenty times as fast as a workbook reader."""
    with zipfile.ZipFile(study.data_folder / trial.file) as workbook:
        sheet = workbook.read("xl/worksheets/sheet1.xml").decode()
    headings = re.findall(r'<c r="([A-Z]+)1"[^>]*><is><t>(\w+)', sheet[:HEADER_CHARACTERS])
    letters = {name: letter for letter, name in headings}
    cells = [re.findall(rf'<c r="{letters[name]}\d+" t="n"><v>([^<]+)', sheet) for name in COLUMNS]
    table = np.column_stack([np.array(column, float) for column in cells])
    recording = from_array(table[:, :3], RATE_HZ, angular_velocity_rad_s=table[:, 3:6])
    freezes = runs(table[:, 6] == 1) / RATE_HZ
    return TrialInputs(to_stream(recording.assign_attrs(source=trial.file)), freezes=freezes)
