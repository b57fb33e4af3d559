"""Trial sheets, configuration and fetching."""

import hashlib
import threading
from functools import partial
from http.server import SimpleHTTPRequestHandler, ThreadingHTTPServer

import openpyxl
import pytest

from gaitlib import InputError, InputWarning
from gaitlib.study.config import Study, read_yaml
from gaitlib.study.inputs import download, fetch
from gaitlib.study.results.selection import is_healthy
from gaitlib.study.sheet.reader import read_sheet
from gaitlib.workflow.commands.init import init_project
from gaitlib.workflow.commands.notebook import add_notebook
from gaitlib.workflow.plan import Plan

SHEET = "participant,group,file,height_m,notes\n007,Göteborg,a.csv,1.72,fine\n007,Göteborg,b.csv,,\nNA,,c.csv,1.6,\n"
EXPECTED = [("007", "Göteborg", 1, 1.72), ("007", "Göteborg", 2, 1.72), ("NA", "", 1, 1.6)]


def summary(path):
    return [(trial.participant, trial.group, trial.repeat, trial.height_m) for trial in read_sheet(path)]


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "cp1252"])
@pytest.mark.parametrize(
    "text",
    [
        SHEET,
        SHEET.replace("Göteborg,b", "GÖTEBORG,b"),
        "My study, 2024\r\r" + SHEET.replace(",", ";").replace("1.", "1,").replace("\n", "\r;;;;\r"),
        SHEET.replace("participant", " Participant")
        .replace("height_m", "Height (cm)")
        .replace("1.72", "172")
        .replace("1.6", "160"),
    ],
)
def test_sheets_read_the_same(tmp_path, text, encoding):
    (tmp_path / "sheet.csv").write_bytes(text.encode(encoding))
    assert summary(tmp_path / "sheet.csv") == EXPECTED


def test_a_workbook_keeps_the_zeros_that_it_shows(tmp_path):
    book = openpyxl.Workbook()
    for row in ["participant", "file"], [7, "a.csv"], ["008", "b.csv"]:
        book.active.append(row)
    book.active["A2"].number_format = "000"
    book.save(tmp_path / "sheet.xlsx")
    assert [trial.participant for trial in read_sheet(tmp_path / "sheet.xlsx")] == ["007", "008"]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (SHEET.replace("height_m", "hieght_m"), "Did you mean 'height_m'"),
        (SHEET.replace("1.72", "172"), "line 2.*height_cm"),
        (SHEET.replace("1.72", "tall"), "line 2.*not a number"),
        ("participant;file;distance_m\nA;a.csv;1.200\n", "line 2.*ambiguous"),
        ("participant,file,start_s,end_s\nA,a.csv,9,5\n", "line 2.*not after start_s"),
        ("participant,repeat,file\nA,1,a.csv\nA,1,b.csv\n", "line 3.*twice"),
    ],
)
def test_sheet_errors(tmp_path, text, message):
    (tmp_path / "sheet.csv").write_text(text)
    with pytest.raises(InputError, match=f"sheet.csv.*{message}"):
        read_sheet(tmp_path / "sheet.csv")


def test_the_clinical_columns_in_their_usual_spellings(tmp_path):
    (tmp_path / "sheet.csv").write_text(
        "Participant;Patient name;Time point;Paretic side;Exclude;Start (s);End time;File;Age;DOB;Device name\n"
        "A;Secret;Pre;L;no;2,5;10:30;a.csv;61;1960-01-01;Opal\n"
        "A;Secret;pre;;fell over;;;b.csv;61;;\nA;Secret;Post;;0;;;;61;;\n"
    )
    with pytest.warns(InputWarning) as caught:
        trials = read_sheet(tmp_path / "sheet.csv")
    assert [(t.visit, t.repeat, t.affected_side, t.exclude, t.start_s, t.is_measured) for t in trials] == [
        ("Pre", 1, "left", "", 2.5, True),
        ("Pre", 2, "left", "fell over", None, False),
        ("Post", 1, "left", "", None, False),
    ]
    assert trials[0].extras == {"Age": "61", "Device name": "Opal", "End time": "10:30"}
    assert "Patient name, DOB" in str([own.message for own in caught]) and "Secret" not in repr(trials)


def test_the_design_is_checked_against_the_sheet(project):
    (project / "data/example/a.csv").write_text("x,y,z\n")
    (project / "config/studies/example.csv").write_text(
        "participant,group,file,Age\nA,CVA,a.csv,60\nB,CTRL,a.csv,61\n"
    )
    config = read_yaml(project / "config/config.yaml") | {"studies": "example"}
    said = "\n".join(Plan(config).warnings)
    assert "'CTRL' is assumed" in said and "a.csv is listed under several participants: A, B" in said
    for setting, nearest in (
        ("control_group: CTL", "CTRL"),
        ("outcomes: [cadance]", "cadence"),
        ("scores: Ag", "Age"),
    ):
        (project / "config/studies/example.yaml").write_text(setting)
        with pytest.raises(InputError, match=f"Did you mean '{nearest}'"):
            Plan(config)


