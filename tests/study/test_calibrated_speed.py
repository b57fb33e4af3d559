"""One measured walk calibrates a person's others: in the library, on the command line and in a study. Simulated."""

import json
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from conftest import ROOT, write_table
from generated import DATA, SHEET, gappy, measure, new_project, plan_of, run_notebooks, sheet, shown, walk
from hypothesis import given, settings
from hypothesis import strategies as st

import gaitlib
from gaitlib import InputError, InputWarning
from gaitlib.gait.analysis import Analysis
from gaitlib.gait.bouts.recording import walking_bouts
from gaitlib.gait.fitted.model import Model, shipped
from gaitlib.gait.metrics.bout import Settings
from gaitlib.gait.metrics.scaling import SCALED
from gaitlib.manuscript.report.methods.analysis import about_analysis
from gaitlib.reading.recording.dataset import to_stream
from gaitlib.study.config import load_study_config
from gaitlib.study.measuring import trial as measuring
from gaitlib.study.measuring.summary import trial_summary
from gaitlib.study.results.attention import HEIGHT, SPEED, findings
from gaitlib.study.results.remeasure import remeasured
from gaitlib.study.results.stored import StudyResults
from gaitlib.study.sheet.corrections import Correction, correction_path, read_trials, save_correction
from gaitlib.study.sheet.reader import read_sheet
from gaitlib.workflow.commands.cli import main
from gaitlib.workflow.explorer.widget import Explorer

UNCALIBRATED = ["speed_from_height_m_s", "step_length_from_height_m", "speed_pendulum_m_s"]
STANDING = np.tile([0, 0, 9.81], (1000, 1))


def recording(values):
    return gaitlib.from_array(values, 100)


def model_m_s(values, height_m=1.72):
    return gaitlib.analyze(recording(values), height_m=height_m).speed_m_s.item()


def factor_of(values, **measure):
    return gaitlib.calibrate(recording(values), **measure).factor


@pytest.mark.slow
@settings(max_examples=8)
@given(st.floats(0.7, 1.4), st.sampled_from([None, 1.5]), st.sampled_from([None, 1.9]), st.integers(90, 93))
def test_a_calibration_scales_every_length_and_nothing_else(factor, first_m, later_m, cadence):
    first, later, run_at_m = recording(walk()), recording(walk(cadence, 1.2)), first_m or 1.72
    measured_m_s = factor * model_m_s(walk(), run_at_m)
    own = gaitlib.calibrate(first, measured_m_s, height_m=first_m)
    assert (own.factor, own.height_m) == pytest.approx((factor, run_at_m))
    assert gaitlib.analyze(first, calibration=own).speed_m_s.item() == pytest.approx(measured_m_s)

    gait = gaitlib.analyze(later, height_m=later_m, calibration=json.loads(json.dumps(own._asdict())))
    lengths = [*SCALED, "stride_length_m", "contact_step_length_m"]
    xr.testing.assert_allclose(gait[lengths], factor * gaitlib.analyze(later, height_m=run_at_m)[lengths])
    changed = [*lengths, "speed_margin_m_s", "speed_change_margin_m_s", "length_source", "withheld"]
    plain = gaitlib.analyze(later, height_m=later_m)
    xr.testing.assert_equal(gait.drop_vars(changed), plain.drop_vars(changed))
    assert gait[UNCALIBRATED].to_array().notnull().all() == bool(later_m)
    assert gait.length_source.item() == "calibrated" and "no distance" not in gait.withheld.item()
    assert gaitlib.Calibration(**json.loads(gait.attrs["parameters"])["calibration"]) == own


def test_margins_take_their_own_weights_and_scale_with_the_speed():
    weights = {"speed_margin": 0.3, "calibrated_speed_margin": 0.2, "speed_change_margin": 0.1}
    model = shipped()._replace(**{name: {"speed": weight} for name, weight in weights.items()})

    def margins(settings, distance_m=None):
        analysis = Analysis(stream := to_stream(recording(walk())), distance_m, settings, model)
        for bout in walking_bouts(stream):
            analysis.add(bout)
        gait = analysis.finish()
        return np.r_[gait.speed_margin_m_s, gait.speed_change_margin_m_s] / model_m_s(walk())

    calibrated = Settings(calibration=gaitlib.Calibration(1.3, 1.72, 1.0))
    assert margins(Settings(1.72)) == pytest.approx([0.3, 0.1])
    assert margins(calibrated) == pytest.approx([1.3 * 0.2, 1.3 * 0.1])
    assert np.isnan([margins(Settings()), margins(calibrated, 10)]).all()


