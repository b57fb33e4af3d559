"""What each column of a trial sheet is: one of gaitlib's, the user's own, or one that names a person."""

import difflib
import re
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import NamedTuple

from gaitlib.errors import InputError, warn
from gaitlib.reading.text.cells import key
from gaitlib.study.sheet.meanings import NEAR_NAMES, SYNONYMS, TODAY, Meanings, Spellings

UNITS: Spellings = {
    "distance": ("distance_m", 1.0),
    "height": ("height_m", 1.0),
    "heightcm": ("height_m", 0.01),
    "measuredspeedcms": ("measured_speed_m_s", 0.01),
    "measuredspeedkmh": ("measured_speed_m_s", 1 / 3.6),
    "reference": ("reference_file", 1.0),
    "tug": ("tug_s", 1.0),
}
# How the names of the columns start that version 0.1 lacked. Its sheets may use a near name for their own.
SINCE_FIRST_RELEASE = (
    *SYNONYMS,
    *NEAR_NAMES,
    "head_sensor",
    "marker_o",
    "marker_s",
    "file_part",
    "cropped",
    "pass_",
)
IDENTIFYING = (
    r"^(patient|participant|subject|person|full|first|last|given|family|middle|maiden|sur|fore|nick|pt)?names?$"
    r"|^nameof(the)?(patient|participant|subject)|initials|^(vor|nach|voor|achter)na[am]me?$|^naam$|^(pr[eé])?nom$"
    r"|^nombre$|apellido|birth(?!weight)|^born$|^dob$|^yob$|geburt|geboorte|naissance|nacimiento|^(mrn|ssn|bsn|nhs)"
    r"|(record|hospital|chart|case|patient|insurance|security|passport)(no|nr|num|number|id)$|medicalrecord"
    r"|address|postcode|postalcode|^zip(code)?$|^(tele)?phone(no|number)?$|^mobile(no|number|phone)?$|email"
)


class Headings(NamedTuple):
    fields: dict[str, tuple[int, float]]  # the column and the factor to the field's unit
    extras: dict[str, int]


def known_spellings(fields: Iterable[str]) -> Spellings:
    return {key(name): (name, 1.0) for name in fields} | UNITS


def read_headings(
    path: Path,
    header: list[str],
    known: Spellings,
    meanings: Meanings = TODAY,
    rows: Sequence[list[str]] = (),
) -> Headings:
    fields: dict[str, tuple[int, float]] = {}
    for name, columns in meanings.columns(header, known, rows).items():
        title, *others = (header[index] for index in columns)
        if others and key(title) in known:
            raise InputError(path, f"two columns give '{name}'", "Remove one.")
        if others:
            warn(path, [f"'{title}' is taken for '{name}', not '{others[0]}'; call the right one '{name}'"])
        fields[name] = columns[0], known.get(key(title), (name, 1.0))[1]

    extras: dict[str, int] = {}
    private = []
    taken = {index for index, _ in fields.values()}
    for index, title in enumerate(header):
        if index in taken or not title:
            continue
        _check_spelling(path, title, known, [*fields, *meanings.lacks])
        if re.search(IDENTIFYING, key(title)):
            private.append(title)
        else:
            extras[title if title not in extras else f"{title} ({index + 1})"] = index
    for name in "participant", "file":
        if name not in fields:
            raise InputError(path, f"the column '{name}' is missing", "Add it to the header.")
    if private:
        warn(path, [f"kept out of all results, as they may identify a person: {', '.join(private)}"])
    return Headings(fields, extras)


def _check_spelling(path: Path, title: str, known: Spellings, found: Iterable[str]) -> None:
    name = _likely_meant(key(title), known)
    if name is None or name in found:
        return
    if not name.startswith(SINCE_FIRST_RELEASE):
        raise InputError(path, f"there is no column '{title}'", f"Did you mean '{name}'?")
    warn(path, [f"'{title}' is carried along, but has no effect; if you meant '{name}', rename it"])


def _likely_meant(spelling: str, known: Spellings) -> str | None:
    if spelling.startswith("weight"):  # one letter from height
        return None
    for name, pattern in NEAR_NAMES.items():
        if re.fullmatch(pattern, spelling):
            return name
    if spelling in ("event", "eventname"):
        return "visit"
    nearest = difflib.get_close_matches(spelling, known, n=1, cutoff=0.8)
    return known[nearest[0]][0] if nearest else None
