"""Youn and colleagues, for the notebook of 0.1."""

from gaitlib.compat.papers.source_tables import youn_speeds
from gaitlib.gait.metrics.variables import YOUN_DIMENSIONS
from gaitlib.manuscript.papers import claims
from gaitlib.manuscript.papers.choosing import across_conditions
from gaitlib.manuscript.papers.table_parts import Published
from gaitlib.manuscript.tables.table import Table
from gaitlib.statistics.labelled.measures import anova, describe
from gaitlib.study.results.samples import samples
from gaitlib.study.results.selection import Studies

DIMENSIONS = YOUN_DIMENSIONS
HIGHEST_WHEN_SLOWEST = {"stride_symmetry_index_percent": "Asymmetry", "stride_time_sd_s": "Variability"}


def speeds_table(studies: Studies, published: Published) -> Table:
    found = samples(studies, "youn")
    described = {sample: describe(own) for sample, own in found.items()}
    tests = {group: anova(own, within="condition") for group, own in across_conditions(found).items()}
    return youn_speeds(published, described, tests)


def check_claims(studies: Studies) -> list[claims.Claim]:
    rows = []
    for group, walks in across_conditions(samples(studies, "youn")).items():
        if walks.sizes["condition"] < 2:
            continue
        own = walks.mean("repeat")
        text = "Intensity rises with speed (each person's smallest rise, m/s²)"
        rows.append(claims.bound(text, own.intensity_m_s2.diff("condition").min("condition"), group, least=0))
        text = "Intensities of the speeds do not overlap (smallest gap, m/s²)"
        rows.append(claims.no_overlap(text, own.intensity_m_s2, published_people=12, source=group))
        excess = own.isel(condition=0, drop=True) - own.isel(condition=slice(1, None)).max("condition")
        for name, title in HIGHEST_WHEN_SLOWEST.items():
            text = f"{title} is highest at the slowest speed (slowest minus highest other)"
            rows.append(claims.bound(text, excess[name], group, least=0))
    return rows
