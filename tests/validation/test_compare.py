"""A result beside a reference: the same steps, the clocks, and the same pairs in a study's build."""

import os
from functools import cache
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from conftest import SHARED, analyse
from generated import DATA, measure, new_project
from hypothesis import given
from hypothesis import strategies as st
from validation.laboratory import bent, reference_of, strikes, walked, write_c3d

import gaitlib
from gaitlib import InputError, InputWarning
from gaitlib.study.results import attention
from gaitlib.study.results.dataset import load_pairs
from gaitlib.workflow.commands.cli import main

pytestmark = pytest.mark.filterwarnings("ignore:.*no step is measured")


@cache
def result(**options):
    return analyse(walked(limp=1.3)[0], height_m=1.72, **options)


def own_footfalls(tmp_path, gait, without=(), shift_s=0.0):
    """A walkway that agrees with the sensor in every step."""
    table = {"First Contact Time": gait.contact_time + shift_s, "Left/Right Foot": gait.contact_side}
    table["Step Length"] = 100 * gait.contact_step_length_m
    pd.DataFrame(table).drop(index=list(without)).to_csv(tmp_path / "mat.csv", index=False)
    return gaitlib.read_reference(tmp_path / "mat.csv")


@given(st.integers(3, 18), st.integers(0, 2), st.floats(2, 8), st.sampled_from(["walk", "step"]))
def test_the_same_steps_give_the_same_values(tmp_path, first, count, start_s, level):
    whole, gait = result().copy(deep=True), result(start_s=round(start_s), end_s=16)
    # A window's lengths rest on its own stride time.
    first_inside = np.abs(whole.contact_time.values - gait.contact_time.values[0]).argmin()
    whole.contact_step_length_m.values[first_inside:][: gait.sizes["contact"]] = gait.contact_step_length_m
    reference = own_footfalls(tmp_path, whole, range(first, first + count), -2)
    pairs = gaitlib.compare(gait, reference, 2, level).drop_sel(
        metric=["step_length_pendulum_m", "speed_pendulum_m_s"], errors="ignore"
    )
    np.testing.assert_allclose(pairs.estimate, pairs.reference, rtol=1e-6)
    assert (
        pairs.start_s.min() >= round(start_s) and pairs.end_s.max() <= 16 and pairs.estimate.notnull().any()
    )


def test_a_reference_that_outlasts_the_recording_is_compared_while_both_last(tmp_path):
    short = analyse(walked(limp=1.3)[0][:1000], height_m=1.72)
    whole = pd.DataFrame({"time_s": short.contact_time, "side": short.contact_side})
    later = whole.assign(time_s=whole.time_s.iloc[-1] + 0.9 * np.arange(1, len(whole) + 1))
    pd.concat([whole, later.iloc[len(whole) % 2 :]]).to_csv(tmp_path / "list.csv", index=False)
    pairs = gaitlib.compare(short, gaitlib.read_reference(tmp_path / "list.csv")).sel(metric="cadence")
    assert pairs.reference.item() == pytest.approx(pairs.estimate.item())


def test_an_added_contact_stays_the_sensors_error(tmp_path):
    gait = result()
    time_s = np.sort([*gait.contact_time.values, *(gait.contact_time.values[10] + np.array([0.2, 0.35]))])
    sides = np.resize(gait.contact_side.values[:2], len(time_s))
    wrong = analyse(walked(limp=1.3)[0], height_m=1.72, contacts={"time_s": time_s, "side": sides})
    pairs = gaitlib.compare(wrong, own_footfalls(tmp_path, gait), 0).sel(metric="cadence")
    assert pairs.estimate / pairs.reference == pytest.approx((len(time_s) - 1) / (len(time_s) - 3), rel=0.01)


