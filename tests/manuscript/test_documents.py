"""The source documents' tables, examples, claims and summaries."""

import io
import json
import re
import shutil

import numpy as np
import pandas as pd
import pytest
import xarray as xr
import yaml
from conftest import ROOT, simulated
from generated import gappy, made_up, measure, new_project, run_notebooks, shown, walk
from hypothesis import given
from hypothesis import strategies as st
from matplotlib.figure import Figure
from scipy import stats

import gaitlib
from gaitlib.compat.papers.source_tables import smallest_gap
from gaitlib.gait.metrics.autocorrelation import CURVE_STEPS, aligned
from gaitlib.manuscript import tables
from gaitlib.manuscript.figures import summaries
from gaitlib.manuscript.figures.groups import group_colour
from gaitlib.manuscript.figures.walk import plot_signal
from gaitlib.manuscript.papers import choosing, claims, examples, moe_nilssen, yang, yang_windows
from gaitlib.manuscript.papers.fit import best_fit
from gaitlib.manuscript.papers.outcome import outcome
from gaitlib.manuscript.report.methods import section
from gaitlib.manuscript.report.methods.statistics import _effects
from gaitlib.study.results.dataset import load_pairs
from gaitlib.study.results.samples import Sample, samples
from gaitlib.study.results.selection import Example, pick_walk
from gaitlib.study.results.speeds import example_speeds
from gaitlib.study.results.stored import StudyResults
from gaitlib.validation import matched_steps
from gaitlib.validation.simulation import devices

CADENCES = {("PD", "normal"): 96, ("PD", "fast"): 104, ("healthy", "normal"): 110, ("healthy", "fast"): 122}


@pytest.fixture(scope="module")
def project(tmp_path_factory):
    """Yang's whole design, and one man who limps. The last walk is not trusted."""
    rows = []
    for (group, pace), cadence in CADENCES.items():
        for person in range(5):
            for repeat in 1, 2, 3:
                seconds = 30 if (group, pace, repeat) == ("healthy", "normal", 1) else 10
                values = walk(cadence + person, 1, len(rows), seconds)
                rows.append(
                    {"participant": f"{group}{person}", "group": group, "condition": pace, "repeat": repeat}
                    | {
                        "file": f"{len(rows)}.csv",
                        "values": values,
                        "tug_s": (20 if group == "PD" else 10) + person,
                    }
                )
    for repeat, values in enumerate([walk(90, 1.3, 0, 20), gappy(walk(90, 1.4, 1, 20))], 1):
        about = {"participant": "S", "group": "stroke", "condition": "normal", "repeat": repeat}
        rows.append(about | {"file": f"s{repeat}.csv", "values": values})
    folder = tmp_path_factory.mktemp("documents") / "project"
    return new_project(
        folder, rows, caveat="all wore slippers", papers=["yang", "youn", "moe_nilssen", "shimmer"]
    )


@pytest.fixture(scope="module")
def results(project):
    return measure(project).counted


@pytest.fixture(scope="module")
def files(project, results):
    return run_notebooks(project, "yang", "moe_nilssen", "youn")


def table(files, name):
    return pd.read_csv(io.BytesIO(files[f"tables/{name}.csv"]), dtype=str, keep_default_na=False)


def means(cells):
    return [float(cell.split(" ")[0]) for cell in cells]


@pytest.fixture(scope="module")
def public():
    paths = {
        name: ROOT / f"results/studies/{name}/results.nc"
        for name in ("voisard2023", "ensink2024", "felius2024")
    }
    if not all(path.is_file() for path in paths.values()):
        pytest.skip("needs the default build with its public data")
    return [StudyResults(path).counted for path in paths.values()]


