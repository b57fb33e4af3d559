"""Nexus, Qualisys and OptoGait exports, in the layouts that their options and languages give."""

import gzip

import numpy as np
import pytest

from gaitlib import InputError
from gaitlib.reading.references.kinds import read_walkway, reference_kind
from gaitlib.reading.references.optical import of_subject, read_markers
from gaitlib.reading.text.cells import open_text
from gaitlib.study.sheet.reader import read_sheet

MM = np.arange(1.5, 37).reshape(4, 3, 3)  # frames 421 to 424 at 100 Hz, so from 4.2 s
MM[0, 0] = MM[2, 2] = np.nan
NAMES = ["SACR", "LHEE", "RHEE"]
EVENTS = (
    "Events\n100\nSubject,Context,Name,Time (s),Description\n"
    "S1,Right,Foot Strike,4.23,\nS1,Left,Foot Off,4.22,\nS1,Left,Foot Strike,4.21,\nS1,General,Event,4.2,\n\n"
)
DEVICES = (
    "Devices\n1000\n,,Plate - CoP\nFrame,Sub Frame,X,Y,Z\n,,mm,mm,mm\n"
    + "".join(f"{421 + i // 10},{i % 10},7,8,9\n" for i in range(500))
    + "\n"
)
MODEL = "Model Outputs\n100\n,,S1:SACR\nFrame,Sub Frame,X,Y,Z\n,,mm,mm,mm\n425,0,7,8,9\n\n"


def cells(point, gap):
    return [gap if np.isnan(value) else str(value) for value in point]


def nexus(velocities=False):
    more = 3 * velocities
    lines = [
        ["Trajectories"],
        ["100"],
        ["", ""] + [text for name in NAMES for text in [f"S1:{name}", "", ""] + [""] * more],
        ["Frame", "Sub Frame"] + ["X", "Y", "Z", "X'", "Y'", "Z'"][: 3 + more] * 3,
        ["", ""] + (["mm"] * 3 + ["mm/s"] * more) * 3,
    ]
    for frame, points in enumerate(MM, 421):
        lines.append(
            [str(frame), "0"] + [text for point in points for text in cells(point, "") + ["99"] * more]
        )
    return "".join(",".join(line) + "\n" for line in lines) + "\n"


def qualisys(timed=True, heading=True, gap="0.000", types=False):
    lines = [
        ["FILE_VERSION", "2.0.0"],
        ["NO_OF_FRAMES", "4"],
        ["FREQUENCY", "100"],
        ["TIME_STAMP", "2024-05-06, 10:00:00.000", "512.25"],
        ["DATA_INCLUDED", "3D"],
        ["EVENT", "LHS", "422", "4.21"],
        ["MARKER_NAMES", *NAMES],
        ["TRAJECTORY_TYPES", "Measured", "Mixed", "Measured"],
    ]
    if heading:
        titles = [f"{name} {axis}" for name in NAMES for axis in ["X", "Y", "Z", "Type"][: 3 + types]]
        lines.append(["Frame", "Time"] * timed + titles)
    for frame, points in enumerate(MM, 421):
        values = [text for point in points for text in cells(point, gap) + ["Measured"] * types]
        lines.append([str(frame), f"{(frame - 1) / 100:.5f}"] * timed + values)
    return "".join("\t".join(line) + "\n" for line in lines)


def read(tmp_path, text):
    (path := tmp_path / "markers.txt").write_text(text)
    assert reference_kind(path) == "markers"
    return read_markers(path)


@pytest.mark.parametrize("velocities", [False, True])
@pytest.mark.parametrize(
    "before, after", [("", ""), (EVENTS + DEVICES + MODEL, ""), (DEVICES, MODEL + EVENTS)]
)
def test_nexus_trajectories_among_other_sections(tmp_path, before, after, velocities):
    markers = of_subject(read(tmp_path, before + nexus(velocities) + after), "S1")
    np.testing.assert_allclose(markers.position, MM / 1000)
    np.testing.assert_allclose(markers.time, [4.2, 4.21, 4.22, 4.23])
    if before:
        np.testing.assert_allclose(markers.contact_after_s, [0.01, 0.03])
        assert list(markers.contact_is_left) == [True, False]


@pytest.mark.parametrize("types", [False, True])
@pytest.mark.parametrize("gap", ["0.000", "NULL", ""])
@pytest.mark.parametrize("heading", [False, True])
@pytest.mark.parametrize("timed", [False, True])
def test_qualisys_with_each_export_option(tmp_path, timed, heading, gap, types):
    markers = read(tmp_path, qualisys(timed, heading, gap, types))
    assert list(markers.marker) == NAMES
    np.testing.assert_allclose(markers.position, MM / 1000)
    np.testing.assert_allclose(markers.time, np.arange(4) / 100 + (4.2 if timed else 0))
    assert ("start_assumed" in markers.attrs) != timed == ("contact" in markers.dims)


@pytest.mark.parametrize(
    "text, cause",
    [
        (EVENTS + DEVICES, "no Trajectories"),
        (nexus() + nexus(), "2 Trajectories"),
        (nexus().replace("mm", "deg"), "length unit"),
        (nexus().replace("4.5", "(4.5)"), "frame 421 is no number"),
        (qualisys().replace("\t3D", "\t6D"), "no 3D"),
        (qualisys().replace("FREQUENCY\t100", "FREQUENCY\t50"), "contradict"),
        (qualisys(False).replace("FRAMES\t4", "FRAMES\t5"), "NO_OF_FRAMES is 5"),
        (qualisys(True, False).replace("\tRHEE", ""), "do not match"),
    ],
    ids=lambda value: value[:20],
)
def test_doubtful_marker_tables_are_refused(tmp_path, text, cause):
    with pytest.raises(InputError, match=cause):
        read(tmp_path, text)


