"""A methods section, written from the settings that a study was really analysed with."""

import re
from collections.abc import Sequence
from pathlib import Path

import pandas as pd
import xarray as xr
from docx.shared import RGBColor

from gaitlib.manuscript.report.methods.agreement import about_agreement, about_contact_scores, about_subgroups
from gaitlib.manuscript.report.methods.analysis import about_accuracy, about_analysis, about_contacts
from gaitlib.manuscript.report.methods.comparison import EXCLUSIONS, about_comparison, about_estimates
from gaitlib.manuscript.report.methods.recordings import about_recordings
from gaitlib.manuscript.report.methods.statistics import about_statistics
from gaitlib.manuscript.tables.cells import so_many
from gaitlib.manuscript.tables.comparisons import names_listed
from gaitlib.manuscript.tables.latex import escape
from gaitlib.manuscript.tables.passes import without_estimate
from gaitlib.manuscript.tables.sensitivity import about_estimate
from gaitlib.manuscript.tables.table import as_list
from gaitlib.manuscript.tables.variants import about_variants
from gaitlib.manuscript.tables.word import new_document, printable
from gaitlib.reading.disk.atomic import replacing, write_text
from gaitlib.study.results.stored import StudyResults
from gaitlib.version import __version__

BIBLIOGRAPHY = Path(__file__).with_name("references.bib")
CITED_AS = {
    "gaitlib": "gaitlib developers",
    "moenilssen2004": "Moe-Nilssen and Helbostad, 2004",
    "zijlstra2003": "Zijlstra and Hof, 2003",
    "brodie2013": "Brodie et al., 2013",
    "youn": "Youn et al.",
    "shimmer": "Shimmer",
    "ensink2024": "Ensink et al., 2024",
    "felius2024": "Felius et al., 2024",
    "kenward1997": "Kenward and Roger, 1997",
    "kenward1998": "Kenward and Molenberghs, 1998",
    "holm1979": "Holm, 1979",
    "shrout1979": "Shrout and Fleiss, 1979",
    "bland1999": "Bland and Altman, 1999",
    "hansen2025": "Hansen, 2025",
    "brunner1997": "Brunner et al., 1997",
    "mackinnon1985": "MacKinnon and White, 1985",
    "zeni2008": "Zeni et al., 2008",
    "weerahandi1993": "Weerahandi, 1993",
}
CITATION = r"⟦(\w+)⟧"
Sections = dict[str, str]


def methods_text(
    results: StudyResults,
    outcomes: Sequence[str],
    covariates: Sequence[str],
    found: dict[str, pd.DataFrame],
    include_untrusted: bool | None = None,
) -> Sections:
    """The sections of a methods text for `results`, a `page.study`.

    `found` is a dict of the DataFrames to describe: `groups`, `changes`, `scores`, perhaps `effects` and `individual`.
    """
    results = results.with_untrusted(include_untrusted)
    outcomes, covariates = as_list(outcomes), as_list(covariates)
    sections = {
        "Recordings": about_recordings(results),
        "Gait analysis": about_analysis(results, outcomes, covariates),
        "Accuracy": about_accuracy(results, outcomes),
        "Statistics": about_statistics(results, outcomes, covariates, found),
    }
    if len(results["reference_passes"]) and len(results["pairs"]):
        sections |= about_comparison(results) | {"Statistics of agreement": about_agreement()}
    return _as_text(sections)


def validation_methods(
    results: StudyResults, pairs: xr.Dataset, found: Sequence[xr.Dataset], anovas: pd.DataFrame | None = None
) -> Sections:
    """The sections of a validation paper's methods.

    `found` are the results of `gaitlib.agreement` that it reports, and `anovas` is from `gaitlib.error_anova`.
    `pairs` are the passes from `gaitlib.study_pairs`, with the metrics that it reports.
    """
    sections = {
        "Participants and recordings": about_recordings(results, only_validation=True),
        "Gait analysis": [*about_contacts(results), *about_estimates(results, pairs)],
        **about_comparison(results),
    }
    sections[EXCLUSIONS] += without_estimate(results, pairs)
    if any(result.n.any() for result in found):
        subgroups = about_subgroups(found, len(results["step_pairs"]) > 0, anovas)
        sections["Statistics"] = [*about_agreement(), *subgroups, about_contact_scores(results)]
    return _as_text(sections)