@pytest.mark.slow
def test_yangs_first_table_has_the_papers_rows_with_ours_beside_them(files):
    own = table(files, "yang_table1")
    assert own.shape == (9, 10) and (own != "").all().all()
    assert own["Healthy, published: mean ± SD"][:2].tolist() == ["10.6 ± 2.2", "98.6 ± 5.8"]
    # The TUG, and the cadence at each pace; people add 0 to 4 to each.
    assert means(own["PD, ours: mean ± SD"][[0, 1, 5]]) == pytest.approx([22, 98, 106], abs=1.5)
    assert means(own["Healthy, ours: mean ± SD"][[0, 1, 5]]) == pytest.approx([12, 112, 124], abs=1.5)
    assert (
        "S normal #1" in shown(files, "yang")["yang_table1"]["note"]
    )  # the recogniser cannot follow his limp


@pytest.mark.slow
def test_yangs_second_table_has_three_walkers_for_each_parameter(files):
    own = table(files, "yang_table2")
    assert own.shape == (12, 10) and own["Whole walk, published"][:3].tolist() == ["111.1", "103.4", "111.1"]
    assert means(own["Windows' mean ± SD, ours"][:3]) == pytest.approx([111, 112, 113], abs=2)


@pytest.mark.slow
def test_moe_nilssens_table_takes_the_papers_diagnosis_and_leaves_the_rest_to_a_supplement(files):
    own = table(files, "moe_nilssen_table1")
    assert list(own)[2:] == [
        "Normal gait, published",
        "Healthy, ours",
        "Asymmetric gait, published",
        "Stroke, ours",
    ]
    assert len(own) == 6 and own["Asymmetric gait, published"][0] == "0.26"
    assert set(table(files, "moe_nilssen_table1_supplement").Sample) == {
        "healthy, fast",
        "PD, normal",
        "PD, fast",
    }
    assert "S normal #2" in shown(files, "moe_nilssen")["moe_nilssen_table1"]["note"]


@pytest.mark.slow
def test_a_released_notebook_keeps_its_table(project, results, tmp_path):
    old = shutil.copytree(project, tmp_path / "old", ignore=shutil.ignore_patterns("out"))
    shutil.copy(ROOT / "tests/released/0.2/notebooks/yang.ipynb", old / "notebooks")
    own = table(run_notebooks(old, "yang"), "yang_table1")
    assert list(own)[:5] == ["Data", "Pace", "Parameter", "Patients: mean ± SD", "Patients: p"]
    assert (own.Data == "published").sum() == 9 and len(own) > 20


@pytest.mark.slow
def test_the_study_with_both_groups_is_set_beside_the_paper(public):
    found = samples(public)
    fit = best_fit(found, "stroke")
    assert [(s.study.name, s.group, s.visit) for s in fit.contrasted(found)] == [
        ("felius2024", "stroke", "test"),
        ("felius2024", "healthy", "test"),
    ]
    assert best_fit(found, "stroke", lead_study="ensink2024").get("patients").study.name == "ensink2024"
    with pytest.raises(gaitlib.InputError, match="felius2024"):
        best_fit(found, "stroke", lead_study="felius")


@pytest.mark.slow
@given(st.integers(20, 45), st.integers(60, 80), st.integers(0, 99))
def test_alignment_puts_each_pieces_peaks_at_one_and_two_steps(step, stride, seed):
    coefficients = np.random.default_rng(seed).uniform(-1, 1, (1, 1, 100))
    curve = aligned(coefficients, np.array([[step]]), np.array([[stride]]))[0, 0]
    assert curve[np.isin(CURVE_STEPS, [0, 1, 2])] == pytest.approx(coefficients[0, 0, [0, step, stride]])


def assert_marks_are_stored(study):
    count = 0
    for row in study["trials"].dropna(subset="step_regularity_VT").itertuples():
        example = Example(study, row.trial)
        own = examples.stored_curve(example)
        assert [value for _, value in own.peaks["ML"]] == [row.step_regularity_ML, row.stride_regularity_ML]
        for curve in filter(
            None, [own, examples.stored_curve(example, "shimmer"), yang_windows.window_curve(example)]
        ):
            for axis, peaks in curve.peaks.items():
                for lag, value in peaks:
                    count += 1
                    assert curve.lags[axis].interp(lag=lag).item() == pytest.approx(value, abs=0.005), (
                        row.trial
                    )
    assert count > 50


