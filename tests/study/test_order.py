"""Rows, columns, file names and file dates change no number, verdict or colour."""

import datetime
import io
import json
import os
import shutil

import numpy as np
import pandas as pd
import pytest
from generated import (
    DATA,
    SHEET,
    STUDY,
    VISITS,
    cohort,
    measure,
    new_project,
    plan_of,
    run_notebooks,
    sheet,
    shown,
    walk,
)
from hypothesis import given
from hypothesis import strategies as st

import gaitlib
from gaitlib.study.sheet.visits import infer_order


def scrambled(project, folder, rng):
    shutil.copytree(project, folder, ignore=shutil.ignore_patterns("results", "out"))
    rows = sheet(folder)
    names = {name: f"{rng.integers(10**9)}.csv" for name in rows.file if name}
    for name, other in names.items():
        os.utime((folder / DATA / name).rename(folder / DATA / other), (rng.uniform(0, 10**9),) * 2)
    rows = rows.assign(file=rows.file.map(names)).sample(frac=1, random_state=rng)
    rows[rng.permutation(rows.columns)].to_csv(folder / SHEET, index=False)
    return folder, names


@pytest.mark.slow
@pytest.mark.parametrize(("seed", "people", "repeats"), [(0, 14, 1), (1, 6, 2)])
def test_a_scrambled_study_gives_the_same_tables_and_figures(tmp_path, seed, people, repeats):
    project = cohort(tmp_path / "a", seed, people, repeats, trials_per_job=7)
    other, names = scrambled(project, tmp_path / "b", np.random.default_rng(seed))
    notebooks = ["outcomes", "metrics", "shimmer", "reliability" if repeats > 1 else "moe_nilssen"]
    (_, files), (_, others) = ((measure(own), run_notebooks(own, *notebooks)) for own in (project, other))
    for name, new in names.items():  # a failure names its file
        others = {path: own.replace(f"/{new}".encode(), f"/{name}".encode()) for path, own in others.items()}
    differing = {name for name in files if files[name] != others[name]}
    assert files.keys() == others.keys() and len(files) > 30 and not differing

    visits = VISITS[seed]["visits"]
    changes = pd.read_csv(io.BytesIO(files["tables/changes.csv"])).query(
        "metric == 'cadence' and group == 'stroke'"
    )
    assert changes["then"].tolist() == visits[1:] and set(changes["first"]) == {visits[0]}
    assert changes.difference.tolist() == pytest.approx(8 * np.arange(1, len(visits)), abs=1)
    assert f"The baseline is '{visits[0]}'" in shown(files, "outcomes")["changes"]["note"]
    claim = json.loads(files["notebooks/shimmer.json"])["claims"][0]
    assert claim["Data"].count(visits[0]) == 2 and "confounded" not in claim["Data"]


def order_of(visits):
    return infer_order([("", visit) for visit in visits])


CLEAR = [
    ["screening", "Baseline", "6 weeks", "3 months", "1 year"],
    ["baseline_arm_1", "week_2_arm_1", "week_12_arm_1"],
    ["pretest", "mid", "posttest", "follow-up 1", "follow-up 2"],
    ["T0", "T2", "T10"],
    ["day -7", "day 0", "day 7"],
    ["3 months before", "1 week before", "2 days after"],
    ["admission", "discharge"],
    ["test", "retest"],
]
DOUBTFUL = [
    ["discharge", "3 months"],
    ["03/04/2024", "04/03/2024"],
    ["15.03", "02.06"],
    ["post-op", "pre-discharge"],
    ["6 weeks", "follow-up"],
    ["2 weeks after surgery", "1 week after discharge"],
    ["spring", "autumn"],
    ["T-14", "T0"],
    ["T-2", "T-1"],
    ["pre day 1", "pre day 2"],
    ["6 weeks prior", "2 weeks prior"],
    ["baseline 2 weeks", "post 1 week"],
    ["30m", "1h"],
    ["20 days", "1,000 days"],
    ["24.03.15", "24.06.02"],
    ["1503", "0206"],
]


@pytest.mark.parametrize("visits", CLEAR)
@given(data=st.data())
def test_names_that_leave_no_doubt_give_the_order(visits, data):
    assert order_of(data.draw(st.permutations(visits))) == (visits, True)