def sensitivity_methods(results: StudyResults, found: pd.DataFrame) -> Sections:
    """A section on the sensitivity analyses of `gaitlib.sensitivity`, to follow those of `methods_text`."""
    if found.empty:
        return {"Sensitivity analyses": "No outcome had values to compare."}
    variants, outcomes = found.variant.nunique() - 1, names_listed(found.metric.unique(), results)
    sentences = [
        f"To test whether the results depend on the methods, the analysis of {outcomes} "
        f"was repeated in {so_many(variants, 'variant')} with gaitlib {__version__} ⟦gaitlib⟧.",
        about_estimate(found, results),
        *about_variants(results, found).values(),
        "All other settings and the statistical model were those of the main analysis.",
        "Quality control was applied anew in each variant, so the variants may rest on different trials.",
        "P-values were corrected within each analysis, and not across the variants."
        if found.p.notna().any()
        else "",
    ]
    return _as_text({"Sensitivity analyses": sentences})


def _as_text(sections: dict[str, list[str]]) -> Sections:
    return {name: " ".join(filter(None, sentences)) for name, sentences in sections.items() if any(sentences)}


def write_methods(
    sections: Sections, word: Path | None, latex: Path | None, bibliography: Path | None
) -> None:
    """Outside the workflow there are no paths, and nothing is written."""
    if not (word and latex and bibliography):
        return
    cited = [key for key in CITED_AS if any(f"⟦{key}⟧" in text for text in sections.values())]
    entries = _entries()
    write_text(bibliography, "\n\n".join(entries[key].strip() for key in cited) + "\n")
    write_text(latex, _as_latex(sections))
    by_author = sorted(cited, key=lambda key: CITED_AS[key].lower())
    _write_word(word, sections, [_reference(entries[key]) for key in by_author])


def _entries() -> dict[str, str]:
    """Those of the bibliography, by their keys."""
    text = BIBLIOGRAPHY.read_text("utf-8").replace("VERSION", __version__)
    return {entry.partition("{")[2].partition(",")[0]: entry for entry in text.split("\n\n")}


def _as_latex(sections: Sections) -> str:
    def with_citations(text: str) -> str:
        return re.sub(CITATION, lambda key: rf"\cite{{{key[1]}}}", escape(text))

    parts = [f"\\subsection*{{{name}}}\n{with_citations(text)}\n" for name, text in sections.items()]
    return "\n".join(["\\section*{Methods}", *parts])


def _write_word(path: Path, sections: Sections, references: list[str]) -> None:
    document = new_document(size_pt=11, margin_mm=25)
    for level in "12":
        document.styles[f"Heading {level}"].font.color.rgb = RGBColor(0, 0, 0)
    document.add_heading("Methods", 1)
    for name, text in sections.items():
        document.add_heading(name, 2)
        document.add_paragraph(printable(plain(text)))
    document.add_heading("References", 2)
    for reference in references:
        document.add_paragraph(reference)
    with replacing(path) as partial:
        document.save(str(partial))


def _reference(entry: str) -> str:
    field = dict(re.findall(r"^  (\w+) = \{+(.*?)\}+,$", entry, re.MULTILINE))
    field = {name: re.sub("[{}]", "", text) for name, text in field.items()}  # they keep BibTeX's capitals
    authors = field["author"].replace(" and others", " et al.").replace(" and ", "; ")
    authors += f" ({field['year']})" if "year" in field else ""
    source = " ".join(field[name] for name in ("journal", "booktitle", "volume", "note") if name in field)
    source += f", {field['pages'].replace('--', '–')}" if "pages" in field else ""
    return " ".join(f"{part.rstrip('.')}." for part in (authors, field["title"], source) if part)


def plain(text: str) -> str:
    """A section's text with its citations as author and year."""
    return re.sub(CITATION, lambda key: f"({CITED_AS.get(key[1], key[1])})", text)