def test_a_summary_meets_the_same_definitions(tmp_path):
    """Of seven steps, four on the slow foot: the mat's own cadence and velocity are 2 % too low for both feet."""
    bout = result().isel(bout=0)
    step_s, step_m = (
        [float(bout[f"step_{what}_{foot}_{unit}"]) for foot in ("left", "right")]
        for what, unit in (("time", "s"), ("length", "m"))
    )
    total_s, total_m = np.dot([3, 4], step_s), np.dot([3, 4], step_m)
    header = "Velocity,Cadence,Step Time(sec) L,Step Time(sec) R,Step Length(cm) L,Step Length(cm) R"
    row = [100 * total_m / total_s, 420 / total_s, *step_s, *np.multiply(step_m, 100)]
    (tmp_path / "mat.csv").write_text(f"{header}\n{','.join(map(str, row))}")
    pairs = gaitlib.compare(result(), gaitlib.read_reference(tmp_path / "mat.csv"))
    pairs = pairs.sel(metric=["cadence", "speed_m_s", "step_length_m"])
    np.testing.assert_allclose(pairs.estimate, pairs.reference)


@given(st.floats(-40, 40).filter(lambda offset_s: abs(offset_s) > 0.02))
def test_an_offset_is_estimated_and_takes_the_timing_error_with_it(offset_s):
    _, points, walk = walked(limp=1.3)
    reference = reference_of(points, start_s=-offset_s)
    steps = gaitlib.compare(result(), reference, level="step")
    assert steps.offset_s.values == pytest.approx(offset_s, abs=0.004) and set(steps.offset_from.values) == {
        "estimated"
    }
    told = gaitlib.compare(result(), reference, offset_s, level="step")
    assert "timing_error_s" not in steps.coords and np.abs(told.timing_error_s).max() < 0.06
    np.testing.assert_allclose(steps.estimate, told.estimate)
    assert steps.sizes["pair"] >= len(walk.contact_s) - 3


def test_an_offset_of_zero_is_confirmed_and_gives_exactly_its_pairs():
    reference = reference_of(walked(limp=1.3)[1])
    found, told = (gaitlib.compare(result(), reference, offset_s, "step") for offset_s in (None, 0))
    assert set(found.offset_from.values) == {"confirmed"}
    xr.testing.assert_identical(found.drop_vars("offset_from"), told.drop_vars("offset_from"))


def test_a_match_that_could_be_a_stride_off_is_refused_unless_zero_fits():
    values, points, walk = walked()
    first, last = np.round(100 * walk.contact_s[[8, 10]]).astype(int)
    stride = points[last, 0] - points[first, 0]
    metronome = np.concatenate([points[first:last] + [i * stride[0], 0, 0] for i in range(12)])
    noise = np.random.default_rng(0).normal(0, 0.05, (12 * (last - first), 3))
    gait = analyse(np.tile(values[first:last], (12, 1)) + noise, height_m=1.72)
    with pytest.raises(InputError, match="a step or a stride off.*offset_s="):
        gaitlib.compare(gait, reference_of(metronome[300:900], start_s=0.2))
    with pytest.warns(InputWarning, match="taken to start with the recording"):
        assert gaitlib.compare(gait, reference_of(metronome[300:900], start_s=3.0)).offset_from == "assumed"


def test_a_walkway_is_not_aligned_among_a_windows_few_steps(tmp_path):
    with pytest.raises(InputError, match="a window was analysed"):
        gaitlib.compare(result(start_s=9), own_footfalls(tmp_path, result().isel(contact=slice(2, 10))))


def test_short_or_noisy_markers_keep_an_offset_of_zero():
    values, points, _ = walked(cadence=70, step_m=0.3)
    noisy = points + np.random.default_rng(0).normal(0, 5e-4, points.shape)
    assert gaitlib.compare(analyse(values, height_m=1.72), reference_of(noisy)).offset_s == 0
    with pytest.warns(InputWarning, match="taken to start with the recording"):
        assert gaitlib.compare(result(), reference_of(walked(limp=1.3)[1][700:920], start_s=7)).offset_s == 0


