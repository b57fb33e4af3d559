"""What users stored with each released format keeps opening. These files never change."""

import json
import shutil
from importlib import import_module
from pkgutil import resolve_name

import pandas as pd
import pytest
import signatures
import xarray as xr
import yaml
from conftest import ROOT, analyse
from generated import measure

import gaitlib
from gaitlib.gait.metrics.variables import AFFECTED, METRICS
from gaitlib.manuscript.tables.study import metrics_table
from gaitlib.reading.disk.netcdf import load_columns
from gaitlib.study.config import CONFIG, load_config, load_study_config, read_yaml
from gaitlib.study.measuring.saved_contacts import listed
from gaitlib.study.results.stored import StudyResults
from gaitlib.study.sheet.reader import read_sheet, sheet_path
from gaitlib.workflow.explorer.widget import Explorer

RELEASED = ROOT / "tests/released"
each_release = pytest.mark.parametrize("folder", sorted(RELEASED.iterdir()), ids=lambda folder: folder.name)


@pytest.mark.slow
@each_release
def test_released_files_open_whole(folder, simulated_walk):
    stored = gaitlib.load(folder / "simulated_walk.nc")
    assert set(xr.load_dataset(folder / "simulated_walk.nc")) <= set(stored) <= set(analyse(simulated_walk))
    assert stored["cadence"].item() == pytest.approx(108, rel=0.02)
    assert len(gaitlib.to_table(stored)) == len(gaitlib.shimmer_table(stored)) == 1
    assert load_config(folder).methods.detector == "stride_first"
    assert [
        trial.participant for trial in read_sheet(sheet_path(folder, load_study_config(folder, "example")))
    ] == [
        "001",
        "001",
        "002",
    ]


NAMES = [line for path in sorted(RELEASED.glob("*/names.txt")) for line in path.read_text().splitlines()]


@pytest.mark.slow
@pytest.mark.parametrize("line", NAMES, ids=lambda line: line.split()[0])
def test_released_names_still_import(line):
    module, *names = line.split()
    assert [name for name in names if not hasattr(import_module(module), name)] == []


# They still take the calls of that release, which a signature alone does not show.
FITS_ANYWAY = {
    "gaitlib.sources.claims:contrast": ["no **"],  # these were `least` and `most`, which it now names
    "gaitlib.workflow.__main__:report": ["other arguments by place"],  # it tells them apart by their type
}


@pytest.mark.slow
@each_release
def test_released_calls_still_fit_their_signatures(folder):
    lines = (folder / "signatures.txt").read_text(encoding="utf-8").splitlines()
    released = dict(line.partition(" ")[::2] for line in lines)
    assert {path for path, _ in signatures.callables(folder) if "." not in path.partition(":")[2]} <= set(
        released
    )
    found = {
        path: signatures.breaks(then, signatures.written(resolve_name(path)))
        for path, then in released.items()
    }
    assert {path: why for path, why in found.items() if why and why != FITS_ANYWAY.get(path)} == {}


def test_the_first_releases_one_pass_is_still_taken():
    inputs = resolve_name("gaitlib.studies.inputs:TrialInputs")(
        "stream", None, "pass", "markers", problems=["lost"]
    )
    assert (inputs.passes, inputs.walkway, inputs.markers, inputs.problems) == (
        ["pass"],
        "pass",
        "markers",
        ["lost"],
    )


def test_a_changed_signature_is_noticed():
    then = signatures.written(lambda a, b=1, *, c="x y": None)
    for fits in lambda a, b=1, *, c="x y", d=2: None, lambda a=0, b=1, c="x y", **more: None:
        assert not signatures.breaks(then, signatures.written(fits))
    for changed in (
        lambda renamed, b=1, *, c="x y": None,
        lambda a, c="x y", b=1: None,
        lambda a, *, b=1, c="x y": None,
        lambda a, b=2, *, c="x y": None,
        lambda a, b, *, c="x y": None,
        lambda a, b=1: None,
        lambda a, b=1, *, c="x y", d: None,
    ):
        assert signatures.breaks(then, signatures.written(changed))


def test_each_metric_added_since_the_last_release_says_so():
    """Or else it would take the name of a column that a released sheet may have."""
    released = {*pd.read_csv(RELEASED / "0.3/study/trials.csv"), *AFFECTED}
    assert {name for name, metric in METRICS.items() if not metric.since} <= released
    assert not {name for name, metric in METRICS.items() if metric.since} & (released - set(AFFECTED))