@pytest.mark.slow
def test_a_marked_number_is_the_stored_one_and_lies_on_its_curve(results):
    assert_marks_are_stored(results)


@pytest.mark.slow
def test_so_it_does_in_real_walks(public):
    for study in public:
        assert_marks_are_stored(study)


@pytest.mark.slow
def test_an_example_is_trusted_and_shows_its_trait(results):
    lenient = results.with_untrusted(True)
    assert pick_walk(lenient, lenient["trials"].query("group == 'stroke'"), rank=0).trial == "S normal #1"
    groups = examples.groups_like([results], "healthy")
    slowest = examples.Trait("a slow pace", lambda one: one.summary.participant == "healthy0")
    chosen = examples.showing(slowest, groups)
    assert chosen.summary.participant == "healthy0" and "30 trusted walks, 6 qualified" in chosen.about
    assert (
        "Its group has no trusted walk with a high vertical"
        in examples.showing(moe_nilssen.LIMP, groups).about
    )


@pytest.mark.slow
def test_the_walk_that_shows_zijlstras_rule_has_every_contact_right(public):
    example = examples.with_right_contacts(public, "zijlstra", strides=6)
    view = examples.opening(example, strides=6)
    found, true = (example.contacts(source).time_s for source in ("zijlstra", "reference"))
    found, true = (own[own.between(view.start, view.stop)].to_numpy() for own in (found, true))
    assert len(true) >= 8 and found == pytest.approx(true, abs=0.05)


@pytest.mark.slow
def test_captions_are_written_and_jerk_is_called_jerk(files):
    names = [name for name in files if re.fullmatch(r"figures/\w+_(figure\d|summary)\.txt", name)]
    assert len(names) >= 15 and all(files[name].decode().count("Data: ") == 1 for name in names)
    assert "trusted walk" in files["figures/yang_figure2.txt"].decode()
    jerk = xr.DataArray(np.zeros(5), {"time": np.arange(5.0), "axis": "AP"}, "time", attrs={"units": "m/s^3"})
    assert plot_signal(jerk).axes[0].get_ylabel().split() == ["AP", "jerk", "(m/s³)"]


@pytest.mark.slow
def test_a_group_keeps_its_colour_in_every_study(results, public):
    colours = {group: group_colour(results, group) for group in results.levels.group}
    assert len(set(colours.values())) == 3
    assert all(
        group_colour(study, group) == colours[group] for study in public for group in study.levels.group
    )


def people(*columns):
    return xr.DataArray(np.transpose(columns), dims=["participant", "condition"])


@pytest.mark.slow
@pytest.mark.parametrize(
    ("count", "lowest_fast", "expected"),
    [
        (12, 3.0, "agrees"),
        (12, 1.9, "differs"),
        (3, 1.9, "differs"),
        (8, 3.0, "inconclusive"),
        (3, 3.0, "too little data"),
    ],
)
def test_any_overlap_refutes_the_claim_of_none(results, count, lowest_fast, expected):
    values = people(np.linspace(1, 2, count), np.linspace(lowest_fast, 5, count))
    claim = claims.no_overlap("", values, 12, Sample(results, "healthy", "", ""))
    assert claim["Verdict"] == expected
    assert float(claim["Ours [95 % interval]"].replace("−", "-")) == pytest.approx(lowest_fast - 2)
    old = claims.bound("", smallest_gap(values.to_pandas()), results, least=0)["Verdict"]
    assert old == ("too little data" if count < 5 else "differs" if lowest_fast < 2 else "inconclusive")