def test_a_wrong_given_offset_is_not_the_sensors_error_in_silence():
    _, points, walk = walked(limp=1.3)
    with pytest.warns(InputWarning, match="shows an offset of 0.00 s"):
        gaitlib.compare(result(), reference_of(points), walk.contact_s[6] - walk.contact_s[4])
    with pytest.warns(InputWarning) as caught:
        gaitlib.compare(result(), reference_of(points), 0.3)
    assert "contacts are close to one of the sensor's" in str(caught[-1].message)
    with pytest.raises(InputError, match="outside the recording"):
        gaitlib.compare(result(), reference_of(points), 500)


def test_markers_of_another_walk_are_refused():
    with pytest.raises(InputError, match="different walks"):
        gaitlib.compare(result(), reference_of(walked(cadence=80)[1]))


def test_stored_and_selected_datasets_compare_alike(tmp_path):
    reference = reference_of(bent(walked(limp=1.3)[1], [(7, 90)]), start_s=5)
    for name, dataset in {"gait": result(), "reference": reference}.items():
        gaitlib.save(dataset, tmp_path / name)
    pairs = gaitlib.compare(result(), reference)
    second = gaitlib.compare(
        gaitlib.load(tmp_path / "gait"), gaitlib.load(tmp_path / "reference").sel(walk=[1])
    )
    xr.testing.assert_allclose(second, pairs.isel(pair=[1]))
    assert all({"units", "long_name"} <= own.attrs.keys() for own in reference.variables.values())
    with pytest.raises(InputError, match="earlier release.*offset_s="):
        gaitlib.compare(result().drop_dims("signal"), reference)


def test_a_faulty_reference_is_not_compared_until_it_is_overruled():
    _, points, walk = walked(limp=1.3)
    reference = reference_of(points, [(time_s + 0.2, *rest) for time_s, *rest in strikes(walk)])
    with pytest.raises(InputError, match="flagged for review.*heel markers"):
        gaitlib.compare(result(), reference)
    reference["trusted"][:] = True
    assert gaitlib.compare(result(), reference).sizes["pair"] == 1


@pytest.mark.slow
def test_a_study_has_the_public_calls_pairs_and_flags_its_faulty_references(tmp_path):
    rows = [
        {
            "participant": name,
            "file": f"{name}.csv",
            "reference_file": f"{name}.c3d",
            "values": walked(seed=seed, seconds=9)[0],
        }
        | {"height_m": 1.72, "Use": "markers" if name == "resolved" else ""}
        for seed, name in enumerate(["late", "faulty", "resolved"])
    ]
    project = new_project(tmp_path, rows, reference_contacts={"column": "use"})
    write_c3d(project / DATA / "late.c3d", bent(walked(seed=0, seconds=9)[1], [(5, 90)])[130:])
    for seed, name in (1, "faulty"), (2, "resolved"):
        _, points, walk = walked(seed=seed, seconds=9)
        write_c3d(
            project / DATA / f"{name}.c3d",
            points,
            header_events=[(t + 0.25, *rest) for t, *rest in strikes(walk)],
        )
    results = measure(project)
    assert set(results["pairs"].participant) == {"late", "resolved"} and "faulty" not in set(
        results["sway"].participant
    )
    (finding,) = [one for one in attention.findings(results) if one.kind == attention.REFERENCE]
    assert not results.extras and not results["reference_warnings"].size
    assert finding.trials == ["faulty #1"] and "`reference_contacts: markers`" in finding.text
    assert results["spans"].groupby("participant").timed.sum().astype(bool).to_dict() == {
        "late": False,
        "resolved": True,
    }

    gait = gaitlib.analyze(gaitlib.read(project / DATA / "late.csv"), height_m=1.72)
    public = gaitlib.compare(gait, gaitlib.read_reference(project / DATA / "late.c3d"))
    for system in "optical", "contacts":
        built = load_pairs(results, system)
        built = built.isel(pair=built.participant == "late")
        for name in "estimate", "reference", "margin":
            np.testing.assert_allclose(built[name], public[name].sel(metric=built.metric))
    assert results["pairs"].query("participant == 'late'").offset_s.dropna().values == pytest.approx(
        1.3, abs=0.005
    )


