"""A reference saved without names is the same reference, and no name from an export reaches a study's results."""

import io
import re
from dataclasses import fields

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from conftest import analyse, simulated
from generated import DATA, files_with_names, measure, new_project, with_names
from hypothesis import given
from hypothesis import strategies as st

import gaitlib
from gaitlib import InputError
from gaitlib.reading.references.footfalls import Footfall, WalkwayPass
from gaitlib.reading.references.kinds import read_walkway
from gaitlib.reading.references.saved import walkway_text
from gaitlib.validation import simulate_markers
from gaitlib.validation.simulation import devices
from gaitlib.workflow.commands.cli import main

VALUES, TRUTH = simulated(cadence=96, limp=1.2, seconds=12)
FOOTFALLS = devices.GAITRITE_HEADER + devices.gaitrite_rows(TRUTH, 1, 0.5)
MAT = pd.read_csv(io.StringIO(FOOTFALLS))
TIME_S, LENGTH_CM, IS_LEFT = MAT["First Contact Time"], MAT["Step Length"], MAT["Left/Right Foot"] == 0
SUMMARY = {"Velocity": 96, "Cadence": 96, "Step Time(sec) L": 0.57, "Step Time(sec) R": 0.68}
SUMMARY |= {"Step Length(cm) L": 59.3, "Step Length(cm) R": 60.7}


def text(columns):
    return pd.DataFrame(columns).to_csv(index=False)


