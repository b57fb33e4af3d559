"""The statistics against R's, on the simulated trial of r/trial.R."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from scipy import stats

import gaitlib

FOLDER = Path(__file__).with_name("r")
VISITS = ["v0", "v1", "v2"]


@pytest.fixture
def study():
    people = pd.read_csv(FOLDER / "trial.csv")
    coords = {name: ("participant", people[name].tolist()) for name in ("participant", "group", "sex")}
    coords |= {"age": ("participant", people.age.astype(float)), "visit": VISITS}
    speed = xr.DataArray(people[VISITS].to_numpy(copy=True), coords, ["participant", "visit"])
    return speed.expand_dims(condition=[""], repeat=[1]).copy().to_dataset(name="speed")


def two_arms(study):
    return study.isel(participant=study["group"].values != "robot")


def assert_as_in_r(case, found, rel=1e-5):
    expected = pd.read_csv(FOLDER / "expected.csv").query("case == @case").set_index("name").value.to_dict()
    assert expected
    assert {name: float(found[name]) for name in expected} == pytest.approx(expected, rel=rel)


def assert_as_in_rs_mixed_model(case, found):
    assert_as_in_r(case, found, 1e-3)
    # These visits are missed by chance, so the expected information is near the observed one.
    error = (found.high - found.difference) / stats.t.ppf(0.975, found.df)
    assert_as_in_r(f"{case} pbkrtest", {"se": error}, 0.03)


def test_two_visits_give_ancova(study):
    first_two = two_arms(study).sel(visit=VISITS[:2])
    found = gaitlib.treatment_effect(first_two, ["speed"], "usual care", ["age", "sex"])
    assert_as_in_r("ancova", found.iloc[0])


def test_three_arms_with_drop_outs_give_the_mixed_model(study):
    found = gaitlib.treatment_effect(study, ["speed"], "usual care", ["age"]).set_index(["group", "visit"])
    assert len(found) == 4
    for (group, visit), row in found.iterrows():
        assert_as_in_rs_mixed_model(f"mixed {group} {visit}", row)


@pytest.mark.slow
def test_people_without_a_baseline_stay_in(study):
    study["speed"].loc[{"participant": ["p05", "p07"], "visit": "v0"}] = np.nan
    found = gaitlib.treatment_effect(two_arms(study), ["speed"], "usual care")
    assert_as_in_rs_mixed_model("no baseline", found.iloc[1])


@pytest.mark.slow
def test_a_single_groups_course(study):
    found = gaitlib.treatment_effect(study.drop_vars("group"), ["speed"])
    assert_as_in_rs_mixed_model("course", found.iloc[1])


def test_anova_and_icc(study):
    assert_as_in_r("welch", gaitlib.anova(study.speed.sel(visit="v1"), between="group"))
    complete = study.speed.isel(participant=study["group"].values == "usual care").dropna("participant")
    assert_as_in_r("within", gaitlib.anova(complete, within="visit"))
    assert_as_in_r("icc", gaitlib.reliability(complete, across="visit"))


@pytest.mark.slow
def test_groups_with_covariates(study):
    row = gaitlib.compare_groups(two_arms(study), ["speed"], "usual care", ["age", "sex"]).iloc[0]
    found = row.filter(like="covariate_").rename(lambda name: name.removeprefix("covariate_"))
    assert_as_in_r("hc2", found)