@pytest.mark.slow
def test_a_study_lists_a_given_offset_that_the_pelvis_contradicts(tmp_path):
    values, points, _ = walked(seconds=9)
    row = {
        "participant": "a",
        "file": "a.csv",
        "reference_file": "a.c3d",
        "reference_offset_s": 1.1,
        "values": values,
    }
    project = new_project(tmp_path, [row])
    write_c3d(project / DATA / "a.c3d", points)
    (finding,) = attention.findings(measure(project))
    assert finding.kind == attention.REFERENCE_WARNING and "shows an offset of 0.00 s" in finding.text


@pytest.fixture(scope="session")
def cases():
    folder = Path(os.environ.get("GAITLIB_CASES") or SHARED / "cases") / "references"
    if not folder.is_dir():
        pytest.skip("needs the faulty references: set GAITLIB_CASES to the folder that holds references/")
    return folder


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore::gaitlib.InputWarning")
def test_the_cases_of_a_project_give_their_right_values(cases):
    speeds = {"belt_slow": 0.70, "belt_fast": 1.39}
    folder = cases / "project/data/references"
    for row in (
        pd.read_csv(cases / "project/config/studies/references.csv").replace(np.nan, None).itertuples()
    ):
        gait = gaitlib.analyze(
            gaitlib.read(folder / row.file), height_m=1.72, start_s=row.start_s, end_s=row.end_s
        )
        found = gaitlib.compare(gait, gaitlib.read_reference(folder / row.reference_file)).reference.mean(
            "pair"
        )
        assert row.participant in speeds or found.sel(metric="cadence") == pytest.approx(108, abs=0.5)
        if not row.reference_file.endswith(".csv"):
            true_m_s = speeds.get(row.participant, 1.205 if "belt" in row.participant else 1.167)
            assert found.sel(metric="speed_m_s") == pytest.approx(true_m_s, abs=0.01), row.participant


@pytest.mark.filterwarnings("ignore::gaitlib.InputWarning")
@pytest.mark.parametrize(
    "name, control",
    [("nexus/cropped.csv", "nexus/whole.csv"), ("gaitrite/step_to_zero.csv", "gaitrite/step_to_negative.csv")]
    + [("gaitrite/two_passes.csv", "gaitrite/two_passes_renumbered.csv")]
    + [
        (f"gaitrite/{name}.csv", "gaitrite/footfalls.csv")
        for name in ("footfall_deleted", "summary", "database_names", "pkmas")
    ]
    + [
        (f"c3d/{name}.c3d", "c3d/original_start.c3d")
        for name in ("cropped_start", "y_up", "header_events", "plate_events", "underscore")
    ],
)
def test_the_other_cases_equal_their_controls(cases, name, control):
    own, true = (gaitlib.read_reference(cases / path) for path in (name, control))
    assert own.trusted.all() and own.speed_m_s.values == pytest.approx(true.speed_m_s.values, rel=0.015)
    assert own.cadence.values == pytest.approx(true.cadence.values, rel=0.002)
    assert "summary" in name or own.end_s.values == pytest.approx(true.end_s.values, abs=0.03)


def test_a_real_walk_there_and_back_in_three_calls(cases, capsys):
    gait = gaitlib.analyze(gaitlib.read(cases / "there-and-back/pelvis.txt"), height_m=1.72)
    pairs = gaitlib.compare(gait, gaitlib.read_reference(cases / "there-and-back/markers.trc"))
    error = np.abs(pairs.estimate / pairs.reference - 1)
    assert pairs.sizes["pair"] == 2 and np.abs(pairs.offset_s).max() < 0.05
    assert error.sel(metric="cadence").max() < 0.02 and error.sel(metric="speed_m_s").max() < 0.1
    assert main(["inspect", str(cases / "there-and-back/markers.trc")]) == 0
    said = " ".join(capsys.readouterr().out.split())
    assert all(text in said for text in ("LPSI, RPSI", "+z", "overground", "from heel markers", "Pass 2"))
