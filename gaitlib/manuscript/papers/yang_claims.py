"""Yang and colleagues' (2011) claims, each set against the samples that can test it."""

from collections.abc import Mapping

import xarray as xr

from gaitlib.gait.realtime import PARAMETERS
from gaitlib.manuscript.papers import choosing, claims
from gaitlib.manuscript.papers.fit import HEALTHY, PATIENTS, Fit
from gaitlib.manuscript.papers.table_parts import BySample, Published
from gaitlib.manuscript.papers.yang import YANG, LongWalks
from gaitlib.manuscript.papers.yang_windows import REPEATS, misread_note
from gaitlib.statistics.labelled.measures import mape
from gaitlib.study.results.samples import Sample
from gaitlib.study.results.stored import StudyResults

__all__ = ["cadence_error", "table1", "table2"]

PUBLISHED_PEOPLE = 5
MISREAD = "the recogniser's cadence is far off in some walks, which the tables name"


def cadence_error(published: Published, errors: Mapping[StudyResults, xr.DataArray]) -> list[claims.Claim]:
    """Our MAPE is at most the paper's, in each measured study that has a reference."""
    return [
        claims.about(
            "the low error of cadence",
            claims.bound("Cadence MAPE (%) is as low", error, study, most=published["cadence_mape"]),
            part=study.printed,
        )
        for study, error in errors.items()
        if not study.is_simulated
    ]


def table1(published: Published, fit: Fit, samples: BySample) -> list[claims.Claim]:
    """The means, the likeness of the repeats, the gap between the groups, and the rise of cadence with pace.

    A group or a pace that the table's study lacks is taken from the largest measured sample that has it.
    """
    rows = []
    for role in PATIENTS, HEALTHY:
        if sample := fit.or_elsewhere(role, samples):
            rows += _means(published, role, sample, samples[sample])
    if pair := fit.contrasted(samples):
        topic = "the lower regularity in Parkinson's disease"
        for name in "step_regularity", "stride_regularity":
            text = f"{YANG[name]} is lower in Parkinson's disease (minus healthy)"
            claim = claims.contrast(text, {sample: samples[sample][name] for sample in pair}, most=0)
            rows.append(claims.about(topic, claim, _doubt(*pair), part=_words(name)))
    return rows + _rises(fit, samples)


def table2(published: Published, chosen: Sample | None, walks: LongWalks) -> list[claims.Claim]:
    """Our mean errors are at most the paper's. Each pace of the table's people is tested."""
    rows = []
    for sample in [one for one in walks if chosen and one._replace(condition=chosen.condition) == chosen]:
        topic = "windows that match the whole walk" + (f", '{sample.condition}'" if sample.condition else "")
        for name, own in walks[sample].set_index(["participant", "trial"]).groupby("parameter", sort=False):
            text = f"Windows match the whole walk: {_words(name)}, mean error (%)"
            most = float(published["table2"][name]["error"])
            claim = claims.bound(text, mape(own["mean"], own.whole), sample, most=most)
            rows.append(claims.about(topic, claim, _doubt(sample, table="long_walks"), part=_words(name)))
    return rows


def _means(published: Published, role: str, sample: Sample, own: xr.Dataset) -> list[claims.Claim]:
    margins = published["margins"]
    rows = []
    topic = "the patients' means" if role == PATIENTS else "the healthy group's means"
    for name in PARAMETERS:
        mean, sd, _ = published["table1"]["normal"][name][role]
        text = f"Table 1, normal pace, {sample.group}: {_words(name)}"
        claim = claims.same_mean(text, (mean, sd, PUBLISHED_PEOPLE), own[name], margins[name], sample)
        rows.append(claims.about(topic, claim, _doubt(sample), part=_words(name)))
    if own.sizes["repeat"] >= REPEATS and own.cadence.isel(repeat=REPEATS - 1).notnull().any():
        change = own.cadence.isel(repeat=REPEATS - 1, drop=True) - own.cadence.isel(repeat=0, drop=True)
        text = "Repeats do not differ: cadence, third minus first"
        claim = claims.no_difference(text, change, margins["cadence"], sample)
        topic = "the same cadence in repeated walks"
        rows.append(claims.about(topic, claim, _doubt(sample), part=sample.group))
    return rows


def _rises(fit: Fit, samples: BySample) -> list[claims.Claim]:
    """In the table's own groups or, if none has a fast pace, in the largest sample that has."""
    rises = {}
    for fast, slower in choosing.paces(choosing.of(samples, simulated=False)):
        if choosing.is_kind(fast, HEALTHY) or choosing.is_kind(fast, fit.diagnosis):
            ratio = samples[fast].cadence.mean("repeat") / samples[slower].cadence.mean("repeat")
            rises[fast, slower] = 100 * (ratio - 1)
    in_table = [(fast, slower) for fast, slower in rises if fast in fit.samples.values()]
    largest_first = sorted(rises, key=lambda pair: -int(rises[pair].count()))
    rows = []
    for fast, slower in in_table or largest_first[:1]:
        text = f"Cadence rises from {slower.condition} to {fast.condition} (%)"
        claim = claims.bound(text, rises[fast, slower], fast, least=0)
        pace = "" if choosing.pace(slower) == "normal" else "from a slow pace, where the paper's is normal"
        topic = "the rise of cadence with pace"
        rows.append(claims.about(topic, claim, pace, _doubt(fast, slower), part=fast.group))
    return rows


def _doubt(*samples: Sample, table: str = "windows") -> str:
    return MISREAD if misread_note(samples, table) else ""


def _words(name: str) -> str:
    return name.replace("_", " ")
