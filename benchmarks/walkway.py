"""How often walkway passes are dropped or slip, on mat-length pieces of the real references."""

from collections import Counter
from collections.abc import Iterator

import numpy as np
import pandas as pd
import xarray as xr

import gaitlib
from benchmarks.common import walks
from fitting.sides import SWAPPED
from gaitlib.study.measuring.comparisons import detected_contacts
from gaitlib.validation.contacts import TOLERANCE_S, ContactReference, Contacts
from gaitlib.validation.walkway import Unaligned, align_passes

FOOTFALLS, PASSES_PER_MINUTE = 10, 5
STUDIES = "voisard2023", "ensink2024", "voisard_impaired"


def pieces(reference: ContactReference, rng: np.random.Generator) -> Iterator[Contacts]:
    """One at a random place in each short span, and five to a minute in a long one."""
    contacts = reference.contacts
    for span in reference.spans:
        for part in np.array_split(
            contacts.within(span), max(1, round(PASSES_PER_MINUTE * np.ptp(span) / 60))
        ):
            if len(part) >= FOOTFALLS:
                on_mat = part[rng.integers(len(part) - FOOTFALLS + 1) :][:FOOTFALLS]
                yield Contacts(contacts.time_s[on_mat], contacts.is_left[on_mat])


def outcomes(recording: xr.Dataset, reference: ContactReference, rng: np.random.Generator) -> Counter[str]:
    """The recording is cut to the scored spans and 3 s on each side. Each pass gets a clock of its own."""
    gait = gaitlib.analyze(recording.sel(time=slice(reference.spans[0][0] - 3, reference.spans[-1][1] + 3)))
    true = list(pieces(reference, rng))
    passes = [Contacts(mat.time_s - mat.time_s[0], mat.is_left) for mat in true]
    turns = list(zip(gait["turn_start_s"].values, gait["turn_end_s"].values, strict=True))
    return Counter(
        "dropped"
        if isinstance(found, Unaligned)
        else "slipped"
        if abs(found - mat.time_s[0]) > TOLERANCE_S
        else "placed"
        for found, mat in zip(align_passes(detected_contacts(gait), passes, turns), true, strict=True)
    )


def main() -> None:
    rng, counts = np.random.default_rng(0), {}
    for name in STUDIES:
        sound = (walk for walk in walks(name) if (name, walk.trial.name) not in SWAPPED)
        found = (outcomes(walk.recording, walk.reference, rng) for walk in sound for _ in range(5))
        counts[name] = sum(found, Counter[str]())
    print(pd.DataFrame(counts, ["placed", "dropped", "slipped"]).fillna(0).T.to_markdown())


if __name__ == "__main__":
    main()
