"""How accurate the references themselves are, on real files: contacts, flat feet, and the synchronisation.

Give the folder of the practice set, which has the C3D files under `markers/`. The studies must be built.
"""

import sys
from collections import Counter
from collections.abc import Iterator
from itertools import permutations
from pathlib import Path

import numpy as np
import pandas as pd
import xarray as xr

import gaitlib
from gaitlib.arrays import Array
from gaitlib.reading.references.optical import read_markers
from gaitlib.study.config import load_study_config
from gaitlib.study.inputs.loading import TrialInputs, load_inputs
from gaitlib.study.sheet.reader import study_sheet
from gaitlib.validation.clocks import synchronise
from gaitlib.validation.contacts import TOLERANCE_S, Contacts, match_contacts
from gaitlib.validation.ground import flat_feet
from gaitlib.validation.markers import find_tracks, heel_contacts
from gaitlib.validation.optical import marker_reference
from gaitlib.validation.plates import plate_contacts
from gaitlib.validation.sites import HEELS, TOES
from gaitlib.validation.walkway import Unaligned

SYNCHRONISED = "warmerdam2021"
OFFSET_S, PIECE_S, PIECE_EVERY_S = 20.0, 3.0, 0.5


def errors_ms(contacts: Contacts | None, plates: Contacts) -> Array:
    """For each of the plates' contacts; NaN where the same foot has none near it."""
    errors = np.full(len(plates.time_s), np.nan)
    if contacts:
        i, j = match_contacts(contacts.time_s, plates.time_s).T
        is_same_foot = contacts.is_left[i] == plates.is_left[j]
        errors[j] = np.where(is_same_foot, 1000 * (contacts.time_s[i] - plates.time_s[j]), np.nan)
    return errors


def against_plates(practice: Path) -> pd.DataFrame:
    rows = []
    for path in sorted(practice.glob("markers/*.c3d")):
        markers = read_markers(path)
        tracks = find_tracks(markers)
        if plates := plate_contacts(markers, tracks):
            for source, contacts in {"heels": heel_contacts(tracks), "events": tracks.events}.items():
                about = {"data": path.stem.split("_")[0], "source": source}
                rows += [about | {"error_ms": error} for error in errors_ms(contacts, plates)]
    errors = pd.DataFrame(rows).groupby(["data", "source"]).error_ms
    return errors.agg(
        plates="size", found="count", bias="mean", sd="std", largest=lambda own: own.abs().max()
    )


def flat_foot_speeds(walks: list[TrialInputs]) -> Iterator[float]:
    """Overground a flat foot is at rest, so this is the error that a belt's speed would have."""
    for inputs in walks:
        assert inputs.markers is not None
        tracks = find_tracks(inputs.markers)
        sites = {name: site.track for name, site in tracks.found.items()}
        feet = (flat_feet(sites, tracks.up, tracks.rate_hz, parts) for parts in (HEELS, TOES))
        yield min(float(np.mean(one.velocity @ tracks.passes[0].forward)) for one in feet)


def error_s(gait: xr.Dataset, reference: xr.Dataset) -> float:
    """With the markers' clock set back; NaN where the match is refused."""
    try:
        early = reference.assign(signal_time=reference["signal_time"] - OFFSET_S)
        return synchronise(gait, early).offset_s - OFFSET_S
    except Unaligned:
        return np.nan


def pieces(reference: xr.Dataset) -> Iterator[xr.Dataset]:
    time_s = reference["signal_time"].values
    first_s, last_s = reference["start_s"].values.min(), reference["end_s"].values.max()
    for start_s in np.arange(first_s, last_s - PIECE_S, PIECE_EVERY_S):
        yield reference.isel(signal=(time_s >= start_s) & (time_s < start_s + PIECE_S))


def synchronisation(walks: list[TrialInputs]) -> pd.DataFrame:
    gaits = [gaitlib.analyze(inputs.sway_recordings["sacrum"]) for inputs in walks]
    references = [marker_reference(inputs.markers) for inputs in walks if inputs.markers is not None]
    both = list(zip(gaits, references, strict=True))
    tried = {
        "whole walks": [error_s(*pair) for pair in both],
        f"pieces of {PIECE_S:g} s": [error_s(gait, piece) for gait, own in both for piece in pieces(own)],
        "markers of another walk": [error_s(one[0], other[1]) for one, other in permutations(both, 2)],
    }
    rows = {}
    for name, errors in tried.items():
        found = np.abs(errors)
        counts = Counter(
            np.where(np.isnan(found), "refused", np.where(found < TOLERANCE_S, "right", "wrong"))
        )
        rows[name] = {**counts, "largest error (ms)": 1000 * found[found < TOLERANCE_S].max(initial=0)}
    return pd.DataFrame(rows).T.fillna(0)


def main(practice: Path) -> None:
    study = load_study_config(Path(), SYNCHRONISED)
    walks = [load_inputs(study, trial) for trial in study_sheet(Path(), study)]
    print(against_plates(practice).round().to_markdown(), end="\n\n")
    print("Forward speed of the flat foot (m/s):", np.round(sorted(flat_foot_speeds(walks)), 3), end="\n\n")
    print(synchronisation(walks).round().to_markdown())


if __name__ == "__main__":
    if len(sys.argv) != 2:
        sys.exit("Give the folder of the practice set: python -m benchmarks.references DIR")
    main(Path(sys.argv[1]))
