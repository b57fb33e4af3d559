"""Brodie and colleagues (2013), for the notebook of 0.1."""

from gaitlib.compat.papers.source_tables import brodie_layout
from gaitlib.compat.tables import agreement_table
from gaitlib.manuscript.papers import arithmetic, brodie, claims
from gaitlib.manuscript.papers.brodie import METHODS, PAPERS_METHOD
from gaitlib.manuscript.papers.table_parts import Published, Row
from gaitlib.manuscript.tables.notes import dropped_references
from gaitlib.manuscript.tables.table import Table
from gaitlib.manuscript.tables.text import name_of
from gaitlib.statistics.icc import icc
from gaitlib.statistics.labelled import measures
from gaitlib.study.results.dataset import load_pairs
from gaitlib.study.results.selection import Example, Studies, real_if_any, walk_with_sway
from gaitlib.study.results.stored import StudyResults


def with_sway(studies: Studies) -> list[StudyResults]:
    return real_if_any([study for study in studies if len(study["sway"])])


def example(studies: Studies) -> Example | None:
    return walk_with_sway(studies)


def table1(studies: Studies, published: Published) -> Table:
    sway, icc_rows = {}, []
    for (study, method), pairs in brodie.paired(with_sway(studies)).items():
        if method == PAPERS_METHOD:
            sway[study] = pairs.estimate
        if method in METHODS:
            iccs = brodie.icc_cells(measures.icc(pairs.estimate, pairs.reference))
            icc_rows += [
                brodie.site_row(f"ICC, {METHODS[method]}", name_of(study), iccs),
                _f_row(study, method),
            ]
    table = brodie_layout(published, sway, icc_rows)
    return table.with_notes(["The F interval takes the walks as independent."])


def _f_row(study: StudyResults, method: str) -> Row:
    spans = []
    for site in brodie.SITES:
        pairs = study.pairs(method, site)
        has_icc = pairs.participant.nunique() > 1
        spans.append(brodie.span(*icc(pairs[["estimate", "reference"]])[1:3]) if has_icc else "")
    return brodie.site_row("its F interval", name_of(study), spans)


def optical_table(studies: Studies) -> Table:
    parts = [(study, system) for study in with_sway(studies) for system in METHODS]
    parts += [(study, "optical") for study in real_if_any([s for s in studies if len(s.pairs("optical"))])]
    notes = ["Speed comes from the body height."]
    notes += [note for study, _ in parts for note in dropped_references(study, "marker|sway")]
    parts.sort(key=lambda part: part[0].name)
    return agreement_table("Agreement with optical motion capture.", parts, notes)


def check_claims(studies: Studies, published: Published) -> list[claims.Claim]:
    rows = []
    for study in with_sway(studies):
        pairs = load_pairs(study, PAPERS_METHOD)
        for ours in measures.icc(pairs.estimate, pairs.reference):
            site = ours.metric.item()
            text = f"ICC of RMS sway, {site}, accelerometer alone"
            rows.append(claims.bound(text, ours, study, least=published["table1"][site]["icc"]))
    return rows + arithmetic.brodie(published)