@pytest.mark.slow
@pytest.mark.parametrize(("shift", "expected"), [(0, "agrees"), (-20, "differs")])
def test_every_kind_of_claim_can_agree_and_can_fail(results, shift, expected):
    def around(mean):
        return xr.DataArray(mean + np.linspace(-1, 1, 10)[:, None], dims=["participant", "repeat"])

    one, other = (Sample(results, group, "normal", "") for group in ("PD", "healthy"))
    margin = {"margin": 5, "reason": ""}
    rows = [
        claims.bound("", around(10 + shift), one, least=0),
        claims.contrast("", {one: around(10 + shift), other: around(0)}, least=0),
        claims.no_difference("", around(shift), margin, one),
        claims.same_mean("", (100, 1, 10), around(100 + shift), margin, one),
    ]
    assert [row["Verdict"] for row in rows] == [expected] * 4
    assert all("all wore slippers" in row["Caveat"] for row in rows)


@pytest.mark.slow
def test_no_verdict_is_counted_without_its_caveat(files):
    found = outcome(json.loads(files["notebooks/youn.json"])["claims"])
    assert len(found.caveats) == 1 and found.caveats[0].endswith("all wore slippers")
    assert " ".join(found.sentences).count("[1]") == 4


def test_the_outcome_is_told_by_topic():
    def claim(topic, verdict, caveat=""):
        return {"Claim": "", "Topic": topic, "Verdict": verdict, "Caveat": caveat}

    rows = [
        claim("a", "agrees", "x"),
        claim("a", "differs", "x\ny"),
        claim("b", "agrees"),
        claim("c", "illustration"),
    ]
    assert outcome(rows) == (
        ["Reproduced: a, in 1 of 2 tests [1]; b.", "Not reproduced: a, in 1 of 2 tests [1, 2]."],
        ["x", "y"],
        "",
    )
    assert outcome([claim("a", "simulated only")]).sentences == [
        "No claim could be tested on measured walks."
    ]


@pytest.mark.slow
def test_the_front_page_opens_with_each_documents_result(public):
    page = (ROOT / "results/report/index.html").read_text()
    opening = page[: page.index('id="agreement"')]
    documents = re.findall(r'<img src="../figures/(\w+)_summary.png"', opening)
    assert documents == ["moe_nilssen", "yang", "shimmer", "brodie", "youn"]
    assert opening.count('class="outcome"') == 5 and "sensor at the waist" in opening.rpartition("<h3>")[2]


def test_a_topic_with_several_verdicts_names_its_parts():
    rows = [
        {"Topic": "t: u", "Part": part, "Verdict": verdict}
        for part, verdict in [("a", "agrees"), ("b", "differs")]
    ]
    assert outcome(rows).sentences == ["Reproduced: t: u, for a.", "Not reproduced: t: u, for b."]


@pytest.mark.slow
@pytest.mark.parametrize(
    ("group", "kind"),
    [
        ("non-stroke", None),
        ("stroke-free", None),
        ("Parkinson's-free", None),
        ("spouses of Parkinson's patients", None),
        ("stroke without hemiparesis", "stroke"),
        ("stroke, caregiver-led training", "stroke"),
        ("Parkinson's, partnered dance", "parkinson"),
        ("non-freezing Parkinson's", "parkinson"),
    ],
)
def test_a_name_that_denies_a_diagnosis_gives_none(results, group, kind):
    kinds = [own for own in ("stroke", "parkinson") if choosing.is_kind(Sample(results, group, "", ""), own)]
    assert kinds == ([kind] if kind else [])


@pytest.fixture(scope="module")
def uneven(tmp_path_factory):
    """One acute and two chronic survivors. Only the second visit has a fast pace, and Yang's method misreads C0."""
    people = {"A0": "acute stroke", "C0": "chronic stroke", "C1": "chronic stroke"}
    rows = [
        {
            "participant": name,
            "group": group,
            "visit": visit,
            "condition": pace,
            "file": f"{name}{visit}{pace}.csv",
        }
        | {"values": values}
        for seed, (name, group) in enumerate(people.items())
        for visit, pace, cadence in [("T0", "normal", 100), ("T1", "normal", 104), ("T1", "fast", 120)]
        for values in [
            gaitlib.simulate_walk(
                cadence=cadence, limp=1.4 if name == "C0" else 1, seed=seed
            ).acceleration.values
        ]
    ]
    return measure(new_project(tmp_path_factory.mktemp("uneven") / "project", rows, papers=["yang"])).counted


