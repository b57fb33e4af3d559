"""The list at the top of a study's page, its plots, and its count for the terminal."""

from collections import Counter
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from gaitlib.manuscript.figures import style
from gaitlib.manuscript.figures.attention import plot_finding
from gaitlib.reading.disk.atomic import file_name, replacing
from gaitlib.study.results.attention import Finding
from gaitlib.study.results.stored import StudyResults

PLOTS = "plots"
DPI = 130


def listed(report: Path, study: StudyResults, found: Sequence[Finding]) -> list[dict[str, Any]]:
    """Draws each one's plot below the report's folder."""
    items = []
    for finding in found:
        subject, link = finding.column or ", ".join(finding.trials), ""
        if figure := plot_finding(study.whole, finding):
            style.stamp(figure, study.printed if study.is_simulated else f"measured, {study.printed}")
            style.letter_panels(figure)
            link = f"{PLOTS}/{study.name}/{file_name(f'{finding.kind} {subject}')}.png"
            with replacing(report / link) as partial:
                partial.write_bytes(style.render(figure, dpi=DPI))
        items.append(
            {"kind": finding.kind.capitalize(), "subject": subject, "text": finding.text, "plot": link}
        )
    return items


def counted(found: Sequence[Finding]) -> str:
    kinds = "; ".join(f"{kind}: {count}" for kind, count in Counter(one.kind for one in found).items())
    return f"{len(found)} {'thing needs' if len(found) == 1 else 'things need'} a look ({kinds})"
