"""The workflow's report: a short front page, and a page for each study and each notebook that spans studies."""

import json
import shutil
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import pandas as pd

from gaitlib.manuscript.papers.claims import ARITHMETIC, RULE, UNSHOWN
from gaitlib.manuscript.papers.outcome import outcome
from gaitlib.manuscript.report import attention
from gaitlib.manuscript.report.html import render
from gaitlib.manuscript.tables import cells
from gaitlib.manuscript.tables.notes import calibration_note, height_note
from gaitlib.manuscript.tables.spreadsheet import write_csv
from gaitlib.manuscript.tables.table import Table
from gaitlib.reading.disk.atomic import write_text
from gaitlib.study.inputs.loading import ASSUMED_START
from gaitlib.study.measuring.edits import OTHER_ENDS
from gaitlib.study.results.accounting import without_row
from gaitlib.study.results.attention import findings
from gaitlib.study.results.lengths import DISTANCE
from gaitlib.study.results.stored import StudyResults

TITLES = {
    "detectors": "Agreement with the references",
    "moe_nilssen": "Moe-Nilssen and Helbostad",
    "yang": "Yang et al.",
    "shimmer": "Shimmer",
    "brodie": "Brodie et al.",
    "youn": "Youn et al.",
    "gaitrite": "Walkways",
    "activity": "Activities",
    "freezing": "Freezing (experimental)",
}
DOCUMENTS = "moe_nilssen", "yang", "shimmer", "brodie", "youn"
ORDER = ["outcomes", "metrics", "agreement", "reliability", *TITLES]
SCORECARD = Path("results/tables/scorecard.csv")
FRONT_ROWS = 16
NAMED_TRIALS = 5  # in the warnings, for each kind of fault; the rest are counted
UNREADABLE = "reference", "markers"  # the `what` of a file that is lost whole
SINGULAR = {"have": "has", "are": "is"}
Listing = dict[str, Any]


def write_report(
    path: Path,
    studies: Sequence[StudyResults],
    left_out: Mapping[str, str],
    indexes: Sequence[Path],
    warnings: Sequence[str] = (),
) -> None:
    pages = sorted(map(_page, indexes), key=lambda page: (ORDER + [page["name"]]).index(page["name"]))
    shared = [page for page in pages if not page["folder"]]
    claims = [{"Source": page["short"], **claim} for page in shared for claim in page["claims"]]
    write_csv(SCORECARD, pd.DataFrame(claims or {"Source": []}))
    studies = sorted(studies, key=lambda study: (not study.study.is_own, study.is_simulated))
    shutil.rmtree(path.with_name(attention.PLOTS), ignore_errors=True)
    sections = [
        _section(path.parent, study, [page for page in pages if page["folder"] == f"{study.name}/"])
        for study in studies
    ]
    notices = [f"Left out: {name}. {reason}" for name, reason in left_out.items()]
    notices += [*warnings, *(notice for study in studies for notice in _notices(study))]

    for outdated in [*path.parent.glob("study-*.html"), *path.parent.glob("question-*.html")]:
        outdated.unlink()
    for section in sections:
        write_text(
            path.with_name(section["link"]), render("study.html", title=section["name"], study=section)
        )
    for page in shared:
        names = {study.label: study.printed for study in studies}
        summary = next((item for item in page["items"] if item["name"] == f"{page['name']}_summary"), None)
        page |= _scorecard(page["claims"], names) | {"summary": summary}
        page["is_document"] = page["name"] in DOCUMENTS
        page["outcome"] = outcome(page["claims"]) if page["claims"] or page["is_document"] else None
        write_text(
            path.with_name(page["link"]), render("question.html", title=page["short"], page=page, rule=RULE)
        )
    headline = next((item for page in shared for item in page["items"] if item["name"] == "headline"), None)
    looks = [
        f"{s['about'].name}: {s['looks_counted']}; see {path.with_name(s['link'])}"
        for s in sections
        if s["looks"]
    ]
    for name, lines in {"warnings.txt": notices, "looks.txt": looks}.items():
        write_text(path.with_name(name), "".join(f"{' '.join(line.split())}\n" for line in lines))
    about = {"notices": notices, "studies": sections, "questions": shared, "headline": headline}
    write_text(path, render("project.html", title="gaitlib report", **about))