@pytest.mark.slow
def test_the_largest_group_is_taken_at_the_visit_that_has_both_paces(uneven):
    fit = best_fit(samples([uneven]), "stroke", ["normal", "fast"])
    assert [sample[1:] for sample in fit.samples.values()] == [
        ("chronic stroke", "normal", "T1"),
        ("chronic stroke", "fast", "T1"),
    ]


@pytest.mark.slow
def test_a_stride_taken_for_a_step_is_named_and_is_no_example(uneven):
    sample, example = (
        Sample(uneven, "chronic stroke", "normal", "T0"),
        Example(uneven, uneven["trials"].trial[3]),
    )
    assert uneven.of_trial("windows", example.trial).cadence.median() == pytest.approx(50, abs=3)
    assert yang_windows.misread_walks(sample) == [example.trial]
    assert yang_windows.typical_window(example) is None
    never = examples.Trait("wings", lambda _: False, yang_windows.FOLLOWED)
    stand_in = examples.showing(never, examples.groups_like([uneven], "stroke"))
    assert stand_in.summary.participant != "C0" and "no trusted walk with wings" in stand_in.about


@pytest.mark.slow
def test_another_diagnosis_is_not_drawn_as_parkinsons(uneven):
    found = samples([uneven], "yang")
    published = yaml.safe_load((ROOT / "config/published.yaml").read_text())["yang"]
    figure = summaries.yang(published, best_fit(found, "parkinson"), found)
    assert "no published value" in summaries.about_neither(figure) and not summaries.about_neither(Figure())
    axes = figure.axes[0]
    ours = next(bars for bars in axes.containers if bars.get_label().startswith("Ours"))
    assert axes.get_xticklabels()[round(ours[0].get_xdata()[0])].get_text() == "Neither"


@pytest.fixture(scope="module")
def namesakes(tmp_path_factory):
    """Each group numbers its people from 1. Only the healthy one has two paces."""
    walks = [("stroke", "slow", 80), ("healthy", "normal", 105), ("healthy", "fast", 125)]
    rows = [
        {
            "participant": "1",
            "group": group,
            "condition": pace,
            "file": f"{pace}.csv",
            "values": walk(cadence),
        }
        for group, pace, cadence in walks
    ]
    folder = tmp_path_factory.mktemp("namesakes") / "project"
    return measure(new_project(folder, rows, papers=["yang", "youn"])).counted


@pytest.mark.slow
def test_one_persons_speeds_take_no_walk_of_a_namesake(namesakes):
    shown = [(one.summary.group, one.summary.condition) for one in example_speeds(namesakes)]
    assert shown == [("healthy", "normal"), ("healthy", "fast")]


@pytest.mark.slow
def test_namesakes_count_as_two_in_the_error_of_cadence(namesakes, monkeypatch):
    monkeypatch.setitem(namesakes._tables, "windows", namesakes["windows"].assign(reference_cadence=100.0))
    walks = yang.scored_cadences([namesakes])[namesakes]
    error = gaitlib.mape(walks.cadence, walks.reference_cadence)
    assert (int(error.participants), int(error.n)) == (2, 3)


@pytest.mark.slow
def test_namesakes_count_as_two_in_an_agreement(namesakes, monkeypatch):
    pairs = namesakes["trials"].assign(system="contacts", metric="cadence", margin=np.nan)
    monkeypatch.setitem(namesakes._tables, "pairs", pairs.assign(estimate=pairs.cadence, reference=100.0))
    paired = load_pairs(namesakes, "contacts")
    error = gaitlib.mape(paired.estimate, paired.reference)
    assert (error.participants.item(), error.n.item()) == (2, 3)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("condition", "pace"),
    [("fasted", "normal"), ("Fasting", "normal"), ("after breakfast", "normal")]
    + [(name, "fast") for name in ("fast", "fastest", "WalkFast", "walk_fast", "quickly")],
)
def test_a_meal_is_no_pace(namesakes, condition, pace):
    assert choosing.pace(Sample(namesakes, "healthy", condition, "")) == pace


