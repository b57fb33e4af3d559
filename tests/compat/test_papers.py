"""The papers' tables of 0.1 keep their columns, though today's code fills them."""

import pandas as pd
import pytest
from conftest import ROOT
from generated import measure, new_project, walk

from gaitlib.compat.papers import brodie, claims, moe_nilssen, shimmer, yang, yang_claims, youn
from gaitlib.compat.papers.cohorts import cohorts, largest_cohort
from gaitlib.statistics.intervals import Estimate
from gaitlib.study.config import read_yaml
from gaitlib.study.results.stored import StudyResults

FIRST = ROOT / "tests/released/1"
PUBLISHED = read_yaml(FIRST / "config/published.yaml")
COUNTS = "Participants / walks"
SIDES = [f"{side}: {part}" for side in ("Patients", "Healthy") for part in ("mean ± SD", "p")]
WALKERS = [f"Walker {number}: windows (whole)" for number in (1, 2, 3)]
SITES = [f"{site} {axis}" for site in ("Sacrum", "Head") for axis in ("AP", "ML", "VT")]


@pytest.fixture(scope="module")
def studies():
    return [StudyResults(FIRST / "study/results.nc").counted]


@pytest.mark.slow
@pytest.mark.parametrize(
    ("table", "paper", "columns"),
    [
        (yang.table1, "yang", ["Data", "Pace", "Parameter", *SIDES]),
        (yang.table2, "yang", ["Data", "Parameter", COUNTS, "Mean CV (%)", "Mean error (%)", *WALKERS]),
        (yang.cadence_table, "yang", ["Data", COUNTS, "MAPE (%)", "Windows skipped"]),
        (brodie.table1, "brodie", ["Data", "Measure", *SITES]),
        (youn.speeds_table, "youn", ["Data", "Speed", COUNTS, *youn.DIMENSIONS.values()]),
    ],
)
def test_a_table_keeps_its_columns(studies, table, paper, columns):
    assert list(table(studies, PUBLISHED[paper]).cells) == columns


@pytest.mark.slow
def test_a_groups_column_is_the_mean_of_the_people_that_the_release_wrote(studies):
    written = pd.read_csv(FIRST / "study/trials.csv")
    table = moe_nilssen.table1(studies, PUBLISHED["moe_nilssen"]).cells
    assert list(table)[4:] == [str(cohort) for cohort in cohorts(studies)]
    for cohort in cohorts(studies):
        walks = written[written.group.fillna("") == cohort.group]
        mean = walks.groupby("participant").step_regularity_VT.mean().mean()
        assert table[str(cohort)][0].startswith(f"{mean:.2f}")
        assert table[str(cohort)][6] == f"{walks.participant.nunique()} / {len(walks)}"
    assert (largest_cohort(studies, True) or largest_cohort(studies, False)) in cohorts(studies)


@pytest.mark.slow
def test_the_shimmer_table_ends_with_its_counts_and_its_data(studies):
    table = shimmer.variables_table(studies).cells
    assert len(table) == 43 and table.Variable[-2:].tolist() == [COUNTS, "Data"]


@pytest.mark.slow
def test_claims_need_no_margins_in_the_projects_own_file(studies):
    rows = yang_claims.check_claims(studies, PUBLISHED["yang"])
    rows += moe_nilssen.check_claims(studies, PUBLISHED["moe_nilssen"])
    rows += brodie.check_claims(studies, PUBLISHED["brodie"])
    rows += shimmer.check_claims(studies) + youn.check_claims(studies)
    assert any("margin 0.3" in row["Published"] for row in rows)
    assert not {"agrees", "differs"} & {row["Verdict"] for row in rows}  # two people decide nothing


@pytest.mark.parametrize(
    ("target", "expected"),
    [
        (claims.at_least(0), "agrees"),
        (claims.at_least(2), "too little data"),
        (claims.at_most(0), "differs"),
        (claims.near(3, 0.5), "agrees"),
        (claims.near(4, 0.5), "differs"),
        (claims.near(2, float("nan")), "too little data"),
    ],
)
def test_the_first_rule_for_a_verdict_stands(target, expected):
    assert claims.verdict(target, Estimate(2, 1, 3, 10, 10), simulated=False) == expected


@pytest.mark.slow
def test_the_shimmer_icc_pools_the_groups(tmp_path):
    rows = [
        {"participant": f"{group}{who}", "group": group, "file": f"{group}{who}{repeat}.csv"}
        | {"values": walk(cadence + 3 * who + repeat)}
        for group, cadence in (("stroke", 80), ("healthy", 110))
        for who in (1, 2)
        for repeat in (1, 2)
    ]
    table = shimmer.variables_table([measure(new_project(tmp_path, rows)).counted]).cells
    assert table.iloc[-2, -1] == "4 / 8"