def _page(index: Path) -> Listing:
    folder, page = index.parent.relative_to("results/notebooks").name, json.loads(index.read_bytes())
    page.setdefault("title", page["name"])
    about = {"short": TITLES.get(page["name"], page["name"]), "link": f"question-{page['name']}.html"}
    return page | about | {"folder": f"{folder}/" if folder else ""}


def _section(report: Path, study: StudyResults, pages: list[Listing]) -> Listing:
    tables = {item["name"]: item for page in pages for item in page["items"] if item["kind"] == "table"}
    is_trial = len(study.levels.visit) > max(1, len(study.study.retest))
    leads = ["changes", "groups", "metrics"] if is_trial else ["groups", "changes", "metrics"]
    lead = next((tables[name] for name in leads if name in tables), None)
    if lead and len(lead["rows"]) > FRONT_ROWS:
        lead = lead | {
            "rows": lead["rows"][:FRONT_ROWS],
            "note": f"The first {FRONT_ROWS} rows. {lead['note']}",
        }
    found = findings(study)
    return {
        "about": study.study,
        "name": study.printed,
        "link": f"study-{study.name}.html",
        "counts": cells.counts(study["trials"]),
        "pages": pages,
        "lead": lead,
        "visits": study.levels.about_visits,
        "height": " ".join(filter(None, [height_note(study), calibration_note(study)])),
        "in_analysis": cells.counts(study["trials"][study["trials"].in_analysis]),
        "looks": attention.listed(report, study, found),
        "looks_counted": attention.counted(found),
    }


def _notices(study: StudyResults) -> list[str]:
    trials = study["trials"]
    failed = trials[trials.status == "failed"]
    notices = [
        f"{study.name}, {trial.trial} failed: {trial.reason}" for trial in failed[:NAMED_TRIALS].itertuples()
    ]
    notices += _lost_references(study) if study.study.is_own else []
    counts = {
        "more failed": max(0, len(failed) - NAMED_TRIALS),
        "have sides that are not known": ((trials.status == "analysed") & (trials.sides_known == 0)).sum(),
        "have a reference that could not be used": study["dropped"].trial.nunique(),
        "have markers without frame numbers, which need marker_offset_s if they were cropped": (
            trials.warnings.str.contains(ASSUMED_START, regex=False).sum()
        ),
        "have a distance that is not used": (
            trials.warnings.str.contains("the distance.* is not used")
            | trials.in_analysis & (trials.length_source == DISTANCE) & (study.length_source != DISTANCE)
        ).sum(),
        "have a distance between ends that were corrected": trials.warnings.str.contains(OTHER_ENDS).sum(),
        "are missing from the Shimmer tables, as dropped.csv says": len(without_row(study, "shimmer")),
    }
    if study.study.is_own and (
        said := [f"{count} {_agreeing(what, count)}" for what, count in counts.items() if count]
    ):
        notices.append(f"{study.name}: of {len(trials)} trial(s), {'; '.join(said)}")
    return notices


def _agreeing(what: str, count: int) -> str:
    verb, _, rest = what.partition(" ")
    return f"{SINGULAR.get(verb, verb) if count == 1 else verb} {rest}"


def _lost_references(study: StudyResults) -> list[str]:
    """Files that could not be read come first."""
    lost = study["dropped"].sort_values("what", key=lambda what: ~what.isin(UNREADABLE), kind="stable")
    notices = [
        f"{study.name}, {row.trial} is analysed without its {row.what}: {row.reason}"
        for row in lost[:NAMED_TRIALS].itertuples()
    ]
    if len(lost) > NAMED_TRIALS:
        listing = f"results/studies/{study.name}/dropped.csv"
        notices.append(f"{study.name}: {len(lost) - NAMED_TRIALS} more unused reference(s) are in {listing}")
    return notices


def _scorecard(claims: list[dict[str, Any]], names: dict[str, str]) -> Listing:
    """The papers' arithmetic says nothing of our data, so it is listed apart."""
    parts = {
        "on_walks": [claim for claim in claims if not claim["Claim"].startswith(ARITHMETIC)],
        "arithmetic": [claim for claim in claims if claim["Claim"].startswith(ARITHMETIC)],
    }
    return {
        name: Table.of("", own).without("Kind", *UNSHOWN).printed_with(names).as_dict() if own else None
        for name, own in parts.items()
    }