def test_a_walks_own_distance_wins():
    with pytest.warns(InputWarning, match="not from the calibration"):
        gait = gaitlib.analyze(recording(walk()), 9, calibration=gaitlib.Calibration(1.3, 1.72, 1.0))
    assert gait.speed_m_s.item() == pytest.approx(9 / (gait.end_s - gait.start_s).item())
    assert gait.length_source.item() == "distance"
    assert "given distance: speed_margin_m_s, speed_change_margin_m_s" in gait.withheld.item()


def test_a_distance_gives_the_factor_that_the_speed_does_even_with_a_pause():
    unbroken = walk(seconds=24)
    contacts = gaitlib.analyze(recording(unbroken)).contact_time.values
    by_speed = factor_of(unbroken, speed_m_s=0.6 * 108 / 60)
    assert factor_of(unbroken, distance_m=0.6 * (len(contacts) - 1)) == pytest.approx(by_speed, rel=0.03)
    cut = round(100 * (contacts[20] + 0.3))
    noise = np.random.default_rng(0).normal(0, 0.02, (170, 3))  # without it, the pause is a logger that froze
    paused = np.vstack([unbroken[:cut], STANDING[:170] + noise, unbroken[cut:]])
    gait = gaitlib.analyze(recording(paused))
    assert gait.sizes["bout"] == 1
    assert factor_of(paused, distance_m=0.6 * (len(contacts) - 1)) == pytest.approx(by_speed, rel=0.04)


@pytest.mark.parametrize(
    ("values", "measure", "message"),
    [
        (walk(), {}, "exactly one"),
        (walk(), {"speed_m_s": 1, "distance_m": 10}, "exactly one"),
        *((walk(), {"speed_m_s": speed}, "impossible.*m/s") for speed in (0, np.nan, 9.3, 108, "1.1")),
        (walk(), {"distance_m": -10}, "impossible"),
        (walk(), {"distance_m": 1000}, "times the estimate.*metres"),
        (walk(), {"speed_m_s": 0.1}, "times the estimate"),
        (walk(), {"speed_m_s": 1, "height_m": 172}, "height"),
        (STANDING, {"speed_m_s": 1}, "no walking found"),
        (gappy(walk()), {"speed_m_s": 1}, "no trusted walking.*bridged"),
        (np.vstack([walk(), STANDING, walk()]), {"distance_m": 20}, "2 bouts"),
    ],
)
@pytest.mark.filterwarnings("ignore::gaitlib.InputWarning")
def test_what_cannot_calibrate_is_refused(values, measure, message):
    with pytest.raises(InputError, match=message):
        factor_of(values, **measure)


def test_a_doubtful_calibration_is_said_to_be():
    with pytest.warns(InputWarning, match="1.80 times.*unusual"):
        own = gaitlib.calibrate(recording(walk()), 1.8 * model_m_s(walk()))
    assert "1.80 is unusual" in gaitlib.analyze(recording(walk()), calibration=own).attrs["warnings"]
    with pytest.warns(InputWarning, match="made with gaitlib 0.0"):
        gaitlib.analyze(recording(walk()), calibration=own._replace(gaitlib_version="0.0"))
    for wrong in 1.1, {"factor": 1.1}, own._replace(factor=np.nan):
        with pytest.raises(InputError, match="what gaitlib.calibrate returns"):
            gaitlib.analyze(recording(walk()), calibration=wrong)


