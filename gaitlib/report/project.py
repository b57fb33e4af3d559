"""The workflow's report: the scorecard, the headline agreement, and everything the notebooks made."""

import json
from collections import Counter
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import pandas as pd

from gaitlib.files.atomic import write_text
from gaitlib.papers.claims import RULE
from gaitlib.report.html import render
from gaitlib.studies.results import StudyResults
from gaitlib.tables import cells
from gaitlib.tables.spreadsheet import write_csv
from gaitlib.tables.table import Table

TITLES = {
    "moe_nilssen": "Moe-Nilssen and Helbostad",
    "yang": "Yang et al.",
    "shimmer": "Shimmer",
    "brodie": "Brodie et al.",
    "youn": "Youn et al.",
    "gaitrite": "GAITRite",
}
SCORECARD = Path("results/tables/scorecard.csv")


def write_report(
    path: Path, studies: Sequence[StudyResults], left_out: Mapping[str, str], indexes: Sequence[Path]
) -> None:
    pages = [_page(index) for index in indexes]
    papers = [page for page in pages if page["title"]]
    claims = [{"Source": page["title"], **claim} for page in papers for claim in page["claims"]]
    write_csv(SCORECARD, pd.DataFrame(claims or {"Source": []}))
    for page in papers:
        page["verdicts"] = Counter(claim["Verdict"] for claim in page["claims"]).most_common()
        page["scorecard"] = Table.of("", page["claims"]).as_dict()
    failures = [
        {"Study": study.name, "Trial": trial.trial, "Cause": trial.reason}
        for study in studies
        for trial in study["trials"][study["trials"].status == "failed"].itertuples()
    ]
    order = ["agreement", "metrics", "reliability"]
    sections = [
        {
            "results": study,
            "counts": cells.counts(study["trials"]),
            "pages": sorted(
                (p for p in pages if p["folder"] == f"{study.name}/"), key=lambda p: order.index(p["name"])
            ),
        }
        for study in sorted(studies, key=lambda study: (not study.study.is_own, study.is_simulated))
    ]
    text = render(
        "project.html",
        title="gaitlib report",
        left_out=left_out,
        failures=Table.of("Recordings that could not be analysed.", failures).as_dict() if failures else None,
        rule=RULE,
        papers=papers,
        detectors=next((page for page in pages if page["name"] == "detectors"), None),
        studies=sections,
    )
    write_text(path, text)


def _page(index: Path) -> dict[str, Any]:
    folder = index.parent.relative_to("results/notebooks").name
    page = json.loads(index.read_bytes())
    return page | {"title": TITLES.get(page["name"]), "folder": f"{folder}/" if folder else ""}
