"""What a sheet's headings and cells may mean, and what they may not."""

import shutil
import warnings

import numpy as np
import pandas as pd
import pytest
from conftest import SHARED
from generated import SHEET, STUDY, measure, new_project, plan_of, walk
from hypothesis import given
from hypothesis import strategies as st

import gaitlib
from gaitlib.study.results.accounting import design_columns
from gaitlib.study.sheet.blanks import suspected_codes
from gaitlib.study.sheet.reader import read_sheet

NEAR = [
    "start",
    "End",
    "Start time",
    "end time (s)",
    "Starts",
    "ends",
    "from",
    "to",
    "begin",
    "stop",
    "exclusion",
]
NEAR += ["Excluded", "exclusion reason", "Reason for exclusion", "excludes", "start_sec"]


def read(folder, rows, missing=None):
    pd.DataFrame(rows).to_csv(folder / "sheet.csv", index=False)
    with warnings.catch_warnings(record=True, action="always") as caught:
        return read_sheet(folder / "sheet.csv", missing=missing), " ".join(str(own.message) for own in caught)


@given(
    cells=st.dictionaries(
        st.sampled_from(NEAR), st.sampled_from(["3", "12.5", "10:30", "yes", "-1"]), min_size=1
    )
)
def test_a_near_name_is_carried_along_with_a_warning(tmp_path_factory, cells):
    (trial,), said = read(tmp_path_factory.mktemp("sheet"), [{"participant": "A", "file": "a.csv"} | cells])
    assert (trial.start_s, trial.end_s, trial.exclude, trial.extras) == (None, None, "", cells)
    assert all(f"'{title}' is carried along" in said for title in cells)


@pytest.mark.slow
@given(seed=st.integers(0, 999), blank=st.sampled_from(["", "NA", ".", "#NULL!", "#N/A", "999", "-99.0"]))
def test_blanks_codes_and_values_given_once_give_the_clean_sheet(tmp_path_factory, seed, blank):
    rng, folder = np.random.default_rng(seed), tmp_path_factory.mktemp("sheet")
    clean = pd.DataFrame(
        {
            "participant": who,
            "visit": visit,
            "file": f"{who}{visit}.csv",
            "group": who.lower(),
            "affected_side": "L",
        }
        | {"height_cm": 160 + i, "berg": "", "exclude": "", "reference_file": "", "tug_s": ""}
        for i, who in enumerate(["NA", "999", "C"])
        for visit in ("pre", "post", "999")
    ).astype(str)
    clean["group"] = "group " + clean.group
    typed = clean.copy()
    for name in "group", "affected_side", "height_cm":
        typed.loc[typed.index % 3 != rng.integers(3), name] = ""
    typed = typed.replace("", blank).sample(frac=1, random_state=rng)[rng.permutation(typed.columns)]
    found, expected = read(folder, typed, ["999", "-99"])[0], read(folder, clean)[0]
    assert {trial.name: trial for trial in found} == {trial.name: trial for trial in expected}


def test_a_code_can_be_kept_to_its_column(tmp_path):
    rows = [{"participant": "A", "file": "a.csv", "Berg": 99, "weight": 99}]
    assert read(tmp_path, rows, {"berg": ["99"]})[0][0].extras == {"Berg": "", "weight": "99"}
    with pytest.raises(gaitlib.InputError, match="Did you mean 'Berg'"):
        read(tmp_path, rows, {"breg": ["99"]})
    with pytest.raises(gaitlib.InputError, match=r"line 2.*missing: \[999\]"):
        read(tmp_path, [rows[0] | {"height_cm": 999}])


@pytest.mark.parametrize(
    ("values", "suspects"),
    [
        ("31 40 52 999 -99", "999 -99"),
        ("31 40 52 99", "99"),
        ("0 3 10 -1", "-1"),
        ("60 75 92 99", ""),
        ("400 999 1200", ""),
        ("-5 -1 3 4", ""),
        ("-1 0 1", ""),
    ],
)
def test_which_numbers_look_like_codes(values, suspects):
    assert list(suspected_codes(dict(enumerate(values.split()))).values()) == suspects.split()


def test_redcaps_events_are_visits_that_its_arms_share(tmp_path):
    rows = [
        {"participant": arm, "redcap_event_name": f"{event}_arm_{arm}", "file": "a.csv", "exclude": box}
        for arm in (1, 2)
        for event, box in (("baseline", "Unchecked"), ("week_12", "Checked"))
    ]
    trials, _ = read(tmp_path, rows)
    assert [(t.visit, t.repeat, t.is_measured) for t in trials] == [
        ("baseline", 1, True),
        ("week_12", 1, False),
    ] * 2


def test_counting_repeats_by_rows_is_said(tmp_path):
    rows = [{"participant": "A", "file": name} for name in "ab"]
    assert "order of their rows" in read(tmp_path, rows)[1]
    assert not read(tmp_path, [row | {"repeat": i} for i, row in enumerate(rows)])[1]


