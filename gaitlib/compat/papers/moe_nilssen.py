"""Moe-Nilssen and Helbostad (2004), for the notebook of 0.1."""

import xarray as xr

from gaitlib.compat.papers.cohorts import cohorts, describe_walks
from gaitlib.compat.papers.source_tables import moe_nilssen_layout
from gaitlib.manuscript.papers import arithmetic, claims
from gaitlib.manuscript.papers.fit import best_fit
from gaitlib.manuscript.papers.moe_nilssen import METRICS, illustrations
from gaitlib.manuscript.papers.table_parts import Published
from gaitlib.manuscript.tables.table import Table
from gaitlib.manuscript.tables.text import Text
from gaitlib.study.results.samples import samples
from gaitlib.study.results.selection import Studies, real_if_any


def table1(studies: Studies, published: Published) -> Table:
    described: dict[str, xr.Dataset] = {
        Text(str(one), printed=f"{one.group or 'all'}, {one.study.printed}", study=one.study): describe_walks(
            one.rows("trials"), METRICS
        )
        for one in cohorts(real_if_any(studies))
    }
    return moe_nilssen_layout(published, described)


def check_claims(studies: Studies, published: Published) -> list[claims.Claim]:
    found = samples(studies)
    fit = best_fit(found, "stroke")
    rows = illustrations(published, fit, found)
    if pair := fit.contrasted(found):
        symmetry = {sample: found[sample].symmetry_moe_nilssen.sel(axis="VT") for sample in pair}
        text = "Vertical step symmetry is lower after a stroke (stroke minus healthy)"
        rows.append(claims.contrast(text, symmetry, most=0))
    return rows + arithmetic.moe_nilssen(published)