def xml_cell(value, attributes=""):
    kind = "String" if isinstance(value, str) else "Number"
    return f'<Cell {attributes}><Data ss:Type="{kind}">{value}</Data></Cell>'


def xml_row(values):
    """As OptoGait writes one: no empty cells, and an index after each gap."""
    written = [
        xml_cell(value, f'ss:Index="{i + 1}"' if i and values[i - 1] == "" else "")
        for i, value in enumerate(values)
        if value != ""
    ]
    return f"<Row>{''.join(written)}</Row>\n"


def xml_workbook(*sheets, prologue=""):
    space = "urn:schemas-microsoft-com:office:spreadsheet"
    return (
        f'<?xml version="1.0"?>{prologue}\n<Workbook xmlns="{space}" xmlns:ss="{space}">'
        '<Styles><Style ss:ID="padded"><NumberFormat ss:Format="000"/></Style></Styles>'
        + "".join(f"<Worksheet><Table>{rows}</Table></Worksheet>" for rows in sheets)
        + "</Workbook>"
    )


ENGLISH = ["ID", "L/R", "TFlight", "TContact", "Step", "Split", "TStance", "TContactPerc"]
LANGUAGES = [
    (ENGLISH, "LR"),
    (["ID", "L/R", "Flight time", "Contact time", "Step", "Split", "Stance phase", "Contact time%"], "LR"),
    (["ID", "L/R", "TVuelo", "TContacto", "Paso", "Split", "TStance", "TContactoPerc"], "LR"),
    (["ID", "I/D", "TVuelo", "TContacto", "Paso", "Split", "TStance", "TContactoPerc"], "ID"),
    (
        ["ID", "G/D", "Temps de vol", "Temps de contact", "Pas", "intermédiaire"]
        + ["Temps de Contact", "Temps de contact%"],
        "GD",
    ),
]


def optogait_rows(headings=ENGLISH, feet="LR"):
    """The fourth footfall follows a flight."""
    steps = [["", feet[i % 2], 0.1 if i == 3 else "", 0.75, 60 + i, 1 + i / 2, 0.7, 68.8] for i in range(4)]
    return [headings, ["", "START"], *steps]


@pytest.mark.parametrize("form", ["csv", "xml", "utf-16", "gzip"])
@pytest.mark.parametrize("headings, feet", LANGUAGES)
def test_optogait_in_each_language_and_form(tmp_path, headings, feet, form):
    rows = optogait_rows(headings, feet)
    workbook = xml_workbook("", xml_row(["Name", "Doe"]), "".join(map(xml_row, rows)), xml_row([1, 2]))
    forms = {
        "csv": "\n".join(";".join(map(str, row)) for row in rows).encode("cp1252"),
        "xml": workbook.encode("utf-8-sig"),
        "utf-16": workbook.encode("utf-16"),
        "gzip": gzip.compress(workbook.encode()),
    }
    (path := tmp_path / "export").write_bytes(forms[form])
    assert reference_kind(path) == "walkway"
    (walk,) = read_walkway(path)
    expected = [[1, 1, 1.75, np.nan], [1.5, 0, 2.25, 0.61], [2, 1, 2.75, 0.62]]
    np.testing.assert_allclose(walk.footfalls.to_numpy(float), expected)


def test_feet_in_two_languages_are_refused(tmp_path):
    (tmp_path / "a.xml").write_text(xml_workbook("".join(map(xml_row, optogait_rows(feet="LD")))))
    with pytest.raises(InputError, match="more than one language"):
        read_walkway(tmp_path / "a.xml")


def test_xml_cells_keep_their_places(tmp_path):
    commented = '<Cell><Data ss:Type="String">b<B>old</B></Data><Comment><Data>no</Data></Comment></Cell>'
    rows = (
        f"""<Row>{xml_cell("a", 'ss:MergeAcross="1" ss:MergeDown="1"')}{commented}</Row>"""
        f"""<Row>{xml_cell(1.5, 'ss:Index="3"')}</Row><Row ss:Index="4" ss:Span="1"/>"""
        f"""<Row><Cell/>{xml_cell("R&amp;D")}</Row>"""
    )
    (tmp_path / "a.xml").write_text(xml_workbook(rows))
    assert open_text(tmp_path / "a.xml").rows() == [
        ["a", "", "bold"],
        ["", "", "1.5"],
        [],
        [],
        [],
        ["", "R&D"],
    ]


def test_a_trial_sheet_may_be_an_xml_spreadsheet(tmp_path):
    row = f"""<Row>{xml_cell(7, 'ss:StyleID="padded"')}{xml_cell("a.csv")}</Row>"""
    (tmp_path / "a.xml").write_text(xml_workbook(xml_row(["participant", "file"]) + row))
    assert [(trial.participant, trial.file) for trial in read_sheet(tmp_path / "a.xml")] == [("007", "a.csv")]


@pytest.mark.parametrize(
    "text, cause",
    [
        (
            xml_workbook(xml_row(["&a;", 1]), prologue='<!DOCTYPE Workbook [<!ENTITY a "b">]>'),
            "document type",
        ),
        (xml_workbook(xml_row([1, 2]))[:-20], "cut off"),
        (xml_workbook(f'<Row ss:Index="999999999">{xml_cell(1)}</Row>'), "damaged"),
        (xml_workbook(""), "empty"),
    ],
    ids=["entity", "cut off", "far row", "empty"],
)
def test_bad_xml_spreadsheets_are_refused(tmp_path, text, cause):
    (tmp_path / "a.xml").write_text(text)
    with pytest.raises(InputError, match=cause):
        open_text(tmp_path / "a.xml")