@pytest.mark.slow
@pytest.mark.parametrize("kind", ["patients", "Stroke", "typo"])
def test_an_unknown_kind_is_not_taken_for_healthy(results, kind):
    found = samples([results])
    for call, among in (choosing.standing_for, found), (examples.groups_like, [results]), (best_fit, found):
        with pytest.raises(gaitlib.InputError, match=f"'{kind}' is not known.*stroke, parkinson"):
            call(among, kind)


@pytest.mark.slow
def test_a_fit_needs_a_diagnosis_and_known_paces(results):
    with pytest.raises(gaitlib.InputError, match="Choose from: stroke, parkinson"):
        best_fit(samples([results]), "healthy")
    with pytest.raises(gaitlib.InputError, match="Choose from: normal, slow, fast"):
        best_fit(samples([results]), "stroke", ["quick"])


@pytest.mark.slow
def test_a_claim_needs_a_limit_and_states_each_that_it_has(results):
    values = {sample: own.cadence for sample, own in list(samples([results]).items())[:2]}
    sample, cadence = next(iter(values.items()))
    with pytest.raises(gaitlib.InputError, match="no limit"):
        claims.bound("Over 500", cadence, sample, 500)
    with pytest.raises(gaitlib.InputError, match="no limit"):
        claims.contrast("Faster", values)
    claim = claims.bound("", cadence, sample, least=10, most=20)
    assert (claim["Published"], claim["Verdict"]) == ("≥ 10 and ≤ 20", "differs")


@pytest.mark.slow
def test_a_string_is_one_note_or_name(results):
    study, note = gaitlib.load_study(results), "My own note."
    groups = gaitlib.compare_groups(study, ["cadence"], covariates=["tug_s"])
    changes = gaitlib.compare_changes(study, ["cadence"])
    for made in (
        tables.groups_table(results, groups, [], note),
        tables.changes_table(changes, note),
        tables.effects_table(results, pd.DataFrame(), changes, note),
        tables.scores_table(gaitlib.correlate(study, ["cadence"], ["tug_s"]), note),
        tables.format_agreement("", {}, note),
    ):
        assert note in made.note
    one, listed = (tables.groups_table(results, groups, names, []) for names in ("tug_s", ["tug_s"]))
    assert one.note == listed.note
    assert tables.usage_notes(results, "speed_m_s") == tables.usage_notes(results, ["speed_m_s"])


@pytest.mark.slow
def test_an_unadjusted_change_beside_an_adjusted_difference_says_so(results):
    study = made_up().assign_coords(age=("participant", np.arange(50.0, 70)))
    plain, adjusted = (
        gaitlib.treatment_effect(study, ["a"], "usual care", held, randomised=False) for held in ([], ["age"])
    )
    assert plain.change.equals(adjusted.change) and not plain.difference.equals(adjusted.difference)
    changes = gaitlib.compare_changes(study, ["a"], "usual care")
    assert "that of 'training' alone." in tables.effects_table(results, plain, changes, []).note
    assert "alone, without adjustment" in tables.effects_table(results, adjusted, changes, []).note
    assert "beside that difference is unadjusted" in " ".join(_effects(adjusted))


