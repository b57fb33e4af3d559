"""A trial's analysis, from a made-up dataset and from simulated recordings to what is sent to a journal."""

import re

import docx
import numpy as np
import pandas as pd
import pytest
from generated import (
    STUDY,
    TRIAL_EFFECTS,
    made_up,
    measure,
    new_project,
    plan_of,
    run_notebooks,
    shown,
    two_arm_trial,
    walk,
)
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

import gaitlib
from gaitlib.manuscript.tables.effects import fewer_visits
from gaitlib.statistics.contrasts import holm
from gaitlib.study.results.flow import participant_flow


@pytest.mark.slow
def test_an_estimate_from_fewer_visits_says_what_it_risks():
    study = made_up(groups=["stroke"])
    assert not fewer_visits(gaitlib.treatment_effect(study, ["a"]))
    study["a"][5:, :, 2] = np.nan
    which, risk = fewer_visits(gaitlib.treatment_effect(study, ["a"]))
    assert "v1 was modelled with v0; v2 was modelled with v0." in which
    assert "biased if attendance depended" in risk


@pytest.mark.slow
def test_the_primary_outcome_is_alone_and_holm_covers_the_rest():
    study = made_up().assign_attrs(control_group="usual care", primary_outcome="a", primary_visit="v2")
    for found in gaitlib.treatment_effect(study, ["a", "b"]), gaitlib.compare_groups(study, ["a", "b"]):
        primary = (found.metric == "a") & (found.visit == "v2")
        others = found[~primary & (found.visit != "v0")]
        assert found.p_adjusted[primary].tolist() == found.p[primary].tolist()
        assert len(others) == 3 and others.p_adjusted.tolist() == pytest.approx(holm(others.p))


def test_one_group_at_two_visits_gives_the_paired_t_test():
    study = made_up(["stroke"], visits=2)
    row = gaitlib.treatment_effect(study, ["a"]).iloc[0]
    assert row.p == pytest.approx(stats.ttest_rel(*study.a.values.reshape(-1, 2).T).pvalue, rel=1e-4)


def test_patients_and_healthy_people_are_compared_in_their_changes():
    study = made_up(["healthy", "stroke"], visits=2)
    with pytest.warns(gaitlib.InputWarning, match="unsuitable"):
        row = gaitlib.treatment_effect(study, ["a"], "healthy").iloc[0]
    healthy, stroke = study.a.diff("visit").values.reshape(2, -1)
    assert row.p == pytest.approx(stats.ttest_ind(stroke, healthy, equal_var=False).pvalue, rel=1e-4)
    assert (
        gaitlib.treatment_effect(study, ["a"], "healthy", randomised=True).analysis[0]
        == "adjusted difference"
    )


def test_changes_are_compared_without_the_aid_that_only_patients_use_and_at_no_gait_metric():
    study = made_up(["healthy", "stroke"], visits=2).assign_coords(
        aid=("participant", ["no"] * 17 + ["cane"] * 3)
    )
    row = gaitlib.treatment_effect(study, ["a"], "healthy", ["aid", "b"], randomised=False).iloc[0]
    change = study.a.diff("visit").values.ravel()
    assert row.difference == pytest.approx(change[10:17].mean() - change[:10].mean())
    assert row.covariates == "aid" and "gait metrics" in row.note


def test_groups_and_outcomes_may_be_whole_numbers():
    named = made_up().round()
    coded = named.astype(int).assign_coords(group=("participant", np.repeat([0, 1], 10)))
    found, expected = (
        gaitlib.treatment_effect(coded, ["a"], 0),
        gaitlib.treatment_effect(named, ["a"], "usual care"),
    )
    assert found.p.tolist() == pytest.approx(expected.p.tolist())


def test_a_group_without_a_baseline_has_no_adjusted_difference():
    study = made_up()
    study = study.where((study["group"] == "training") | (study["visit"] != "v0"))
    found = gaitlib.treatment_effect(study, ["a"], "usual care")
    assert found.difference.isna().all() and found.reason.str.contains("'usual care'").all()


def test_a_retest_of_the_baseline_is_not_primary():
    study = made_up().assign_attrs(retest=["v0", "v1"], primary_outcome="a")
    assert gaitlib.treatment_effect(study, ["a"], "usual care").primary.tolist() == [False, True]


@pytest.mark.slow
def test_nobody_misses_a_walk_without_a_visit_and_who_never_came_has_dropped_out(tmp_path):
    cells = [("a", "pre"), ("a", "post"), ("a", ""), ("b", "pre"), ("b", "post")]
    rows = [
        {"participant": person, "visit": visit, "file": f"{i}.csv", "values": walk(seed=i)}
        for i, (person, visit) in enumerate(cells)
    ]
    flow = participant_flow(measure(new_project(tmp_path, [*rows, {"participant": "c", "visit": "pre"}])))
    assert flow[["listed", "missed", "dropped_out"]].values.tolist() == [[3, 1, 1], [3, 1, 1], [1, 0, 0]]