@pytest.mark.slow
def test_the_command_calibrates_and_says_so(tmp_path, capsys):
    timed, later = write_table(tmp_path / "timed.csv", walk()), write_table(tmp_path / "later.csv", walk(90))
    command = ["analyze", str(later), "--out", str(tmp_path / "out"), "--calibrate", str(timed)]
    assert main(command) == 1 and "--calibrate-speed" in capsys.readouterr().err
    assert main([*command, "--calibrate-speed", str(1.2 * model_m_s(walk()))]) == 0
    metrics, shimmer, files = (
        pd.read_csv(tmp_path / f"out/{n}.csv") for n in ("metrics", "shimmer", "recordings")
    )
    assert [metrics.speed_m_s[0], shimmer.meanGaitSpeed[0]] == pytest.approx(
        [1.2 * model_m_s(walk(90))] * 2, 1e-4
    )
    assert metrics.length_source[0] == shimmer.length_source[0] == "calibrated"
    for text in files.calibration[0], (tmp_path / "out/report.html").read_text():
        assert "× 1.200" in text and "timed.csv" in text


def sheet_of(tmp_path, heading, cell):
    (tmp_path / "sheet.csv").write_text(f"participant;file;{heading}\nA;a.csv;{cell}\n")
    return read_sheet(tmp_path / "sheet.csv")[0]


def test_only_the_measured_speeds_own_heading_calibrates(tmp_path):
    for column in (
        ("Measured speed (m/s)", "0,5"),
        ("measured_speed_cm_s", 50),
        ("Measured speed (km/h)", 1.8),
    ):
        assert sheet_of(tmp_path, *column).measured_speed_m_s == 0.5
    for heading in "speed_m_s", "gait_speed", "10MWT speed (m/s)":
        assert sheet_of(tmp_path, heading, 0.5).extras == {heading: "0.5"}
    for heading in "measured speed", "measured_gait_speed_m_s", "mesured_speed_m_s":
        with pytest.warns(InputWarning, match="if you meant 'measured_speed_m_s'"):
            assert sheet_of(tmp_path, heading, 0.5).measured_speed_m_s is None
    for cell in 0, "unable":
        with pytest.warns(InputWarning, match="calibrates nothing"):
            assert sheet_of(tmp_path, "measured_speed_m_s", cell).measured_speed_m_s is None
    for cell, message in ("0,5 m/s?", "not a number"), (12.4, "impossible"), (999, "missing"):
        with pytest.raises(InputError, match=f"line 2.*{message}"):
            sheet_of(tmp_path, "measured_speed_m_s", cell)


def row(participant, visit, values, factor=None, **more):
    measured = factor and factor * model_m_s(values, more.get("height_m", 1.72))
    about = {
        "participant": participant,
        "visit": visit,
        "file": f"{participant}{visit}.csv",
        "values": values,
    }
    return about | {"measured_speed_m_s": measured} | more


@pytest.fixture(scope="module")
def study(tmp_path_factory):
    """a has two measured walks and no height, b has a height alone, and none of c's measured walks can serve."""
    rows = [
        row("a", "T1", walk(100), 1.1),
        row("b", "T1", walk(101), height_m=1.6),
        row("a", "T2", walk(102), 1.3, distance_m=9),
        row("b", "T2", walk(103)),
        row("a", "T3", walk(130)),
        row("a", "T4", walk(105), distance_m=9),
        row("c", "T1", walk(106), 1.2, exclude="stumbled"),
        row("c", "T2", gappy(walk(107)), measured_speed_m_s=1.0),
        row("c", "T3", walk(108), 0.3),
        row("c", "T4", walk(109)[:10], measured_speed_m_s=1.0),
        row("c", "T5", walk(110), height_m=1.72),
    ]
    project = new_project(tmp_path_factory.mktemp("calibrated"), rows, trials_per_job=3)
    return project, measure(project)