@pytest.mark.slow
@each_release
def test_a_stored_study_opens_whole(folder):
    """`trials.csv` is what that release wrote beside it."""
    results = StudyResults(folder / "study/results.nc")
    written = pd.read_csv(folder / "study/trials.csv", dtype={"participant": str}).set_index("trial")
    numbers = written.select_dtypes("number").dropna(axis=1, how="all")
    opened = results["trials"].set_index("trial").loc[written.index]
    pd.testing.assert_frame_equal(opened[list(numbers)].astype(float), numbers, check_dtype=False)
    assert len(results["contacts"]) == written.contacts.sum()
    assert (
        gaitlib.load_study(results).cadence.count() == 3
        and "Cadence" in metrics_table(results).cells.to_csv()
    )


@pytest.mark.slow
def test_the_first_releases_speeds_come_from_one_source():
    """One of its three walks has a distance, and all have a height."""
    written = pd.read_csv(RELEASED / "1/study/trials.csv")
    study = gaitlib.load_study(RELEASED / "1/study/results.nc")
    assert written.speed_m_s[0] > 1.2 * written.speed_pendulum_m_s[0]
    assert study.attrs["length_source"] == "body height"
    assert sorted(study.speed_m_s.to_series().dropna()) == pytest.approx(sorted(written.speed_pendulum_m_s))


def test_the_first_releases_own_columns_crop_and_exclude_nothing():
    with pytest.warns(gaitlib.InputWarning) as caught:
        trials = read_sheet(RELEASED / "1/study/sheet.csv")
    assert [(t.start_s, t.end_s, t.exclude) for t in trials] == [(None, None, "")] * 3
    assert trials[1].extras == {"start": "9", "end": "3", "Start time": "1045", "exclusion": "diabetes"}
    assert all(
        f"'{title}' is carried along" in str(list(map(str, caught))).replace("\\", "")
        for title in trials[1].extras
    )


@pytest.mark.slow
def test_a_stored_correction_and_sheet_give_their_contacts_and_crops(tmp_path):
    project = shutil.copytree(RELEASED / "0.2", tmp_path / "project")
    results, written = measure(project), pd.read_csv(project / "study/trials.csv").set_index("trial")
    trials = results["trials"].set_index("trial").loc[written.index]
    assert trials.corrected.tolist() == [True, False, False] and trials.start_s.tolist()[:2] == [1, 1]
    assert 6.909 in results.of_trial("contacts", "001 pre #1").contact_time.round(3).values
    for name in "cadence", "recorded_s", "contacts":
        assert trials[name].tolist() == pytest.approx(written[name].tolist(), rel=1e-3)


@pytest.mark.slow
@pytest.mark.parametrize("release, moved_s", [("0.2", 6.909), ("0.3", 8.176)])
def test_a_stored_correction_holds_in_its_crop_and_the_detector_outside(
    tmp_path, monkeypatch, release, moved_s
):
    monkeypatch.chdir(project := shutil.copytree(RELEASED / release, tmp_path / "project"))
    CONFIG.write_text(yaml.safe_dump(read_yaml(CONFIG) | {"studies": ["example"]}))
    saved = json.loads(next(project.glob("config/studies/*.corrections/*")).read_text())
    inside = [tuple(contact) for contact in saved["contacts"]]

    def built():
        contacts = measure(project).of_trial("contacts", "001 pre #1")
        return list(zip(contacts.contact_time.round(4), contacts.contact_side, strict=True))

    explorer = Explorer()
    assert built() == inside == listed(explorer.gait) and moved_s in dict(inside) and not explorer.is_unsaved
    detected = listed(gaitlib.analyze(explorer.recording))
    outside = [contact for contact in detected if not saved["start_s"] <= contact[0] < saved["end_s"]]
    explorer.crop.value = False
    explorer.save.click()
    assert outside and built() == sorted(inside + outside) == listed(explorer.gait)


@pytest.mark.slow
@each_release
def test_a_stored_table_has_the_values_that_xarray_reads(folder):
    path = folder / "study/results.nc"
    for name in json.loads(gaitlib.load(path).attrs["tables"]):
        expected = xr.load_dataset(path, group=f"tables/{name}", decode_timedelta=False).to_dataframe()
        found = pd.DataFrame(load_columns(path, f"tables/{name}"))
        pd.testing.assert_frame_equal(found, expected.reset_index(drop=True), check_exact=True)
