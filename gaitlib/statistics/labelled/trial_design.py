"""Which analysis suits a trial. That follows its design: a choice made by the values would bias the test."""

import re
from collections.abc import Sequence

import numpy as np
import pandas as pd
import xarray as xr

from gaitlib.errors import InputError, suggest
from gaitlib.statistics.contrasts import welch

ADJUSTED, IN_CHANGE, CHANGE = "adjusted difference", "difference in change", "change"
HEALTHY = r"(?<!un)(?<!non)(?<!no[nt][-_ ])healthy|^(hc|ha)s?$"
UNLIKELY_BY_CHANCE = 0.001  # p of a gap at the baseline


def with_design(
    study: xr.Dataset,
    outcomes: Sequence[str],
    covariates: Sequence[str],
    primary_outcome: str | None,
    primary_visit: str | None,
    randomised: bool | None,
) -> xr.Dataset:
    """The trials that count, with what is given of the design in place of the study's own attributes."""
    if not isinstance(study, xr.Dataset) or isinstance(outcomes, str) or isinstance(covariates, str):
        raise InputError(
            "treatment_effect",
            "it takes a study and lists of names",
            "Give load_study(name), and ['cadence'].",
        )
    later = np.ravel(study.coords.get("visit", [])).tolist()[1:]
    for what, name, known in ("outcome", primary_outcome, outcomes), ("visit", primary_visit, later):
        if name is not None and name not in known:
            raise InputError(
                "treatment_effect",
                f"the primary {what} {name!r} is not analysed",
                suggest(name, map(str, known)),
            )
    given = {"primary_outcome": primary_outcome, "primary_visit": primary_visit}
    if randomised is not None:
        given["randomised"] = "yes" if randomised else "no"
    design = study.attrs | {name: value for name, value in given.items() if value is not None}
    if "visit" in study.dims and (study["visit"] != "").sum() > 1:
        study = study.isel(visit=study["visit"].values != "")  # a walk without a visit has no place in time
    if "in_analysis" in study.coords:
        study = study.where(study.in_analysis)
    return study.assign_attrs(design)


def choose_analysis(study: xr.Dataset, control: str, others: list[str], is_followed: bool) -> tuple[str, str]:
    """What is estimated, and a note."""
    randomised = study.attrs.get("randomised")
    if control == "" or not others or control not in np.ravel(study["group"]).tolist():
        return CHANGE, ""
    if not is_followed:
        return CHANGE, f"'{control}' has no later visit, so each other group's own change is given"
    if randomised == "no":
        return IN_CHANGE, ""
    if not randomised and re.search(HEALTHY, str(control), re.IGNORECASE):
        return IN_CHANGE, (
            f"by its name, '{control}' was not allocated by chance. Adjusting for the baseline is then unsuitable, "
            "so the groups' changes are compared; the key randomised settles it"
        )
    return ADJUSTED, ""


def baseline_gap(values: pd.Series, groups: pd.Series, group: str, control: str) -> str:
    if not welch(values[groups == group], values[groups == control]).p < UNLIKELY_BY_CHANCE:
        return ""
    return (
        f"'{group}' and '{control}' differ at the baseline by more than chance explains. Unless they were "
        "randomised, adjusting for the baseline is unsuitable; the key randomised settles it"
    )


def suitable_covariates(study: xr.Dataset, covariates: Sequence[str], analysis: str) -> tuple[list[str], str]:
    """With a note on any that are left out. A gait metric shares the error of the outcome's baseline."""
    if analysis == ADJUSTED:
        return list(covariates), ""
    if analysis == CHANGE:
        return [], ""
    kept = [name for name in covariates if name in study.coords]
    note = (
        "the changes are not adjusted for gait metrics, which would stand in for the outcome's own baseline"
    )
    return kept, note if len(kept) < len(covariates) else ""