@pytest.mark.filterwarnings("ignore::gaitlib.InputWarning")
class TestStudy:
    FACTOR = np.sqrt(1.1 * 1.3)

    @pytest.mark.slow
    def test_measured_walks_serve_their_person_across_batches(self, study):
        results = study[1]
        trials, shimmer = (results[name].set_index("trial") for name in ("trials", "shimmer"))
        tabled, by_shimmer = gaitlib.load_study(results), gaitlib.load_study(results, "shimmer")
        for visit in "T1", "T2":
            own, cell = trials.loc[f"a {visit} #1"], {"participant": "a", "visit": visit}
            speeds = [tabled.speed_m_s.sel(cell).item(), by_shimmer.meanGaitSpeed.sel(cell).item()]
            assert speeds == pytest.approx([own.measured_speed_m_s] * 2)
            assert np.isnan(own.speed_change_margin_m_s)
        assert trials.length_source[["a T1 #1", "a T2 #1"]].tolist() == ["measured", "distance"]
        later, expected = trials.loc["a T3 #1"], self.FACTOR * model_m_s(walk(130))
        assert (later.length_source, later.calibrated_by) == ("calibrated", "a T1 #1; a T2 #1")
        assert later.speed_m_s == pytest.approx(expected, 1e-4) and np.isnan(later.speed_from_height_m_s)
        assert shimmer.meanGaitSpeed["a T3 #1"] == pytest.approx(expected, 0.03)
        steps = results.of_trial("contacts", "a T3 #1").query("contact_steady")
        assert steps.contact_step_length_m.mean() == pytest.approx(later.step_length_m, 0.01)
        assert trials.speed_m_s["b T2 #1"] == pytest.approx(model_m_s(walk(103), 1.6), 1e-4)

    @pytest.mark.slow
    def test_a_distance_gives_way_to_the_calibration_in_tables(self, study):
        loaded, name = gaitlib.load_study(study[1]), {"participant": "a", "visit": "T4"}
        assert study[1].of_trial("trials", "a T4 #1").length_source.item() == "distance"
        expected = self.FACTOR * model_m_s(walk(105))
        assert loaded.speed_m_s.sel(name).item() == pytest.approx(expected, 1e-4)
        assert gaitlib.load_study(study[1], "shimmer").meanGaitSpeed.sel(name) == pytest.approx(
            expected, 0.03
        )
        assert (loaded.speed_measured.sel(participant="a").sum(), loaded.speed_calibrated.sum()) == (2, 2)
        assert loaded.attrs["length_source"] == "calibration or body height"

    @pytest.mark.slow
    def test_a_walk_that_cannot_serve_is_named(self, study):
        trials = study[1]["trials"].set_index("trial")
        assert (
            trials.length_source["c T5 #1"] == "model"
            and trials.speed_m_s[["c T2 #1", "c T3 #1"]].isna().all()
        )
        assert trials.warnings["c T5 #1"].count("does not calibrate") == 4
        named = [one.trials for one in findings(study[1]) if one.kind == SPEED]
        assert named == [[f"c T{visit} #1"] for visit in range(1, 5)]

    @pytest.mark.slow
    def test_tables_and_methods_say_what_is_calibrated_and_who_changed(self, study):
        tables = shown(run_notebooks(study[0], "outcomes"), "outcomes")
        assert "2 were measured, and 2 are calibrated" in tables["changes"]["note"]
        assert "Not calibrated: b, c." in tables["changes"]["note"]
        faster = {change: who for change, _, _, who, _ in tables["speed_changes"]["rows"]}
        speeds = study[1]["trials"].set_index("trial").speed_m_s
        assert faster["T3 minus T1"] == f"a ({speeds['a T3 #1'] - speeds['a T1 #1']:.2f})"
        assert faster["T2 minus T1"] == "nobody"
        assert "2 of the 7 trials the estimates were calibrated" in " ".join(
            about_analysis(study[1], ["speed_m_s"], [])
        )

    @pytest.mark.slow
    def test_the_explorer_shows_the_builds_speeds(self, study, monkeypatch):
        monkeypatch.chdir(study[0])
        explorer, built = Explorer(), study[1]["trials"].set_index("trial").speed_m_s
        assert explorer.gait.speed_m_s.item() == pytest.approx(built["a T1 #1"])
        explorer.trial.value = "a T3 #1"
        assert explorer.gait.speed_m_s.item() == pytest.approx(built["a T3 #1"])
        assert "speed (calibrated)" in explorer.tables.value

    @pytest.mark.slow
    def test_a_study_measured_again_stays_calibrated(self, study, tmp_path):
        again = remeasured(*study, {"intensity_with_gravity": True}, tmp_path)
        pd.testing.assert_series_equal(again["trials"].speed_m_s, study[1].counted["trials"].speed_m_s)


