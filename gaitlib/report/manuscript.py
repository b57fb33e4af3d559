"""A methods section, written from the settings that a study was really analysed with."""

import re
from collections.abc import Sequence
from pathlib import Path

import docx
import pandas as pd

from gaitlib.contacts import given
from gaitlib.files.atomic import replacing, write_text
from gaitlib.project.levels import control_group
from gaitlib.statistics.bootstrap import MIN_PARTICIPANTS
from gaitlib.studies.inclusion import DUPLICATE, LOST, UNTRUSTED
from gaitlib.studies.results import StudyResults
from gaitlib.tables.latex import escape
from gaitlib.tables.notes import length_note
from gaitlib.tables.outcomes import title
from gaitlib.tables.word import printable
from gaitlib.version import __version__

BIBLIOGRAPHY = Path(__file__).with_name("references.bib")
CITED_AS = {
    "gaitlib": "gaitlib developers",
    "moenilssen2004": "Moe-Nilssen and Helbostad, 2004",
    "zijlstra2003": "Zijlstra and Hof, 2003",
    "brodie2013": "Brodie et al., 2013",
    "youn": "Youn et al.",
    "shimmer": "Shimmer",
}
CITATION = r"⟦(\w+)⟧"
DETECTORS = {
    "stride_first": "Initial contacts were timed by gaitlib's fitted filter, from the shock that follows each landing",
    "zijlstra": "Initial contacts were taken as the peaks of forward acceleration ⟦zijlstra2003⟧",
    "youn": "Initial contacts were taken as the peaks of anteroposterior jerk ⟦youn⟧",
}
# The sentence for each outcome whose name matches.
OUTCOMES = {
    r"regularity|symmetry_(moe|yang)": "Regularity is the unbiased autocorrelation at the lag of a "
    "step or a stride ⟦moenilssen2004⟧.",
    r"asymmetry.*percent": "Asymmetry is the difference between the two sides' times, as a percentage of their mean.",
    r"_cv_": "Variability is the coefficient of variation within a walk.",
    r"harmonic_ratio": "The harmonic ratio compares the even and odd harmonics of the stride frequency ⟦shimmer⟧.",
    r"sway": "Sway is the RMS of the doubly integrated, high-passed acceleration ⟦brodie2013⟧.",
    r"intensity": "Intensity is the mean magnitude of the acceleration in each step, {gravity} gravity ⟦youn⟧.",
}
Sections = dict[str, str]


def methods_text(
    results: StudyResults,
    outcomes: Sequence[str],
    covariates: Sequence[str],
    found: dict[str, pd.DataFrame],
    include_untrusted: bool | None = None,
) -> Sections:
    """`found` has the tables `groups`, `changes` and `scores`. Only what they hold is described."""
    return {
        "Recordings": _recordings(results.with_untrusted(include_untrusted)),
        "Gait analysis": _analysis(results, [*outcomes, *covariates], outcomes),
        "Statistics": _statistics(results, covariates, found),
    }


def _recordings(results: StudyResults) -> str:
    trials = results["trials"]
    recorded, analysed = trials[trials.status != "missed"], trials[trials.status == "analysed"]
    rates = sorted({f"{rate:.4g}" for rate in analysed.get("rate_hz", [])}, key=float)
    used, visits = trials[trials.in_analysis], [visit for visit in results.levels.visit if visit]
    untrusted = (trials.left_out_as == UNTRUSTED).sum() + (used.trusted_bouts == 0).sum()
    cropped = used.is_cropped.fillna(used.start_s.notna() | used.end_s.notna()).sum()
    sentences = [
        f"{'Simulated trunk' if results.is_simulated else 'Trunk'} acceleration was recorded in {len(recorded)} trials "
        f"of {recorded.participant.nunique()} participants"
        + (f", at {' to '.join(dict.fromkeys([rates[0], rates[-1]]))} Hz." if rates else "."),
        f"Of these, {_were((trials.status == 'excluded').sum())} excluded by the investigators, "
        f"{trials.left_out_as.isin(LOST).sum()} could not be read or held no walking, and {_were(untrusted)} "
        f"{'kept despite' if results.study.include_untrusted else 'left out for'} failing gaitlib's quality checks.",
        f"Another {_were(count)} left out for holding the same recording as another trial."
        if (count := (trials.left_out_as == DUPLICATE).sum())
        else "",
        f"That left {len(used)} trials of {used.participant.nunique()} participants.",
        f"Of those, {_were(int(cropped))} cropped to a given time." if cropped else "",
        f"Contacts were corrected by hand in {count} of them."
        if (count := (used.detector == given.NAME).sum())
        else "",
        f"The visits were {', '.join(visits)}, with {visits[0]} as the baseline." if len(visits) > 1 else "",
        results.study.caveat and f"A limit of these data: {results.study.caveat}.",
    ]
    return " ".join(filter(None, sentences))


def _were(count: int) -> str:
    return f"{count} {'was' if count == 1 else 'were'}"


