"""What to plot against a reference when a study has too few people for limits between them."""

import xarray as xr

from gaitlib.study.results.dataset import load_pairs
from gaitlib.study.results.stored import StudyResults


def steps_if_one_person(study: StudyResults, pairs: xr.Dataset, system: str) -> xr.Dataset:
    """These pairs or, if they are all one person's, that person's "contact steps" or "walkway steps".

    A few walks of one person show nothing, but hundreds of steps show how far that person's single step may be off.
    """
    if len(set(pairs["participant"].values)) != 1:
        return pairs
    steps = load_pairs(study, system, table="step_pairs")
    return steps.assign_attrs(single_steps=1) if steps.sizes["pair"] else pairs