@pytest.mark.slow
def test_whatever_changes_the_measured_walk_rebuilds_that_person_alone(tmp_path):
    both = np.vstack([walk(100, seconds=14), STANDING, walk(80)])
    rows = [
        row("a", "T1", both, measured_speed_m_s=1.0, end_s=""),
        row("a", "T2", walk()),
        row("b", "T1", walk(90)),
    ]
    project, seen = new_project(tmp_path, rows, trials_per_job=1), []

    def build():
        jobs = [plan_of(project).measure_job("example", batch) for batch in "12"]
        seen.append((measure(project).of_trial("trials", "a T2 #1").speed_m_s.item(), *jobs))

    def set_cell(column, text):
        sheet(project).assign(**{column: [text, "", ""]}).to_csv(project / SHEET, index=False)
        build()

    build()
    set_cell("measured_speed_m_s", "1.1")
    set_cell("end_s", "22")
    write_table(project / DATA / "aT1.csv", walk(95, seconds=14))
    build()
    entry = load_study_config(project, "example")
    trial, checksum = read_trials(project, entry)[0], gaitlib.read(project / DATA / "aT1.csv").source_sha256
    correction = Correction(trial=trial.name, file_sha256=checksum, start_s=6)
    save_correction(correction_path(project, entry, trial), correction)
    build()
    speeds, own_jobs, other_jobs = zip(*seen, strict=True)
    assert speeds[1] == pytest.approx(1.1 * speeds[0])
    assert (len(set(speeds)), len(set(own_jobs)), len(set(other_jobs))) == (5, 5, 1)


@pytest.mark.slow
@pytest.mark.parametrize("height_m", [1.72, None])
def test_one_measured_speed_leaves_a_study_of_distances_as_it_is(tmp_path, height_m):
    rows = [row(name, "T1", walk(100 + n), distance_m=9, height_m=height_m) for n, name in enumerate("abc")]
    plain = measure(new_project(tmp_path / "plain", rows))
    rows[0]["measured_speed_m_s"] = 1.0
    measured = measure(new_project(tmp_path / "measured", rows))
    xr.testing.assert_allclose(
        *(gaitlib.load_study(own).speed_m_s.reset_coords(drop=True) for own in (plain, measured))
    )
    assert [one.trials for one in findings(measured) if one.kind == SPEED] == [["a T1 #1"]]


@pytest.mark.slow
def test_a_speed_filled_down_and_a_mistyped_height_need_a_look(tmp_path):
    rows = [row("a", f"T{n}", walk(100 + n), measured_speed_m_s=1.0) for n in (1, 2)]
    rows += [row("b", f"T{n}", walk(110 + n), height_m=height_m) for n, height_m in [(1, 1.72), (2, 1.52)]]
    rows += [row("c", f"T{n}", walk(90 + n), height_m=height_m) for n, height_m in [(1, 1.72), (2, 1.71)]]
    found = [(one.kind, one.trials) for one in findings(measure(new_project(tmp_path, rows)))]
    assert found == [(SPEED, ["a T1 #1", "a T2 #1"]), (HEIGHT, ["b T1 #1", "b T2 #1"])]


def test_repeats_of_a_measured_speed_and_one_from_height_give_no_margin():
    dims = "participant", "condition", "visit", "repeat"
    values = {"speed_m_s": [0.6, 1, 1, 1], "speed_change_margin_m_s": [np.nan, 0.1, 0.1, 0.1]}
    study = xr.Dataset(
        {name: (dims, np.reshape(own, (1, 1, 2, 2))) for name, own in values.items()},
        {"participant": ["a"], "condition": [""], "visit": ["pre", "post"], "repeat": [1, 2]},
    )
    found = gaitlib.individual_changes(study, ["speed_m_s"])
    assert found.margin.isna().all() and not found.beyond_margin.any()