def _analysis(results: StudyResults, used: Sequence[str], outcomes: Sequence[str]) -> str:
    study, bouts = results.study, results["bouts"]
    with_gyroscope = bouts.turn_count.notna()
    gravity = "with" if results.methods.intensity_with_gravity else "without"
    sentences = [
        f"Recordings were analysed with gaitlib {__version__} ⟦gaitlib⟧.",
        f"The sensor's axes were declared (up {study.up}, forward {study.forward})."
        if study.up
        else "The sensor's orientation was inferred from the signal.",
        "Each bout of walking was levelled by its mean direction of gravity.",
        f"{DETECTORS[results.detector]}.",
        "The first and last steps of each run were left out"
        + (
            ", as were turns, where a gyroscope showed them."
            if with_gyroscope.any()
            else "; without a gyroscope, turns were not."
        ),
        "A trial's value is the mean of its bouts, weighted by their steps.",
        f"The outcomes were {_listed(outcomes)}.",
        *(
            text.format(gravity=gravity)
            for words, text in OUTCOMES.items()
            if any(re.search(words, name) for name in used)
        ),
    ]
    if {"speed_m_s", "step_length_m"} & set(used):
        sentences.append(length_note(results).replace(" are from", " were derived from"))
        if "height" in sentences[-1]:
            model = "an inverted-pendulum" if (bouts.length_source == "pendulum").any() else "a fitted"
            sentences.append(f"That estimate rests on {model} model of the trunk's rise and fall.")
        if results.assumed_heights:
            sentences.append(
                f"A height of {study.assumed_height_m:g} m was assumed in {results.assumed_heights} of the trials."
            )
    return " ".join(filter(None, sentences))


def _statistics(results: StudyResults, covariates: Sequence[str], found: dict[str, pd.DataFrame]) -> str:
    control, _ = control_group(results.study, results["trials"].group)
    sentences = ["Repeats were averaged, so that the participant was the unit of analysis."]
    if len(found["groups"]):
        sentences.append(
            f"Groups were compared with the group '{control}' by Welch's t test, with Hedges' g."
        )
        if covariates:
            sentences.append(
                f"A linear model with HC3 standard errors adjusted the comparison for {_listed(covariates)}."
            )
    if len(changes := found["changes"]):
        across = " and ".join(f"{name}s" for name in changes.across.unique())
        sentences.append(
            f"Changes across {across} were tested by paired t tests, in those who had both values."
        )
        if changes.interaction_difference.notna().any():
            sentences.append("Their interaction with group was tested by Welch's t test on the changes.")
        if changes.detectable.notna().any():
            sentences.append(
                "Each person's change was compared with the 95 % minimal detectable change of their group."
            )
    if len(scores := found["scores"]):
        sentences.append(
            f"Outcomes were related to {_listed(scores.score.unique())} by Spearman's correlation, within groups."
        )
    if any(map(len, found.values())):
        sentences.append(
            "Tests were two-sided, and p-values were corrected by Holm's method over the rows of each table. "
            f"Intervals are 95 % and are not corrected. No test was made on fewer than {MIN_PARTICIPANTS} people."
        )
    return " ".join(sentences)


def _listed(names: Sequence[str]) -> str:
    words = [text if text[:2].isupper() else text[:1].lower() + text[1:] for text in map(title, names)]
    return "; ".join(words) if len(words) > 2 else " and ".join(words)


def write_methods(
    sections: Sections, word: Path | None, latex: Path | None, bibliography: Path | None
) -> None:
    """Outside the workflow there are no paths, and nothing is written."""
    if not (word and latex and bibliography):
        return
    cited = [key for key in CITED_AS if any(f"⟦{key}⟧" in text for text in sections.values())]
    entries = {
        entry.partition("{")[2].partition(",")[0]: entry
        for entry in BIBLIOGRAPHY.read_text("utf-8").split("\n\n")
    }
    write_text(
        bibliography,
        "\n\n".join(entries[key].strip() for key in cited).replace("VERSION", __version__) + "\n",
    )

    def with_citations(text: str) -> str:
        return re.sub(CITATION, lambda key: rf"\cite{{{key[1]}}}", escape(text))

    parts = [f"\\subsection*{{{name}}}\n{with_citations(text)}\n" for name, text in sections.items()]
    write_text(latex, "\n".join(["\\section*{Methods}", *parts]))

    document = docx.Document()
    document.core_properties.author = document.core_properties.comments = ""
    document.add_heading("Methods", 1)
    for name, text in sections.items():
        document.add_heading(name, 2)
        document.add_paragraph(printable(plain(text)))
    document.add_heading("References", 2)
    for key in cited:
        fields = re.findall(
            r"^  \w+ = \{+(.*?)\}+,$", entries[key].replace("VERSION", __version__), re.MULTILINE
        )
        document.add_paragraph(". ".join(field.rstrip(".").replace("--", "–") for field in fields) + ".")
    with replacing(word) as partial:
        document.save(str(partial))


def plain(text: str) -> str:
    return re.sub(CITATION, lambda key: f"({CITED_AS.get(key[1], key[1])})", text)
