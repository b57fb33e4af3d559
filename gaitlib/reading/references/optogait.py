"""OptoGait's export of a gait test. Only gait columns are read, so patients' names go no further."""

import re
import unicodedata
from pathlib import Path

import numpy as np
import pandas as pd

from gaitlib.errors import InputError
from gaitlib.reading.references.footfalls import ExportSheet, Footfall, WalkwayPass
from gaitlib.reading.text.cells import TextFile, key, open_sheets

# In short and long English, Spanish and French. The Spanish export keeps L/R and Split.
HEADINGS = {
    "lr": ("lr", "id", "gd"),
    "split": ("split", "intermediaire"),
    "tcontact": ("tcontact", "contacttime", "tcontacto", "tempsdecontact"),
    "tflight": ("tflight", "flighttime", "tvuelo", "tempsdevol"),
    "step": ("step", "paso", "pas"),
}
REQUIRED = {"lr", "split", "tcontact"}
# A file's feet must all come from one of these pairs of left and right.
FEET = (
    ({"l", "left"}, {"r", "right"}),
    ({"i", "izq", "izquierda", "izquierdo"}, {"d", "der", "derecha", "derecho"}),
    ({"g", "gauche"}, {"d", "droit", "droite"}),
)
MAX_STEP_S = 3.0
REMEDY = (
    "Export the gait test from OptoGait in English, French or Spanish, "
    "with the columns L/R, Split, TContact and Step."
)


def find_optogait(path: Path) -> TextFile | None:
    """The first sheet with OptoGait's headings. Some may be lacking."""
    for text in open_sheets(path):
        for row in text.head:
            found, keys = _columns(row), set(map(key, row))
            # A plain list of contacts may have a "contact time" too.
            is_no_list = ("lr" in found or "split" in found) and "side" not in keys
            if "tcontact" in found and (is_no_list or "tcontact" in keys):
                return text
    return None


def read_optogait(path: str | Path) -> list[WalkwayPass]:
    """The runs of walking in an export. A pause, a flight or the same foot twice ends one."""
    path = Path(path)
    if (text := find_optogait(path)) is None:
        raise InputError(path, "it lacks OptoGait's columns", REMEDY)
    rows = text.rows()
    header = next((i for i, row in enumerate(rows) if _columns(row).keys() >= REQUIRED), None)
    if header is None:
        raise InputError(path, "it lacks some of OptoGait's columns", REMEDY)
    sheet = ExportSheet(path, rows, header)
    sheet.columns = _columns(rows[header])
    passes: list[list[Footfall]] = [[]]
    for line, is_left in _feet(sheet).items():
        time_s = sheet.number(line, "split")
        if np.isnan(time_s):
            continue
        run = passes[-1]
        follows = bool(run) and 0 < time_s - run[-1].time_s < MAX_STEP_S and is_left != run[-1].is_left
        if not follows or sheet.number(line, "tflight") > 0:
            run = []
            passes.append(run)
        length_m = sheet.number(line, "step") / 100 if run else np.nan  # the first is a position
        run.append(Footfall(time_s, is_left, time_s + sheet.defined(line, "tcontact"), length_m))
    walks = [WalkwayPass(pd.DataFrame(run), {}) for run in passes if len(run) > 2]
    if not walks:
        raise InputError(path, "it holds no three footfalls in a row", REMEDY)
    return walks


def _columns(row: list[str]) -> dict[str, int]:
    """The first of each. French has "Temps de contact" three times: again for stance, and as a percentage."""
    columns: dict[str, int] = {}
    for i, title in enumerate(row):
        plain = key(unicodedata.normalize("NFKD", re.sub(r"[\[(](s|cm)[\])]", "", title.lower())))
        is_identifier = plain == "id" and "/" not in title  # and not the Spanish I/D
        for name, headings in HEADINGS.items():
            if plain in headings and "%" not in title and not is_identifier:
                columns.setdefault(name, i)
    return columns


def _feet(sheet: ExportSheet) -> dict[int, bool]:
    """Whether each footfall is left, by line. The other lines hold triggers or statistics."""
    known = {word for pair in FEET for words in pair for word in words}
    feet = {
        line: foot for line in sheet.rows if (foot := sheet.text(line, "lr").lower().rstrip(".")) in known
    }
    for left, right in FEET:
        if set(feet.values()) <= left | right:
            return {line: foot in left for line, foot in feet.items()}
    raise InputError(sheet.path, "it names the feet in more than one language", "Use L and R throughout.")