@pytest.mark.parametrize("visits", DOUBTFUL)
def test_other_names_follow_the_sheet(visits):
    assert order_of(visits) == (visits, False) and order_of(visits[::-1]) == (visits[::-1], False)


@given(
    st.lists(
        st.dates(datetime.date(2001, 1, 1), datetime.date(2040, 1, 1)), min_size=2, max_size=5, unique=True
    ),
    st.sampled_from(["%d.%m.%Y", "%Y-%m-%d", "%d/%m/%Y", "%m/%d/%Y", "%m/%d/%y", "%d %b %Y", "%d%m%Y"]),
)
def test_dates_are_in_their_true_order_or_in_doubt(dates, layout):
    found = order_of([date.strftime(layout) for date in dates])
    assert found.is_sure or layout[2] in "/%"
    assert not found.is_sure or found.visits == [date.strftime(layout) for date in sorted(dates)]


@pytest.mark.slow
def test_an_assumed_order_is_said_and_a_key_settles_it(tmp_path):
    visits = [("A", "on"), ("B", "off"), ("B", "on"), ("B", "01")]  # A missed the first
    rows = [{"participant": who, "visit": visit, "file": "a.csv", "values": walk()} for who, visit in visits]
    project = new_project(tmp_path, rows)
    assert any("The baseline is 'off'" in said and "key visits" in said for said in plan_of(project).warnings)
    (project / STUDY).write_text("visits: [01, on, off]")
    assert not any("baseline" in said for said in plan_of(project).warnings)
    assert gaitlib.load_study(measure(project)).attrs["baseline"] == "01"
    (project / STUDY).write_text("visits: [01, on, of]")
    with pytest.raises(gaitlib.InputError, match="the sheet has 'off'.*Did you mean 'of'"):
        plan_of(project)


@pytest.mark.slow
@given(seed=st.integers(0, 999), kept=st.integers(6, 12))
def test_pairs_with_a_multiindex_are_matched_by_their_labels(seed, kept):
    rng = np.random.default_rng(seed)
    index = pd.MultiIndex.from_product([list("abcdef"), [1, 2]], names=["participant", "repeat"])
    reference = pd.Series(rng.uniform(50, 150, 12), index)
    estimate = (1.1 * reference).sample(kept, random_state=rng).swaplevel()
    found = gaitlib.mape(estimate, reference)
    assert (float(found), found.n, found.dropped) == (pytest.approx(10), kept, 12 - kept)
    assert found.participants == estimate.index.get_level_values("participant").nunique()


def test_labels_that_repeat_are_never_paired_across_each_other():
    values = pd.Series([1.0, 2, 3, 4], list("aabb"))
    assert float(gaitlib.mape(values, values)) == 0
    with pytest.raises(gaitlib.InputError, match="repeat and differ in order"):
        gaitlib.mape(values, values[::-1])


def test_levels_that_do_not_match_are_never_paired_by_position():
    values = pd.Series(
        [1.0, 2, 3, 4], pd.MultiIndex.from_product([[1, 2], [7, 8]], names=["participant", "repeat"])
    )
    with pytest.raises(gaitlib.InputError, match="levels"):
        gaitlib.mape(values, values[::-1].rename_axis(["subject", "repeat"]))
    assert gaitlib.mape(values, values[::-1].rename(str, level="participant")).n == 0
    systems = pd.concat({"sensor": values, "mat": values[::-1]}, names=["system"])
    assert float(gaitlib.mape(systems.loc[["sensor"]], systems.loc[["mat"]])) == 0


@pytest.mark.slow
@pytest.mark.parametrize(
    ("conditions", "first", "is_said"),
    [
        (["AFO", "baseline"], "baseline", False),
        (["shoes", "AFO"], "AFO", True),
        (["post", "pre"], "pre", False),
    ],
)
def test_the_first_condition_is_said_where_the_alphabet_decides(tmp_path, conditions, first, is_said):
    project = new_project(
        tmp_path, [{"participant": "A", "condition": name, "file": ""} for name in conditions]
    )
    assert any("set conditions" in said for said in plan_of(project).warnings) == is_said
    assert measure(project).levels.condition[0] == first