EXPORTS = {
    "footfalls": (FOOTFALLS, {}),
    "two tests": (FOOTFALLS + devices.gaitrite_rows(TRUTH, 2, 0.5), {}),
    "two passes": (text(MAT.assign(**{"Pass Number": MAT.index // 4})), {}),
    "a velocity that contradicts it": (text(MAT.assign(Velocity=300)), {}),
    "a deleted footfall": (text(MAT.drop(index=3)), {}),
    "step-to gait": (text(MAT.assign(**{"Step Length": LENGTH_CM * IS_LEFT})), {}),
    "summary": (text([SUMMARY]), {}),
    "two summaries": (text([SUMMARY, SUMMARY | {"Velocity": 0}]), {}),
    "PKMAS": (
        text(
            {"": [f"{'Left' if left else 'Right'} {i // 2 + 1}" for i, left in enumerate(IS_LEFT)]}
            | {"First Contact (sec.)": TIME_S, "Step Length (cm.)": LENGTH_CM}
        ),
        {},
    ),
    "OptoGait": (
        text({"L/R": np.where(IS_LEFT, "L", "R"), "Split": TIME_S, "TContact": 0.7, "Step": LENGTH_CM}),
        {},
    ),
    "named columns": (
        text({"Onset": 1000 * TIME_S, "Which": 2 - IS_LEFT, "Far": 10 * LENGTH_CM}),
        {"time_column": "Onset", "side_column": "Which", "length_column": "Far"}
        | {"time_unit": "ms", "length_unit": "mm", "left_value": 1},
    ),
    "contacts": (devices.contacts_file(TRUTH), {}),
    "contacts in frames": (
        text({"time": (120 * TRUTH.contact_s).round(), "side": 1 * TRUTH.is_left}),
        {"time_unit": "1/120s", "left_value": 1},
    ),
}
WORDS = {"Reference saved by gaitlib", "format 1", "left", "right", ""}


def export(folder, kind="footfalls", name="Featherstone.csv"):
    (folder / name).write_text(with_names(EXPORTS[kind][0]), encoding="utf-8")
    return folder / name


def unnamed(dataset):
    return dataset.assign_attrs(source="", reference="")


@pytest.fixture(scope="module")
def gait():
    return analyse(VALUES, height_m=1.72)


@pytest.mark.parametrize("kind", EXPORTS)
def test_the_copy_is_the_same_reference_without_any_text_of_the_export(tmp_path, gait, kind):
    path, options = export(tmp_path, kind), EXPORTS[kind][1]
    before, original = path.read_bytes(), gaitlib.read_reference(path, **options)
    saved = gaitlib.save_reference(path, tmp_path / "out", rename=True, **options)
    assert path.read_bytes() == before and files_with_names(tmp_path) == [path] and original.sizes["walk"]
    title, _, *rows = saved.read_text().splitlines()
    assert all(cell in WORDS or np.isfinite(float(cell)) for row in [title, *rows] for cell in row.split(","))
    for given_again in {}, options:  # a study's keys hold for its exports and its copies alike
        copy = gaitlib.read_reference(saved, **given_again)
        xr.testing.assert_identical(unnamed(copy), unnamed(original))
    if original.trusted[0]:
        pairs = [gaitlib.compare(gait, one.isel(walk=[0]), offset_s=0.5) for one in (copy, original)]
        xr.testing.assert_identical(*map(unnamed, pairs))
    assert gaitlib.save_reference(saved, tmp_path / "again").read_bytes() == saved.read_bytes()


NUMBERS = st.floats(-1e6, 1e6)
MEASURED = NUMBERS | st.just(np.nan)
STEPS = st.lists(st.tuples(NUMBERS, st.booleans(), MEASURED, MEASURED, MEASURED), min_size=1, max_size=5)
PASSES = st.lists(st.tuples(STEPS, st.none() | st.floats(0.01, 9), st.booleans()), min_size=1, max_size=4)


@given(PASSES, st.booleans())
def test_any_passes_come_back_to_the_last_bit(tmp_path, drawn, has_step_times):
    passes = [
        WalkwayPass(
            pd.DataFrame([Footfall(*step[:-1]) for step in steps]),
            {"speed_m_s": speed_m_s} if speed_m_s else {},
            continues and number > 0,
            np.array([step[-1] for step in steps]) if has_step_times else None,
        )
        for number, (steps, speed_m_s, continues) in enumerate(drawn)
    ]
    (path := tmp_path / "saved.csv").write_text(walkway_text(path, passes))
    assert [field.name for field in fields(WalkwayPass)] == ["footfalls", "summary", "continues", "step_s"]
    for ours, theirs in zip(read_walkway(path), passes, strict=True):
        pd.testing.assert_frame_equal(ours.footfalls, theirs.footfalls, check_exact=True)
        np.testing.assert_equal(ours.step_s, theirs.step_s)
        assert (ours.summary, ours.continues) == (theirs.summary, theirs.continues)


def test_a_copy_of_format_1_keeps_opening(tmp_path):
    rows = [f"1,1,{'right' if i % 2 else 'left'},{1 + i / 2},,{0.6 if i else ''},1.2,0.5" for i in range(7)]
    header = "walk,pass,foot,first_contact_s,last_contact_s,step_length_m,walk_speed_m_s,step_time_s"
    (path := tmp_path / "saved.csv").write_text(
        "\n".join(["Reference saved by gaitlib,format 1", header, *rows])
    )
    reference = gaitlib.read_reference(path)
    assert reference.trusted and [reference.cadence.item(), reference.speed_m_s.item()] == pytest.approx(
        [120, 1.2]
    )


@pytest.mark.parametrize(
    "kind, pattern, edit, cause",
    [
        ("footfalls", "format 1", "format 2", "later release"),
        ("footfalls", "Reference.*\n", "", "known walkway export"),  # and not contacts on the sensor's clock
        ("footfalls", ",step_length_m", "", "columns are missing"),
        ("footfalls", "(?m)^1,.*\n", "", "holds no walk"),
        ("footfalls", "left", "links", "no foot or no time"),
        ("two tests", "(?m)^1,.*\n", "", "out of order"),  # reference_walk 1 must not become the second walk
        ("two summaries", "(?m)^2,", "1,", "out of order"),
    ],
)
def test_an_edited_copy_is_refused(tmp_path, kind, pattern, edit, cause):
    saved = gaitlib.save_reference(export(tmp_path, kind), tmp_path / "out")
    saved.write_text(re.sub(pattern, edit, saved.read_text()))
    with pytest.raises(InputError, match=cause):
        gaitlib.read_reference(saved)


def test_what_cannot_be_saved_safely_is_refused(tmp_path):
    (tmp_path / "markers.csv").write_text(simulate_markers())
    (tmp_path / "dated.csv").write_text(text(MAT.assign(**{"First Contact Time": TIME_S + 1_715_000_000})))
    for name, cause in ("markers.csv", "it is a marker file"), ("dated.csv", "the date of the test"):
        with pytest.raises(InputError, match=cause):
            gaitlib.save_reference(tmp_path / name, tmp_path / "out")
    assert not (tmp_path / "out").exists()


def test_the_command_saves_many_and_overwrites_nothing(tmp_path, capsys):
    paths = [export(tmp_path, "footfalls", "a.csv"), export(tmp_path, "summary", "a.txt")]
    paths += [tmp_path / "absent.csv", export(tmp_path, "PKMAS", "b.csv")]
    before = paths[0].read_bytes()

    def save(folder, *flags):
        code = main(["save-reference", *map(str, paths), "--out", str(tmp_path / folder), *flags])
        return code, *capsys.readouterr()

    code, _, errors = save("out")
    assert code == 1 and "another file is already at" in errors and "file name identifies a patient" in errors
    assert sorted(path.name for path in (tmp_path / "out").iterdir()) == ["a.csv", "b.csv"]
    assert gaitlib.read_reference(tmp_path / "out/a.csv").kind == "walkway"
    assert "would overwrite it" in save(".")[2] and paths[0].read_bytes() == before

    del paths[2]
    code, said, errors = save("renamed", "--rename")
    assert code == 0 and not errors and len(re.findall(r" -> .*reference-\w{10}\.csv", said)) == 3
    paths.reverse()  # a name depends on the values alone, so a later run cannot give it to another walk
    assert sorted(save("renamed", "--rename")[1].splitlines()) == sorted(said.splitlines())


def study(folder, files, **keys):
    """Each of `files` is the reference of one trial, with further cells of its row."""
    rows = [
        {"participant": f"p{i}", "file": f"{i}.csv", "values": VALUES + i / 1e4, "height_m": 1.72}
        | {"reference_file": f"reference{i}.csv", **cells}
        for i, (_, cells) in enumerate(files)
    ]
    new_project(folder, rows, **keys)
    for row, (content, _) in zip(rows, files, strict=True):
        (folder / DATA / row["reference_file"]).write_text(content, encoding="utf-8")
    return folder


@pytest.mark.slow
def test_a_study_gives_the_same_tables_from_the_copies(tmp_path):
    kinds = {
        "two tests": 2,
        "two passes": "",
        "two summaries": 1,
        "PKMAS": "",
        "OptoGait": "",
        "contacts": "",
    }
    cells = {kind: {"reference_walk": walk} for kind, walk in kinds.items()}
    cells["two passes"]["reference_offset_s"] = 0.5  # they are too short to be aligned
    files = [(with_names(EXPORTS[kind][0]), own) for kind, own in cells.items()]
    first, second = study(tmp_path / "exports", files), study(tmp_path / "copies", files)
    for path in (first / DATA).glob("reference*"):
        (second / DATA / path.name).unlink()
        gaitlib.save_reference(path, second / DATA)
    tables = []
    for project in first, second:
        measure(project)
        texts = {path.name: path.read_text() for path in project.glob("results/studies/*/*.csv")}
        tables.append({name: re.sub("[0-9a-f]{64}", "checksum", own) for name, own in texts.items()})
    assert tables[0] == tables[1] and not files_with_names(first / "results", second / DATA)
    assert pd.read_csv(io.StringIO(tables[0]["pairs.csv"])).participant.nunique() == len(kinds)


@pytest.mark.slow
@pytest.mark.parametrize("keys", [{}, {"reference_time_column": 2, "reference_side_column": 1}])
def test_no_message_about_a_faulty_reference_carries_a_name_into_the_results(tmp_path, keys):
    markers = re.sub(",(SACR|HEAD|.HEE)", r",Featherstone:\1", simulate_markers(96, 1.2))
    files = [
        ("Patient,Featherstone\nL,1.0\nR,1.5\nL,late\n", {}),  # its only headings are the patient's name
        ("Who,When,How far\nFeatherstone,Zoë\n,1.0,50\n,1.5,60\n", {}),
        (markers, {"marker_subject": "someone"}),
        (markers, {}),
    ]
    project = study(tmp_path, files, **keys)
    measure(project)
    assert len(pd.read_csv(project / "results/studies/example/dropped.csv")) >= 3
    assert not files_with_names(project / "results")
