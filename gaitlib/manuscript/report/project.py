"""The workflow's report: a short front page, and a page for each study and each notebook that spans studies."""

import json
import shutil
from collections import Counter
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any, NamedTuple

import pandas as pd

from gaitlib.gait.metrics.scaling import DISTANCE_UNUSED
from gaitlib.manuscript.figures import style
from gaitlib.manuscript.figures.attention import plot_finding
from gaitlib.manuscript.papers.claims import RULE, UNSHOWN, is_arithmetic
from gaitlib.manuscript.papers.outcome import outcome
from gaitlib.manuscript.report.html import render
from gaitlib.manuscript.report.links import item_anchor, question_link, study_link
from gaitlib.manuscript.report.titles import TITLES, item_title
from gaitlib.manuscript.report.validation import MAIN_TABLES, overviews, reference_kinds
from gaitlib.manuscript.tables import cells
from gaitlib.manuscript.tables.notes import calibration_note, height_note
from gaitlib.manuscript.tables.spreadsheet import write_csv
from gaitlib.manuscript.tables.table import Table
from gaitlib.reading.disk.atomic import file_name, replacing, write_text
from gaitlib.study.config import Study
from gaitlib.study.measuring.comparisons import FAULTY
from gaitlib.study.measuring.edits import OTHER_ENDS
from gaitlib.study.results.accounting import follows_people, without_row
from gaitlib.study.results.attention import Finding, findings
from gaitlib.study.results.stored import StudyResults
from gaitlib.validation.clocks import ASSUMED, ESTIMATED

DOCUMENTS = "moe_nilssen", "yang", "shimmer", "brodie", "youn"
ORDER = ["outcomes", "sensitivity", "standard_speed", "metrics", "agreement", "reliability", *TITLES]
SCORECARD = Path("results/tables/scorecard.csv")
PLOTS, PLOT_DPI = "plots", 130
FRONT_ROWS = 16
STUDY_FILES = [
    *(
        f"{name}.csv"
        for name in ("trials", "bouts", "contacts", "passes", "turns", "minutes", "shimmer", "days")
    ),
    *(f"{name}.csv" for name in ("pairs", "pass_pairs", "step_pairs", "reference_passes", "dropped")),
    "results.nc",
]
NAMED_TRIALS = 5  # in the warnings, for each kind of fault; the rest are counted
FIRST_WARNINGS = 8  # the rest come last, so that a warning for each row of a sheet hides no failed trial
UNREADABLE = "reference", "markers", *FAULTY.values()  # the `what` of a file that is lost whole
SINGULAR = {"have": "has", "are": "is"}
Listing = dict[str, Any]  # the JSON in which a notebook lists its tables, figures and claims, or one of those


class Look(NamedTuple):
    """One of the things to look at, at the top of a study's page."""

    kind: str
    subject: str
    text: str
    plot: str  # its link, if it has one


class Section(NamedTuple):
    """A study, for its own page and its entry on the front page."""

    about: Study
    name: str
    link: str
    counts: str
    in_analysis: str
    visits: str
    height: str
    pages: list[Listing]
    lead: Listing | None  # the table for the front page
    looks: list[Look]
    looks_counted: str
    files: list[str]  # those of STUDY_FILES that it has
    references: list[str]  # their kinds
    validation: list[Listing]  # the items of its notebook on agreement
    agreement: Listing | None  # the table of those for the front page


