"""Names and labels that look alike but are stored differently."""

import json
import unicodedata
import zipfile

import pytest
from conftest import write_table
from generated import DATA, SHEET, STUDY, measure, new_project, plan_of, walk
from hypothesis import given
from hypothesis import strategies as st

from gaitlib.reading.disk.atomic import file_name
from gaitlib.reading.disk.checksums import sha256
from gaitlib.reading.disk.companions import companions
from gaitlib.reading.text.cells import tidy
from gaitlib.study.folder import Folder
from gaitlib.study.results.selection import named_walk
from gaitlib.workflow.explorer.chooser import studies_with_data


def nfc(text):
    return unicodedata.normalize("NFC", text)


def nfd(text):
    return unicodedata.normalize("NFD", text)


def touch(path):
    path.parent.mkdir(parents=True, exist_ok=True)
    path.touch()
    return path


@given(
    parts=st.lists(st.text("aéüñ한 ", min_size=1, max_size=4), min_size=1, max_size=3),
    forms=st.lists(st.sampled_from([nfc, nfd]), min_size=6, max_size=6),
)
def test_a_path_is_found_whichever_form_each_part_has(tmp_path_factory, parts, forms):
    folder = tmp_path_factory.mktemp("disk")
    stored, typed = (
        "/".join(form(part) for form, part in zip(forms[i:], parts, strict=False)) for i in (0, 3)
    )
    touch(folder / stored)
    assert Folder(folder).spelling(typed) == stored
    assert Folder(folder).spelling(f"{typed}/é") == f"{typed}/é"


def test_the_exact_form_wins(tmp_path):
    if touch(tmp_path / nfc("é/ü")).samefile(touch(tmp_path / nfd("é/ü"))):
        pytest.skip("this disk takes both forms for one name")
    touch(tmp_path / nfd("é/only"))
    found = [Folder(tmp_path).spelling(name) for name in (nfc("é/ü"), nfd("é/ü"), nfc("é/only"))]
    assert found == [nfc("é/ü"), nfd("é/ü"), nfd("é/only")]


def test_a_sidecar_may_have_the_other_form(tmp_path):
    sidecar = touch(tmp_path / nfc("sub-é_channels.tsv"))
    assert companions(touch(tmp_path / nfd("sub-é_task-walk_motion.tsv"))) == [sidecar]


def accented_project(folder, on_disk, typed):
    project = new_project(folder, [{"participant": "A"}])
    (project / STUDY).write_text(typed("folder: données\nsheet: étude.csv"), encoding="utf-8")
    data = touch(project / on_disk("données/José/cassé.csv")).parent
    (data / on_disk("référence.csv")).write_text("time_s,side\n" + "".join(f"{t},left\n" for t in (1, 2)))
    write_table(data / on_disk("marché.csv"), walk())
    rows = ["participant,file,reference_file", "A,José/marché.csv,José/référence.csv", "B,José/cassé.csv,"]
    (project / "config/studies" / on_disk("étude.csv")).write_text(typed("\n".join(rows)), encoding="utf-8")
    return project


@pytest.mark.slow
def test_results_are_the_same_whichever_form_the_disk_has(tmp_path):
    written = []
    for number, forms in enumerate([(nfc, nfc), (nfd, nfc), (nfc, nfd)]):
        project = accented_project(tmp_path / str(number), *forms)
        assert measure(project)["trials"].status.tolist() == ["analysed", "failed"]
        assert len(studies_with_data(project, [])[0]["example"][1]) == 2
        written.append({path.name: path.read_bytes() for path in project.glob("results/studies/*/*.csv")})
    assert written[0] == written[1] == written[2]


@pytest.mark.slow
def test_a_part_of_an_archive_may_have_the_other_form(tmp_path):
    project = new_project(tmp_path, [{"participant": "A", "file": "a.zip", "file_part": nfc("ü.csv")}])
    with zipfile.ZipFile(project / DATA / "a.zip", "w") as archive:
        for cadence, name in (90, "à.csv"), (120, "ü.csv"):
            archive.write(write_table(project / "member.csv", walk(cadence)), nfd(name))
    assert measure(project)["trials"].cadence.item() == pytest.approx(120, rel=0.02)


