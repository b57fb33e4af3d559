"""The options that describe a table, the messages that name them, and `gaitlib inspect`."""

import inspect
import re
import subprocess
import sys

import numpy as np
import pytest
from conftest import write_table

import gaitlib
from gaitlib.arrays import GRAVITY
from gaitlib.reading.options import TableOptions, flag, shown_in
from gaitlib.reading.recording.dataset import to_dataset
from gaitlib.study.config import Methods, Study, load_study_config, validated
from gaitlib.study.inputs.adapters import files
from gaitlib.study.inputs.loading import load_inputs
from gaitlib.study.measuring.trial import measure_trial
from gaitlib.study.sheet.reader import Trial, read_sheet
from gaitlib.workflow.commands.cli import main, parser

OPTIONS = {
    "delimiter": "~",
    "first_row": 4,
    "columns": "5,6,7",
    "unit": "1/4096 g",
    "time_column": "3",
    "time_unit": "1/3200 s",
    "date_column": "2",
    "date_order": "mdy",
    "sensor_column": "1",
    "sensor": "7",
}
METHODS = Methods(detector="stride_first", intensity_with_gravity=False, median_samples=5)


@pytest.fixture
def odd_table(tmp_path, simulated_walk):
    counts = (simulated_walk / GRAVITY * 4096).round().astype(int)
    rows = [f"{who}~03/04/24~{32 * i}~25~{x}~{y}~{z}" for i, (x, y, z) in enumerate(counts) for who in (7, 8)]
    (tmp_path / "a.txt").write_text("\n".join(["gain~1~2~3~4", "offset~0~0~0~0", "", *rows]))
    return tmp_path / "a.txt"


def test_each_option_is_a_flag_an_argument_and_a_key(odd_table, simulated_walk, capsys):
    assert set(TableOptions._fields) <= set(OPTIONS) & set(inspect.signature(gaitlib.read).parameters)
    study = Study(name="own", folder=str(odd_table.parent), **OPTIONS)
    by_key = to_dataset(load_inputs(study, Trial(participant="1", file="a.txt")).stream)
    for recording in gaitlib.read(odd_table, **OPTIONS), by_key:
        np.testing.assert_allclose(recording.acceleration, simulated_walk, atol=GRAVITY / 4096)
        assert (recording.rate_hz, recording.start) == (100, "2024-03-04 00:00:00")
    assert gaitlib.analyze_file(odd_table, **OPTIONS).cadence.item() == pytest.approx(108, rel=0.01)
    flags = [f"{flag(name)}={value}" for name, value in OPTIONS.items()]
    assert main(["inspect", str(odd_table), *flags]) == 0
    assert re.search(r"Rate +100 Hz[\s\S]*Start +2024-03-04", capsys.readouterr().out)
    assert parser().parse_args(["analyze", "a", "--out", "b", *flags]).time_unit == "1/3200 s"


def test_a_gyroscope_by_its_columns(tmp_path, simulated_walk):
    path = write_table(tmp_path / "a.csv", np.c_[simulated_walk, simulated_walk / 10], "t,a,b,c,d,e,f")
    recording = gaitlib.read(path, columns="t,a,b,c,d,e,f")
    np.testing.assert_allclose(recording.angular_velocity, simulated_walk / 10, atol=1e-5)


def test_rows_that_end_in_a_semicolon(tmp_path, simulated_walk):
    rows = (f"33,Walking,{10**7 * i},{x},{y},{z};\n" for i, (x, y, z) in enumerate(simulated_walk))
    (tmp_path / "a.txt").write_text("".join(rows))
    np.testing.assert_allclose(
        gaitlib.read(tmp_path / "a.txt", columns="3,4,5,6").acceleration, simulated_walk
    )


@pytest.mark.slow
@pytest.mark.parametrize(
    ("row", "options"),
    [
        ("ax:{1},ay:{2},az:{3}", {"delimiter": ",:", "columns": "2,4,6", "rate_hz": 100}),
        ("10:15:{0:06.3f} -> {1}, {2}, {3}", {"delimiter": ", ", "columns": "1,3,4,5"}),
        ("{0}§{1}§{2}§{3}", {"delimiter": "§"}),
        ("10,15,{0},{1},{2},{3}", {"time_column": "1,2,3", "columns": "4,5,6"}),
        ("{0} sec,{1},{2},{3}", {}),
    ],
)
def test_rows_of_a_home_made_logger(tmp_path, simulated_walk, row, options):
    rows = (row.format(i / 100, *sample) + "\n" for i, sample in enumerate(simulated_walk))
    (tmp_path / "a.txt").write_text("".join(rows), encoding="utf-8")
    np.testing.assert_allclose(gaitlib.read(tmp_path / "a.txt", **options).acceleration, simulated_walk)


def test_a_title_is_no_header_and_reaches_no_result(tmp_path, simulated_walk):
    path = write_table(
        tmp_path / "a.csv", np.c_[simulated_walk, simulated_walk], "Patient,A. Name,born,1950-02-03,x"
    )
    assert "Name" not in str(gaitlib.analyze_file(path, columns="1,2,3,4").attrs)


def test_an_unpacked_gt3x_names_nobody(tmp_path):
    (tmp_path / "info.txt").write_text("Serial Number: X\nStart Date: 1\nSubject Name: A B\n1 2 3\n")
    with pytest.raises(gaitlib.InputError, match="part of an unpacked .gt3x. Give the"):
        gaitlib.read(tmp_path / "info.txt")


def test_a_sheet_is_not_respelt(tmp_path):
    rows = "".join(f"{seconds} sec,1,{seconds}.csv\n" for seconds in (30, 60, 90, 120))
    (tmp_path / "sheet.csv").write_text(f"condition,participant,file\n{rows}")
    assert read_sheet(tmp_path / "sheet.csv")[0].condition.endswith(" sec")