def write_report(
    path: Path,
    studies: Sequence[StudyResults],
    left_out: Mapping[str, str],
    indexes: Sequence[Path],
    warnings: Sequence[str] = (),
) -> None:
    pages = sorted(map(_page, indexes), key=_place)
    claims = [
        {"Source": page["folder"] + page["short"], **claim} for page in pages for claim in page["claims"]
    ]
    write_csv(SCORECARD, pd.DataFrame(claims or {"Source": []}))

    folder = path.parent
    shutil.rmtree(folder / PLOTS, ignore_errors=True)
    for outdated in [*folder.glob("study-*.html"), *folder.glob("question-*.html")]:
        outdated.unlink()
    studies = sorted(studies, key=lambda study: (not study.study.is_own, study.is_simulated))
    names = {study.label: study.printed for study in studies}
    pages = [_with_verdicts(page, names) for page in pages]
    sections = [_section(folder, study, pages) for study in studies]
    for section in sections:
        write_text(folder / section.link, render("study.html", title=section.name, study=section, rule=RULE))
    questions = [page for page in pages if not page["folder"]]  # the notebooks that span studies
    for page in questions:
        write_text(folder / page["link"], render("question.html", title=page["short"], page=page, rule=RULE))

    notices = [f"Left out: {name}. {reason}" for name, reason in left_out.items()]
    of_trials = [notice for study in studies for notice in _notices(study)]
    notices += [*warnings[:FIRST_WARNINGS], *of_trials, *warnings[FIRST_WARNINGS:]]
    _write_lines(folder / "warnings.txt", notices)
    looks = [
        f"{one.about.name}: {one.looks_counted}; see {folder / one.link}" for one in sections if one.looks
    ]
    _write_lines(folder / "looks.txt", looks)
    about: dict[str, Any] = {"notices": notices, "studies": sections, "questions": questions}
    about["overviews"] = overviews([item for page in questions for item in page["items"]])
    write_text(
        path, render("project.html", title="gaitlib report", headline=_item(questions, "headline"), **about)
    )


def _write_lines(path: Path, lines: list[str]) -> None:
    """For the terminal, which shows each as one line."""
    write_text(path, "".join(f"{' '.join(line.split())}\n" for line in lines))


def _page(index: Path) -> Listing:
    page = json.loads(index.read_bytes())
    page.setdefault("title", page["name"])
    study = index.parent.relative_to("results/notebooks").name
    link = study_link(study) if study else question_link(page["name"])
    for item in page["items"]:
        item["anchor"] = item_anchor(item["kind"], item["name"])
        item["link"] = f"{link}#{item['anchor']}"
        item["title"] = item_title(item["kind"], item["name"], item["caption"])
    about = {"short": TITLES.get(page["name"], page["name"]), "link": link}
    return page | about | {"folder": f"{study}/" if study else ""}


def _place(page: Listing) -> int:
    """A user's own notebooks come last."""
    return ORDER.index(page["name"]) if page["name"] in ORDER else len(ORDER)


def _item(pages: list[Listing], name: str) -> Listing | None:
    return next((item for page in pages for item in page["items"] if item["name"] == name), None)


def _with_verdicts(page: Listing, names: dict[str, str]) -> Listing:
    """The papers' arithmetic says nothing of our data, so it is listed apart."""

    def as_table(rows: list[dict[str, Any]]) -> Listing | None:
        return (
            Table.with_facts("", rows).without("Kind", *UNSHOWN).printed_with(names).as_dict()
            if rows
            else None
        )

    claims, is_document = page["claims"], page["name"] in DOCUMENTS
    return page | {
        "on_walks": as_table([claim for claim in claims if not is_arithmetic(claim)]),
        "arithmetic": as_table([claim for claim in claims if is_arithmetic(claim)]),
        "summary": _item([page], f"{page['name']}_summary"),
        "is_document": is_document,
        "outcome": outcome(claims) if claims or is_document else None,
    }