@pytest.mark.slow
def test_a_contrast_of_one_groups_two_visits_is_paired(results):
    before, change = np.linspace(60, 120, 8), np.linspace(0, 2, 8)
    labels = {"dims": ["participant", "repeat"], "coords": {"participant": list("abcdefgh")}}
    values = {
        Sample(results, "PD", "normal", "post"): xr.DataArray((before + change)[:, None], **labels)[::-1],
        Sample(results, "PD", "normal", "pre"): xr.DataArray(before[:, None], **labels),
    }
    claim = claims.contrast("", values, least=0)
    low, high = stats.ttest_rel(before + change, before).confidence_interval()
    found = [float(number) for number in re.findall(r"[\d.]+", claim["Ours [95 % interval]"])]
    assert found == pytest.approx([1, low, high], abs=0.01)
    assert (claim["Verdict"], claim["Participants / n"]) == ("agrees", "8 / 8")
    assert "confounded" not in claim["Data"]

    post, pre = values
    missed = claims.contrast("", {post: values[post][1:], pre: values[pre]}, least=0)
    assert missed["Participants / n"] == "7 / 7" and "1 without both values" in missed["Caveat"]
    strangers = values[pre].assign_coords(participant=list("hijklmno"))
    apart = claims.contrast("", {post: values[post], pre: strangers}, least=0)
    assert apart["Participants / n"] == "8 / 16" and "confounded" in apart["Caveat"]


@pytest.mark.slow
def test_a_claim_says_what_is_wrong_with_its_arguments(results):
    sample, own = next(iter(samples([results]).items()))
    for ours, source, limits, cause in (
        (own.cadence, sample, {"least": 120, "most": 80}, "above its `most`"),
        (own.step_regularity, sample, {"least": 0}, "3 estimates, along axis"),
        (own.cadence, "stroke", {"least": 0}, "given by its name"),
    ):
        with pytest.raises(gaitlib.InputError, match=cause):
            claims.bound("", ours, source, **limits)
    claim = claims.bound("", pd.Series([9.0, 10, 11, 9, 10, 11]), least=5)
    assert claim["Verdict"] == "agrees" and "taken to be measured" in claim["Caveat"]


@pytest.mark.slow
def test_an_agreement_of_other_pairs_than_the_studys_warns(results):
    values = xr.Dataset({"cadence": ("participant", np.arange(100.0, 106))})
    with pytest.warns(gaitlib.InputWarning, match="6 pairs of cadence, but .* has 0 with 'optical'"):
        tables.format_agreement("", {(results, "optical"): gaitlib.agreement(values, values + 1)})


def test_a_reference_in_word_has_no_markup_of_bibtex():
    written = [section._reference(entry) for entry in section._entries().values()]
    assert not re.search("[{}]|others", " ".join(written))
    assert any(text.startswith("Felius, Richard et al. (2024)") for text in written)


def test_steps_are_matched_from_lists():
    assert matched_steps([1, 2, 3, 4], [1.1, 2.1, 3.1, 5], 0.25).tolist() == [[1, 1], [2, 2]]


@pytest.mark.slow
def test_namesakes_count_as_two_in_every_table_of_accuracy(tmp_path):
    rows = []
    for seed, group in enumerate(["stroke", "healthy"]):
        values, truth = simulated(seconds=12, seed=seed)
        rows.append({"participant": "1", "group": group, "file": f"{group}.csv", "values": values})
        rows[-1]["reference_file"] = str(tmp_path / f"{group}_contacts.csv")
        (tmp_path / f"{group}_contacts.csv").write_text(devices.contacts_file(truth))
    study = measure(new_project(tmp_path / "project", rows)).counted
    pairs = load_pairs(study, "contacts")
    found = {(study, "contacts"): gaitlib.agreement(pairs.estimate, pairs.reference)}
    for table in (
        tables.format_agreement("", found),
        tables.detectors_table([study]),
        tables.headline_table([study]),
    ):
        [counts] = [table.cells[title] for title in table.cells if title.startswith("Participants")]
        assert counts.str.startswith("2 / 2").all()


@pytest.mark.slow
def test_each_view_of_a_study_finds_a_trials_own_rows(results):
    for view in results.whole, results.counted, results.with_untrusted(True):
        for name in "trials", "excerpt", "shimmer", "pairs":
            for trial in [*view["trials"].trial, "nobody #1"]:
                pd.testing.assert_frame_equal(
                    view.of_trial(name, trial), view[name][view[name].trial == trial]
                )