@pytest.mark.slow
def test_the_shared_sheets_give_their_listed_results(tmp_path):
    if not (cases := SHARED / "cases/sheets").is_dir():
        pytest.skip("needs the shared cases")
    project = new_project(tmp_path, [{"participant": "A"}])
    shutil.copytree(cases / "data", project / "data", dirs_exist_ok=True, copy_function=shutil.copyfile)

    def study(name, keys=""):
        shutil.copyfile(cases / f"config/studies/{name}.csv", project / SHEET)
        (project / STUDY).write_text((cases / f"config/studies/{name}.yaml").read_text() + keys)
        return gaitlib.load_study(measure(project))

    def change(own):
        return gaitlib.compare_changes(own, ["cadence"]).set_index("group").difference["patient"]

    def adjusted(own):
        return gaitlib.compare_groups(own, ["cadence"], covariates=["age"]).covariate_difference[0]

    study("codes")
    assert sum("missing: [" in said for said in plan_of(project).warnings) == 2
    coded = study("codes", "missing: [999, -99]\n")
    rho = gaitlib.correlate(coded, ["cadence"], ["berg"]).query("group == 'patient'").rho
    assert rho.iloc[0] == pytest.approx(1)
    coded = coded.isel(visit=0)
    assert float(coded.berg.where(coded["group"] == "patient").mean()) == pytest.approx(37.2, abs=0.05)
    assert change(study("events")) == pytest.approx(11.09, abs=0.005)
    assert adjusted(study("dots")) == pytest.approx(-20.28, abs=0.005)
    np.testing.assert_array_equal(study("once").speed_m_s, study("clean").speed_m_s)
    counts = {name: int(study(name).cadence.count()) for name in ("unchecked", "spss", "dotscore", "rna")}
    assert counts == {"unchecked": 23, "spss": 24, "dotscore": 24, "rna": 23}


def test_what_a_sheet_may_not_have_meant_is_said(tmp_path):
    rows = [
        {"participant": who, "visit": visit, "file": "", "berg": 40 if visit == "pre" else "", "bi": bi}
        for who, visit, bi in [("C4", "pre", 1), ("c4", "post", 2), ("D", "pre", 3), ("D", "NA", "ND")]
    ]
    rows[3] |= {"file": "a.csv", "values": np.zeros((3, 3))}
    said = " ".join(plan_of(new_project(tmp_path, rows, scores=["berg"])).warnings)
    for words in (
        "differ only in case",
        "'NA' is read as empty",
        "have no visit",
        "holds 'ND'",
        "given only at 'pre'",
    ):
        assert words in said


@pytest.mark.parametrize(
    "last",
    [
        "Total,,,5.1",
        "TOTAL:,,2,",
        ",Mean,,1.7",
        "SD,,,0.1",
        "Mean (SD),,,",
        "Total (n=2),,2.0,",
        "Mean ± SD,,-,",
    ],
)
def test_a_spreadsheets_total_is_no_participant(tmp_path, last):
    """Sum is somebody, and the group of total knee replacements is called total."""
    lines = ["participant,group,file,height_m", "Sum,total,a.csv,1.7", "Sum,,,", "B,total,,", last]
    (tmp_path / "sheet.csv").write_text("\n".join(lines))
    with pytest.warns(gaitlib.InputWarning, match="line 5: .*sum up"):
        assert [trial.participant for trial in read_sheet(tmp_path / "sheet.csv")] == ["Sum", "Sum", "B"]


@pytest.mark.parametrize("group", ["no", "off", "01"])
def test_a_control_group_is_read_as_typed(tmp_path, group):
    project = new_project(tmp_path, [{"participant": "A", "group": group, "file": ""}])
    (project / STUDY).write_text(f"control_group: {group}")
    assert plan_of(project).studies["example"].control_group == group


@pytest.mark.slow
def test_an_own_column_never_takes_the_place_of_a_papers_variable(tmp_path):
    """10 s at 108 steps/min are 18 steps."""
    rows = [{"participant": "A", "file": "a.csv", "values": walk(), "Steps": 4000}]
    study = gaitlib.load_study(measure(new_project(tmp_path, rows)), "shimmer")
    assert study.Steps.item() == pytest.approx(18, abs=4) and study.sheet_Steps.item() == 4000


@pytest.mark.slow
def test_a_score_may_be_called_as_a_renamed_column_is(tmp_path):
    rows = [{"participant": "A", "file": "", "sheet_total": 3, "cadence": 100}]
    results = measure(new_project(tmp_path, rows, scores=["sheet_total", "cadence"]))
    assert design_columns(results, "scores") == ["sheet_total", "sheet_cadence"]


@pytest.mark.parametrize(
    "rows", ["Mean,,a.csv\nMean,,", "SD,,SD (1).csv\nSD,,SD(pre)/walk.csv", "A,pre,a.csv\nSD,pre,"]
)
def test_somebody_may_be_called_like_a_summary(tmp_path, rows):
    (tmp_path / "sheet.csv").write_text(f"participant,visit,file\n{rows}")
    assert len(read_sheet(tmp_path / "sheet.csv")) == 2