def _section(folder: Path, study: StudyResults, all_pages: list[Listing]) -> Section:
    pages = [page for page in all_pages if page["folder"] == f"{study.name}/"]
    trials, found = study["trials"], findings(study)
    validation = [item for page in pages if page["name"] == "agreement" for item in page["items"]]
    return Section(
        about=study.study,
        name=study.printed,
        link=study_link(study.name),
        counts=cells.counts(trials),
        in_analysis=cells.counts(trials[trials.in_analysis]),
        visits=study.levels.about_visits,
        height=" ".join(filter(None, [height_note(study), calibration_note(study)])),
        pages=pages,
        lead=_lead(study, pages),
        looks=[_look(folder, study, finding) for finding in found],
        looks_counted=_counted(found),
        files=[name for name in STUDY_FILES if study.path.with_name(name).is_file()],
        references=reference_kinds(study),
        validation=validation,
        agreement=_front_table(validation, MAIN_TABLES),
    )


def _lead(study: StudyResults, pages: list[Listing]) -> Listing | None:
    leads = ["changes", "groups", "metrics"] if follows_people(study) else ["groups", "changes", "metrics"]
    return _front_table([item for page in pages for item in page["items"]], leads)


def _front_table(items: list[Listing], names: Sequence[str]) -> Listing | None:
    """The first of these tables that there is, cut short."""
    tables = {item["name"]: item for item in items if item["kind"] == "table"}
    lead = next((tables[name] for name in names if name in tables), None)
    if lead and len(lead["rows"]) > FRONT_ROWS:
        return lead | {
            "rows": lead["rows"][:FRONT_ROWS],
            "note": f"The first {FRONT_ROWS} rows. {lead['note']}",
        }
    return lead


def _look(folder: Path, study: StudyResults, finding: Finding) -> Look:
    """Draws its plot below the report's folder."""
    subject = finding.column or ", ".join(finding.trials)
    link = ""
    if figure := plot_finding(study.whole, finding):
        style.stamp(figure, study.printed if study.is_simulated else f"measured, {study.printed}")
        style.letter_panels(figure)
        link = f"{PLOTS}/{study.name}/{file_name(f'{finding.kind} {subject} {finding.text}')}.png"
        with replacing(folder / link) as partial:
            partial.write_bytes(style.render(figure, dpi=PLOT_DPI))
    return Look(finding.kind.capitalize(), subject, finding.text, link)


def _counted(found: Sequence[Finding]) -> str:
    kinds = "; ".join(f"{kind}: {count}" for kind, count in Counter(one.kind for one in found).items())
    return f"{len(found)} {'thing needs' if len(found) == 1 else 'things need'} a look ({kinds})"


def _notices(study: StudyResults) -> list[str]:
    trials = study["trials"]
    failed = trials[trials.status == "failed"]
    notices = [
        f"{study.name}, {trial.trial} failed: {trial.reason}" for trial in failed[:NAMED_TRIALS].itertuples()
    ]
    if study.study.is_own:
        notices += _lost_references(study)
        counts = {"more failed": max(0, len(failed) - NAMED_TRIALS)} | _doubts(study)
        if said := [f"{count} {_agreeing(what, count)}" for what, count in counts.items() if count]:
            notices.append(f"{study.name}: of {len(trials)} trial(s), {'; '.join(said)}")
    return notices


def _doubts(study: StudyResults) -> dict[str, int]:
    """How many trials each is true of."""
    trials = study["trials"]
    optical = study["pairs"].query("system == 'optical'")

    def with_offset(origin: str) -> int:
        return optical.trial[optical.offset_from == origin].nunique()

    return {
        "have sides that are not known": ((trials.status == "analysed") & (trials.sides_known == 0)).sum(),
        "have a reference that could not be used": study["dropped"].trial.nunique(),
        "have markers whose offset is estimated, as pairs.csv shows": with_offset(ESTIMATED),
        "have markers that are only assumed to start with the recording; give marker_offset_s": with_offset(
            ASSUMED
        ),
        "have a distance that is not used": len(
            {*study.warnings(DISTANCE_UNUSED), *study.speed_source.unused_distances}
        ),
        "have a distance between ends that were corrected": len(study.warnings(OTHER_ENDS.code)),
        "are missing from the Shimmer tables, as dropped.csv says": len(without_row(study, "shimmer")),
    }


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
