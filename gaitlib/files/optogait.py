"""OptoGait's export of a gait test. Only gait columns are read, so patients' names go no further."""

from pathlib import Path

import numpy as np
import pandas as pd

from gaitlib.errors import InputError
from gaitlib.files.gaitrite import FOOTFALL_COLUMNS, SIDES, ExportSheet, WalkwayPass
from gaitlib.files.text import find_header, open_text

KEYS = "lr", "split", "tcontact"
MAX_STEP_S = 3.0
REMEDY = "Export the gait test from OptoGait with the columns L/R, Split, TContact and Step."


def read_optogait(path: str | Path) -> list[WalkwayPass]:
    """The runs of walking in an export. A pause, a flight or the same foot twice ends one."""
    path = Path(path)
    rows = open_text(path).rows()
    if (header := find_header(rows, *KEYS)) is None:
        raise InputError(path, "it lacks OptoGait's columns", REMEDY)
    sheet = ExportSheet(path, rows, header)
    passes: list[list[tuple[float, bool, float, float]]] = [[]]
    for line in sheet.rows:
        foot = sheet.text(line, "lr").lower()
        if foot not in ("l", "r", "left", "right"):  # a trigger, or a row of statistics
            continue
        time_s, is_left = sheet.number(line, "split"), SIDES[foot] == 0
        if np.isnan(time_s):
            continue
        run = passes[-1]
        follows = bool(run) and 0 < time_s - run[-1][0] < MAX_STEP_S and is_left != run[-1][1]
        if not follows or sheet.number(line, "tflight") > 0:
            passes.append(run := [])
        length_m = sheet.defined(line, "step") / 100 if run else np.nan  # the first is a position
        run.append((time_s, is_left, time_s + sheet.defined(line, "tcontact"), length_m))
    walks = [WalkwayPass(pd.DataFrame(run, columns=FOOTFALL_COLUMNS), {}) for run in passes if len(run) > 2]
    if not walks:
        raise InputError(path, "it holds no three footfalls in a row", REMEDY)
    return walks