DISGUISES = [
    nfd,
    *(lambda text, gap=gap: text.replace(" ", gap) for gap in ("\xa0", "  ", "\u202f", " \u200b")),
]
DISGUISES += [lambda text, sign=sign: f"{text[0]}{sign}{text[1:]}" for sign in "\xad\u200d\u200e\ufeff"]


@given(text=st.text(st.sampled_from("ae\u0301é \xa0\u200b\u200c\u0645\n")) | st.text())
def test_tidying_twice_changes_nothing_more(text):
    assert tidy(tidy(text)) == tidy(text) == tidy(nfd(text))


@pytest.mark.parametrize(
    "text", ["m² ½ µ", "\u0645\u06cc\u200c\u0631\u0648\u0645", "👩\u200d🔬", "007", "A-b"]
)
def test_what_can_be_seen_is_kept(text):
    assert tidy(text) == text


@pytest.mark.parametrize("disguise", DISGUISES)
def test_labels_that_look_alike_are_one(tmp_path, disguise):
    row = {"participant": "José A", "group": "témoin sain", "condition": "à pied", "visit": "à 3 mois"}
    own = {"aide à la marche": "béquille droite"}
    rows = [row | own | {"file": ""}, {name: disguise(text) for name, text in (row | own).items()}]
    keys = {"control_group": disguise(row["group"]), "covariates": [disguise(*own)]}
    keys |= {"visits": [disguise(row["visit"])], "conditions": [disguise(row["condition"])]}
    project = new_project(tmp_path, rows, missing={disguise(*own): ["x"]}, **keys)
    for title in *own, disguise(*own):
        (project / SHEET).write_text((project / SHEET).read_text().replace(*own, title))
        first, second = plan_of(project).trials["example"]
        assert second == first.model_copy(update={"repeat": 2}) and first.extras == own
        assert first.model_dump(include=set(row)) == row


def test_a_files_spaces_are_kept(tmp_path):
    rows = [{"participant": "A", "file": "a \xa0b.csv", "values": walk()}]
    assert plan_of(new_project(tmp_path, rows)).trials["example"][0].file == "a \xa0b.csv"


@pytest.mark.parametrize("column", ["participant", "group", "visit", "condition"])
def test_labels_that_differ_in_zeros_stay_apart_with_a_warning(tmp_path, column):
    alike = [("01", "1"), ("P02", "p2"), ("3", "3.0"), ("4,5", "4,50"), ("01.02.2024", "1.2.2024")]
    labels = [label for pair in alike for label in pair] + ["10", "100", "P20", "6.05", "6.5", "0"]
    plan = plan_of(new_project(tmp_path, [{"participant": "A", "file": "", column: one} for one in labels]))
    assert [getattr(trial, column) for trial in plan.trials["example"]] == labels
    said = [warning for warning in plan.warnings if "only in zeros" in warning]
    assert len(said) == len(alike) and all(f"{column}s {a}, {b} differ" in str(said) for a, b in alike)


@pytest.mark.slow
def test_what_names_a_trial_as_it_was_typed_still_applies(tmp_path):
    """Both trials are parts of one file, so the recording does not tell whose a correction is."""
    typed = nfd("José\xa0A")
    rows = [{"participant": typed, "file": "a.csv", "values": walk(seconds=30), "repeat": i} for i in (1, 2)]
    project = new_project(tmp_path, rows)
    for repeat, start_s, end_s in (1, 1, 14), (2, 15, 29):
        saved = {"trial": f"{typed} #{repeat}", "file_sha256": sha256(project / DATA / "a.csv")}
        path = touch(project / "config/studies/example.corrections" / f"{file_name(saved['trial'])}.json")
        path.write_text(json.dumps(saved | {"start_s": start_s, "end_s": end_s}))
    results = measure(project)
    assert results["trials"].start_s.tolist() == [1, 15] and not plan_of(project).warnings
    assert named_walk([results], f"{typed} #2").trial == nfc("José A #2")