def test_a_model_of_the_earlier_release_serves_with_its_own_weights():
    """Raising the constant of a logarithm by 0.2 multiplies by its exponential."""

    def speed_m_s(model):
        analysis = Analysis(stream := to_stream(recording(walk())), None, Settings(1.72), model)
        for bout in walking_bouts(stream):
            analysis.add(bout)
        return analysis.finish().speed_m_s.item()

    longer = shipped().step_length | {"constant": shipped().step_length["constant"] + 0.2}
    assert speed_m_s(shipped()._replace(step_length=longer)) == pytest.approx(
        np.exp(0.2) * speed_m_s(shipped())
    )
    earlier = Model(*shipped()[:2], {"constant": np.log(0.6 / 1.72)}, {"disagreement": 1.0})
    assert speed_m_s(earlier) == pytest.approx(
        0.6 * gaitlib.analyze(recording(walk())).cadence.item() / 60, 0.01
    )


@pytest.mark.slow
def test_a_reference_never_meets_a_calibrated_speed(tmp_path, monkeypatch):
    """The reference is the very speed that calibrates, so a calibrated estimate would match it exactly."""
    load = measuring.load_inputs
    monkeypatch.setattr(measuring, "load_inputs", lambda *of: replace(load(*of), speeds=[((3, 10), 1.4)]))
    rows = [row("a", visit, walk(seed=seed), height_m=1.72) for seed, visit in enumerate(["T1", "T2"])]
    plain = measure(new_project(tmp_path / "plain", rows))
    rows[0]["measured_speed_m_s"] = 1.4
    calibrated = measure(new_project(tmp_path / "calibrated", rows))
    assert calibrated["trials"].speed_m_s.tolist() == pytest.approx([1.4, 1.4], 0.03)
    assert plain.pairs("foot sensors", "speed_m_s").estimate.count() == 2
    pd.testing.assert_frame_equal(calibrated["pairs"], plain["pairs"])


def test_a_change_takes_the_mean_of_its_two_margins():
    """The last two start from a measured speed, which calibrates only the first of them."""
    dims = "participant", "condition", "visit", "repeat"

    def grid(values):
        return dims, np.reshape(values, (4, 1, 2, 1))

    study = xr.Dataset(
        {
            "speed_m_s": grid([1, 1.14, 1, 0.84, 1, 1.2, 1, 1.2]),
            "speed_change_margin_m_s": grid([0.1, 0.2, 0.1, 0.2, np.nan, 0.1, np.nan, 0.1]),
        },
        {"participant": list("abcd"), "condition": [""], "visit": ["pre", "post"], "repeat": [1]}
        | {"speed_measured": grid(np.isin(range(8), [4, 6])), "speed_calibrated": grid(np.arange(8) == 5)},
    )
    found = gaitlib.individual_changes(study, ["speed_m_s"])
    assert found.margin.tolist() == pytest.approx([0.15, 0.15, 0.1, np.nan], nan_ok=True)
    assert found.beyond_margin.tolist() == [False, True, True, False]


@pytest.mark.slow
@pytest.mark.parametrize("release", ["1", "0.2"])
def test_an_earlier_releases_study_has_no_margin_for_a_change(release):
    results = StudyResults(ROOT / "tests/released" / release / "study/results.nc")
    assert gaitlib.individual_changes(gaitlib.load_study(results), ["speed_m_s"]).margin.isna().all()
    assert "turns were not detected" in " ".join(about_analysis(results, ["speed_m_s"], []))
    assert SPEED not in [one.kind for one in findings(results)]


def test_a_trials_turns_are_those_of_all_its_bouts():
    values = np.vstack([walk(seconds=14), STANDING, walk(seconds=14)])
    yaw = np.random.default_rng(0).normal(0, 0.01, values.shape)
    for start in 800, len(values) - 1000:
        yaw[start : start + 200, 2] += np.pi / 2  # half a turn in 2 s
    gait = gaitlib.analyze(gaitlib.from_array(values, 100, angular_velocity_rad_s=yaw))
    assert gait.turn_count.values.tolist() == [1, 1]
    summary, alone = trial_summary(gait, gaitlib.to_table(gait)), gaitlib.analyze(recording(values))
    assert summary["turn_count"] == 2 and summary["has_gyroscope"] and not alone.attrs["has_gyroscope"]
