"""A fault in a reference costs that reference alone, and the build says so."""

import contextlib
from pathlib import Path

import numpy as np
import pytest
from conftest import ROOT, simulated, write_table
from generated import DATA, measure, new_project, walk
from reading.test_marker_files import NAMES, write_c3d
from scipy.io import savemat

from gaitlib.manuscript.report.project import write_report
from gaitlib.study.config import Study, load_config
from gaitlib.study.inputs.adapters import files
from gaitlib.study.measuring.comparisons import Comparisons
from gaitlib.study.measuring.trial import measure_trial
from gaitlib.study.sheet.reader import Trial
from gaitlib.validation.simulation.walker import RATE_HZ, G
from gaitlib.workflow.terminal import REPORT, announce_result

pytestmark = pytest.mark.filterwarnings("ignore:No analog data")
BOUT = {"Start": 4.0, "End": 5.1, "InitialContact_Event": [4.0, np.nan, 4.55, 5.1]}
BOUT |= {"InitialContact_LeftRight": np.array(["Left", "Left", "Right", "Left"])}
BOUT |= {"Stride_InitialContacts": [4.0, 5.1], "Stride_Length": 1.2}


def measured(folder, **cells):
    write_table(folder / "a.csv", walk())
    trial = Trial(**{"participant": "1", "file": "a.csv"} | cells)
    tables = measure_trial(Study(name="own", folder=str(folder)), trial, load_config(ROOT).methods, papers=())
    assert tables["trials"].cadence[0] == pytest.approx(108, rel=0.02)
    return tables


def system(without="", **changes):
    return {
        "ContinuousWalkingPeriod": {name: own for name, own in (BOUT | changes).items() if name != without}
    }


@pytest.mark.slow
@pytest.mark.parametrize(
    "standards, has_contacts",
    [
        ({"INDIP": system(), "Stereophoto": system("Stride_Length")}, True),
        ({"INDIP": system("End"), "Stereophoto": system()}, True),
        ({"INDIP": system(InitialContact_LeftRight=np.array(["Left"]))}, False),
        ({"INDIP": system(InitialContact_LeftRight=[0, 0, 1, 0])}, False),
        ({"INDIP": system(Start="soon")}, False),
        ({"INDIP": {"ContinuousWalkingPeriod": 3}}, False),
        ({"INDIP": []}, False),
        ("none", False),
    ],
)
def test_malformed_standards_in_a_data_mat(tmp_path, standards, has_contacts):
    recording = {"SU": {"LowerBack": {"Acc": walk() / G, "Fs": {"Acc": 100}}}, "Standards": standards}
    savemat(tmp_path / "data.mat", {"data": {"TimeMeasure1": {"Test5": {"Trial1": recording}}}})
    tables = measured(tmp_path, file="data.mat")
    assert "data.mat: in TimeMeasure1/Test5/Trial1" in tables["dropped"].reason[0]
    assert ("spans" in tables) == has_contacts
    assert not has_contacts or set(tables["spans"].reference) == {3}


@pytest.mark.slow
@pytest.mark.parametrize("owner, name", [(files, "read_contacts"), (Comparisons, "_asymmetry_while_steady")])
def test_an_unforeseen_fault_leaves_no_half_comparison_and_no_name(
    tmp_path, monkeypatch, capsys, owner, name
):
    patient = "Jane Doe"

    def fail(*_):
        raise KeyError(patient)

    monkeypatch.setattr(owner, name, fail)
    (tmp_path / "steps.csv").write_text("time_s,side\n4,left\n4.55,right\n5.1,left\n")
    tables = measured(tmp_path, reference_file="steps.csv")
    (reason,) = tables["dropped"].reason
    assert "steps.csv" in reason and "KeyError" in reason and patient not in reason + capsys.readouterr().err
    assert not {"pairs", "spans"} & set(tables)


@pytest.mark.slow
def test_a_bad_head_file_costs_only_the_heads_sway(tmp_path):
    paths = simulated(seconds=10)[1].paths
    mm = 1000 * np.stack([paths[site] for site in ("sacrum", "left heel", "right heel")], 1)
    write_c3d(tmp_path / "a.c3d", mm[:: RATE_HZ // 100], NAMES)
    (tmp_path / "head.csv").write_text("nothing,here\n")
    tables = measured(tmp_path, marker_file="a.c3d", head_file="head.csv")
    assert "head.csv" in tables["dropped"].reason.item()
    assert set(tables["sway"].site) == {"sacrum"} and "optical" in set(tables["pairs"].system)


@pytest.mark.slow
def test_the_last_lines_name_the_first_lost_references(tmp_path, capsys):
    rows = [
        {"participant": f"p{i}", "file": f"{i}.csv", "values": walk(seed=i), "reference_file": f"mat{i}.csv"}
        for i in range(7)
    ]
    project = new_project(tmp_path / "project", rows)
    for row in rows:
        (project / DATA / row["reference_file"]).write_text("time_s,side\n1,left\n2,up\n")
    results = measure(project)
    with contextlib.chdir(project):
        write_report(REPORT, [results], {}, [])
        capsys.readouterr()
        announce_result([])
    said = capsys.readouterr().err
    source = Path(DATA, "mat0.csv")
    assert f"p0 #1 is analysed without its reference: {source}: line 3 is no contact. Give a time" in said
    assert said.count("is no contact") == 5 and "2 more unused reference(s)" in said


@pytest.mark.slow
def test_markers_without_a_clock_are_placed_by_the_sheet_or_with_a_warning(tmp_path):
    paths = simulated(seconds=10)[1].paths
    mm = 1000 * np.hstack([paths[site] for site in ("sacrum", "left heel", "right heel")])[:: RATE_HZ // 100]
    header = f"NO_OF_FRAMES\t{len(mm) - 420}\nFREQUENCY\t100\nMARKER_NAMES\t" + "\t".join(NAMES)
    np.savetxt(tmp_path / "a.tsv", mm[420:], "%.3f", "\t", header=header, comments="")
    write_c3d(tmp_path / "a.c3d", mm[420:].reshape(-1, 3, 3), NAMES, 421)
    assert "give marker_offset_s" in measured(tmp_path, marker_file="a.tsv")["trials"].warnings[0]
    placed = measured(tmp_path, marker_file="a.tsv", marker_offset_s=4.2)
    assert "marker_offset_s" not in placed["trials"].warnings[0]
    timed = measured(tmp_path, marker_file="a.c3d")
    np.testing.assert_allclose(placed["pairs"].estimate, timed["pairs"].estimate, atol=0.001)
