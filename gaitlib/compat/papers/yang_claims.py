"""Yang and colleagues' (2011) claims, for the notebook of 0.1."""

from gaitlib.compat.papers.claims import todays_margins
from gaitlib.compat.papers.yang import cadence_mape
from gaitlib.manuscript.papers import arithmetic, yang, yang_claims
from gaitlib.manuscript.papers.claims import Claim
from gaitlib.manuscript.papers.fit import best_fit
from gaitlib.manuscript.papers.table_parts import Published
from gaitlib.study.results.samples import samples
from gaitlib.study.results.selection import Studies


def check_claims(studies: Studies, published: Published) -> list[Claim]:
    published = {"margins": todays_margins("yang")} | published
    found, long_walks = yang.first_repeats(samples(studies, "yang")), yang.long_walks(studies)
    errors = {study: cadence_mape(study) for study in yang.scored_cadences(studies)}
    return [
        *yang_claims.cadence_error(published, errors),
        *yang_claims.table1(published, best_fit(found, "parkinson", ["normal", "fast"]), found),
        *yang_claims.table2(published, yang.nearest_walks(published, long_walks), long_walks),
        *arithmetic.yang(published),
    ]