def test_notebooks_are_found_by_their_declaration(project):
    config = read_yaml(project / "config/config.yaml") | {"studies": "simulated_yang"}
    mine = add_notebook("mine")
    (project / "notebooks/scratch.ipynb").write_text("not even a notebook")
    assert "mine" in Plan(config).questions and not {"scratch", "explore", "tutorial"} & set(
        Plan(config).questions
    )
    mine.with_name("copy.ipynb").write_bytes(mine.read_bytes())
    with pytest.raises(InputError, match="mine.csv, as copy.ipynb does"):
        Plan(config)
    mine.with_name("copy.ipynb").write_text(mine.read_text().replace("suits = []", "suits = ['grups']"))
    with pytest.raises(InputError, match="Did you mean 'groups'"):
        Plan(config)


def test_which_group_names_mark_the_comparison_group():
    assert all(map(is_healthy, ["healthy", "Older controls", "HealthyControl", "HC"]))
    assert not any(map(is_healthy, ["unhealthy", "non-healthy", "uncontrolled diabetes", "stroke", ""]))


@pytest.fixture
def project(tmp_path, monkeypatch):
    init_project(tmp_path)
    monkeypatch.chdir(tmp_path)
    return tmp_path


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"studys": []}, "Did you mean 'studies'"),
        ({"studies": "voisard2032"}, "Did you mean 'voisard2023'"),
        ({"methods": {"detecter": "youn"}}, "under 'methods'. Did you mean 'detector'"),
        ({"notebooks": {"yangg": {}}}, "Did you mean 'yang'"),
        ({"notebooks": {"moe_nilssen": {"standard_speed": 1}}}, "Did you mean 'standard_speed_m_s'"),
        ({"studies": ["example"]}, "001_walk1.csv.*does not exist"),
    ],
)
def test_config_is_checked_before_any_job(project, change, message):
    with pytest.raises(InputError, match=message):
        Plan(read_yaml(project / "config/config.yaml") | change)


def test_what_a_study_has_decides_its_notebooks(project):
    (project / "data/example/a.csv").write_text("x,y,z\n")
    (project / "data/example/mat.csv").write_text("First Contact Time,Left/Right Foot\n1,0\n")
    config, sheet = (
        read_yaml(project / "config/config.yaml") | {"studies": "example"},
        project / "config/studies/example.csv",
    )
    sheet.write_text("participant,file\nA,a.csv\n")
    plain = Plan(config).features["example"]
    sheet.write_text(
        "participant,condition,file,reference_file\n" + "A,slow,a.csv,mat.csv\nA,fast,a.csv,\n" * 2
    )
    assert plain == {"metrics", "outcomes", "moe_nilssen", "yang", "shimmer"}
    assert Plan(config).features["example"] - plain == {
        "agreement",
        "detectors",
        "reliability",
        "youn",
        "gaitrite",
    }


class Handler(SimpleHTTPRequestHandler):
    cut_short = False

    def copyfile(self, source, outputfile):
        outputfile.write(source.read()[: 10 if self.cut_short else None])

    def log_message(self, *_):
        pass


@pytest.fixture
def public(project, monkeypatch):
    """A study whose one file is served on loopback."""
    (project / "served").mkdir()
    (project / "served/a.csv").write_bytes(content := b"walk " * 100)
    server = ThreadingHTTPServer(("127.0.0.1", 0), partial(Handler, directory=project / "served"))
    threading.Thread(target=server.serve_forever, daemon=True).start()
    row = f"a.csv,{hashlib.sha256(content).hexdigest()},http://127.0.0.1:{server.server_port}/a.csv"
    (project / "config/studies/files.csv").write_text(f"path,sha256,url\n{row}\n")
    monkeypatch.delenv("GAITLIB_MIRROR", raising=False)
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    yield Study(name="public", downloads="files.csv")
    server.shutdown()
    server.server_close()


@pytest.mark.slow
def test_a_download_cut_short_leaves_nothing_and_can_be_repeated(public, monkeypatch):
    monkeypatch.setattr(download, "FIRST_WAIT_S", 0.001)  # or the attempts would wait for half a minute
    monkeypatch.setattr(Handler, "cut_short", True)
    with pytest.raises(fetch.Unavailable, match="Run again"):
        fetch.fetch(public)
    assert not list(public.data_folder.iterdir()) and fetch.seems_available(public)
    monkeypatch.setattr(Handler, "cut_short", False)
    fetch.fetch(public)
    assert (public.data_folder / "a.csv").read_bytes() == b"walk " * 100


@pytest.mark.slow
@pytest.mark.parametrize("place", ["served", "data/public", "mirror/public"])
def test_a_wrong_checksum_is_always_an_error(public, project, monkeypatch, place):
    (project / place).mkdir(parents=True, exist_ok=True)
    (project / place / "a.csv").write_text("changed")
    if "mirror" in place:
        monkeypatch.setenv("GAITLIB_MIRROR", "mirror")
    with pytest.raises(InputError, match="checksum"):
        fetch.fetch(public)
    assert (project / place / "a.csv").read_text() == "changed"


def test_a_mirror_is_the_only_source(public, monkeypatch):
    monkeypatch.setenv("GAITLIB_MIRROR", "empty")
    with pytest.raises(fetch.Unavailable, match="lacks public/a.csv"):
        fetch.fetch(public)
    assert not fetch.seems_available(public)