def test_a_gap_at_the_baseline_is_pointed_out():
    study = made_up()
    with pytest.warns(gaitlib.InputWarning, match="differ at the baseline"):
        gaitlib.treatment_effect(study + 20 * (study["group"] == "training"), ["a"], "usual care")


def test_controls_who_were_seen_once_leave_each_groups_own_change():
    study = made_up(["control", "stroke"])
    study = study.where((study["group"] == "stroke") | (study["visit"] == "v0"))
    found = gaitlib.treatment_effect(study, ["a"], "control")
    own = study.a.values[10:, 0, :, 0].mean(axis=0)
    assert set(found.analysis) == {"change"} and found.difference.tolist() == pytest.approx(own[1:] - own[0])


@pytest.mark.slow
@given(st.integers(0, 99), st.floats(0, 0.7), st.sampled_from([1e-4, 1e4]))
def test_an_effect_follows_the_unit_and_not_the_order_or_says_why_it_is_missing(seed, missing, unit):
    rng, study = np.random.default_rng(seed), made_up(seed=seed)
    study = study.where(study.a.copy(data=rng.random(study.a.shape) >= missing))
    found = gaitlib.treatment_effect(study, ["a"], "usual care")
    other = gaitlib.treatment_effect(unit * study.isel(participant=rng.permutation(20)), ["a"], "usual care")
    np.testing.assert_allclose(other[["low", "high"]] / unit, found[["low", "high"]], atol=1e-2)
    assert (found.p.isna() == (found.reason != "")).all()


def test_five_per_cent_of_unchanged_people_exceed_the_detectable_change():
    """Days differ as much as repeats, so the repeats' own scatter would flag a third."""
    study = made_up(["stroke"], people=1000, repeats=3)
    found = gaitlib.individual_changes(study, ["a"], retest=["v0", "v1"]).query("then == 'v2'")
    assert found.detectable.iloc[0] == pytest.approx(1.96 * np.sqrt(2 * (1 + 1 / 3)), rel=0.06)
    assert found.beyond_detectable.mean() == pytest.approx(0.05, abs=0.02)
    assert gaitlib.individual_changes(study, ["a"]).detectable.isna().all()


@pytest.mark.parametrize(
    "keys", ["primary_outcome: sped", "primary_visit: post", "{primary_outcome: cadence, primary_visit: pre}"]
)
def test_a_wrong_design_is_refused_before_any_job(tmp_path, keys):
    rows = [{"participant": "p", "visit": v, "file": f"{v}.csv", "values": walk()} for v in ("pre", "post")]
    (new_project(tmp_path, rows) / STUDY).write_text(keys)
    with pytest.raises(gaitlib.InputError, match="primary"):
        plan_of(tmp_path)


@pytest.fixture(scope="module")
def trial(tmp_path_factory):
    measure(project := two_arm_trial(tmp_path_factory.mktemp("trial")))
    return project / "out/tables", shown(run_notebooks(project, "outcomes"), "outcomes")


@pytest.mark.slow
def test_the_trial_finds_its_effect_at_one_precision(trial):
    folder, tables = trial
    found = pd.read_csv(folder / "changes.csv").query("metric == 'cadence' and group == 'training'")
    truth = found.then.map(TRIAL_EFFECTS)
    assert len(found) == 2 and truth.between(found.effect_low, found.effect_high).all()
    assert (found.effect_low > 0).all() and found.effect_primary.tolist() == [True, False]
    cadence = " ".join(cell for row in tables["changes"]["rows"][:3] for cell in row[2:5])
    assert {len(decimals) for decimals in re.findall(r"\.(\d+)", cadence)} == {1}


@pytest.mark.slow
def test_the_flow_has_everyone_once_at_each_visit(trial):
    flow = pd.read_csv(trial[0] / "flow.csv")
    stages = flow[["missed", "excluded", "failed", "untrusted", "analysed"]]
    assert (stages.sum(axis=1) == 16).all() and stages.sum().tolist() == [8, 1, 1, 1, 85]
    assert flow.dropped_out.tolist() == [0, 1, 3, 0, 1, 2]


@pytest.mark.slow
def test_the_methods_are_true_of_the_trial(trial):
    text = " ".join(paragraph.text for paragraph in docx.Document(trial[0] / "methods.docx").paragraphs)
    for words in (
        "1 was excluded",
        "5 participants had dropped out",
        "No gyroscope",
        "no steady step of each foot",
        "each person left out",
        "mixed model",
        "n = 30 (15 in 'training' and 15 in 'usual care')",
        "Where someone lacked the baseline",
        "to Fugl-Meyer",
        "from the t approximation",
        "cadence (steps/min) at 6 weeks",
    ):
        assert words in text
    assert not re.search(r"\b1 were|Repeats|paired|detectable|permutation", text)


def test_one_retest_visit_may_be_given_as_text():
    as_text, as_list = (
        gaitlib.compare_groups(made_up().assign_attrs(retest=v), ["a"], "usual care") for v in ("v0", ["v0"])
    )
    assert as_text.equals(as_list)