def test_a_sensors_name_stays_as_typed(tmp_path):
    (tmp_path / "config/studies").mkdir(parents=True)
    (tmp_path / "config/studies/own.yaml").write_text("sensor: 0x50\n")
    assert load_study_config(tmp_path, "own").sensor == "0x50"


@pytest.mark.parametrize(
    ("name", "value"),
    [
        ("time_unit", "weeks"),
        ("time_unit", "1/0 s"),
        ("date_order", "dym"),
        ("delimiter", "ab"),
        ("first_row", 0),
    ],
)
def test_an_impossible_value_is_refused_before_any_job(odd_table, name, value):
    with pytest.raises(gaitlib.InputError, match=f"{name}= cannot be"):
        gaitlib.read(odd_table, **{name: value})
    with pytest.raises(gaitlib.InputError, match=f"own.yaml: the study key `{name}` cannot be"):
        validated(Study, {"name": "own", name: value}, "own.yaml")


def test_a_message_names_what_suits_its_place(tmp_path, simulated_walk, capsys):
    for name in "ab":
        np.savetxt(tmp_path / f"{name}.csv", simulated_walk, delimiter=",", header="x,y,z", comments="")
    with pytest.raises(gaitlib.InputError, match="Give rate_hz=,") as raised:
        gaitlib.read(tmp_path / "a.csv")
    assert main(["analyze", str(tmp_path), "--out", str(tmp_path / "out"), "--jobs", "2"]) == 1
    in_terminal = capsys.readouterr().err
    tables = measure_trial(
        Study(name="own", folder=str(tmp_path)), Trial(participant="1", file="a.csv"), METHODS
    )
    in_study = tables["trials"].reason.item()
    assert in_terminal.count("Give --rate,") == 2 and "Give the study key `rate_hz`," in in_study
    assert "--" not in raised.value.remedy + in_study.rpartition(".csv")[2] and "rate_hz" not in in_terminal


@pytest.mark.slow
def test_inspect_and_the_page_say_the_same(tmp_path, simulated_walk, capsys, monkeypatch):
    time = np.r_[np.arange(3000), 9000 + np.arange(3000)] * 10 + 1_700_000_000_000
    values = np.tile(np.c_[simulated_walk / GRAVITY, np.full(3000, 25)], (2, 1))
    path = write_table(tmp_path / "a.csv", values, "time,ax,ay,az,<b>warmth", time)
    monkeypatch.setenv("COLUMNS", "200")
    assert main(["inspect", str(path)]) == main(["analyze", str(path), "--out", str(tmp_path / "out")]) == 0
    printed, page = capsys.readouterr().out, (tmp_path / "out/report.html").read_text()
    for name, text, option in [
        ("Acceleration", "ax, ay, az", "--columns"),
        ("Passed over", "warmth", ""),
        ("Clock", "time: ms, since 1970", "--time-unit"),
        ("Rate", "100 Hz", ""),
        ("Unit", "g, by the size of gravity", "--unit"),
        ("Start", "2023-11-14 22:13:20", ""),
        ("Length", "60.0 s of samples in 120.0 s", ""),
        ("Gaps", "1, of 60.0 s", ""),
        ("Mounting", r"up \+z.*forward \+x", "--up"),
        ("Phone", "assumed", "--phone"),
    ]:
        assert all(re.search(f"{name}.*{text}.*{option}", shown) for shown in (printed, page)), name
    assert "<b>" not in page


@pytest.mark.slow
def test_inspect_loads_nothing_slow_and_goes_on_after_a_failure(tmp_path, simulated_walk):
    code = "import sys, gaitlib.cli as c; print(c.main(['inspect', 'missing.csv', 'a.csv']), *sys.modules)"
    write_table(tmp_path / "a.csv", simulated_walk, time=np.arange(3000) / 200)
    run = subprocess.run(
        [sys.executable, "-c", code], cwd=tmp_path, capture_output=True, text=True, check=True
    )
    status, *loaded = run.stdout.splitlines()[-1].split()
    assert status == "1" and "200 Hz" in run.stdout and "missing.csv: there is no such file" in run.stderr
    assert not {"scipy.signal", "scipy.stats", "matplotlib"} & set(loaded)


@pytest.fixture
def with_head_file(tmp_path, simulated_walk):
    def loaded(sensors, **keys):
        header = ",".join(["time", *(f"{sensor}_{axis}" for sensor in sensors for axis in "xyz")])
        write_table(tmp_path / "head.csv", np.c_[simulated_walk, simulated_walk], header)
        write_table(tmp_path / "a.csv", simulated_walk)
        study = Study(name="own", folder=str(tmp_path), **keys)
        trial = Trial(participant="1", file="a.csv")
        inputs = load_inputs(study, trial)
        with shown_in("study"):
            files._add_sway_recordings(inputs, study, trial.model_copy(update={"head_file": "head.csv"}))
        return inputs

    return loaded


@pytest.mark.slow
@pytest.mark.parametrize("sensors", [("one_acc", "two_acc"), ("lumbar_acc", "two_acc")])
def test_a_head_file_asks_for_the_heads_sensor(with_head_file, sensors):
    [problem] = with_head_file(sensors).problems
    assert "Name the head's accelerometer with the study key `head_sensor`, from" in str(problem)
    assert with_head_file(sensors, head_sensor="two").sway_recordings["head"].sensor == "two"


@pytest.mark.parametrize("head", ["head_acc", "head"])
def test_the_trunks_sensor_is_not_taken_for_the_heads(with_head_file, head):
    assert with_head_file(("lumbar_acc", head)).sway_recordings["head"].sensor == "head"
