"""Yang and colleagues' (2011) claims, each set against the samples that can test it."""

from collections.abc import Mapping

import xarray as xr

from gaitlib.metrics.realtime import PARAMETERS
from gaitlib.sources import choosing, claims
from gaitlib.sources.fit import HEALTHY, PATIENTS, Fit
from gaitlib.sources.tables import BySample, Published
from gaitlib.sources.yang import REPEATS, YANG, LongWalks
from gaitlib.studies.dataset import Sample
from gaitlib.studies.results import StudyResults
from gaitlib.toolkit.statistics import mape

PUBLISHED_PEOPLE = 5


def cadence_error(published: Published, errors: Mapping[StudyResults, xr.DataArray]) -> list[claims.Claim]:
    """Our MAPE is at most the paper's, in each measured study that has a reference."""
    return [
        claims.about(
            f"the low error of cadence in {study.printed}",
            claims.bound("Cadence MAPE (%) is as low", error, study, most=published["cadence_mape"]),
        )
        for study, error in errors.items()
        if not study.is_simulated
    ]


def table1(published: Published, fit: Fit, samples: BySample) -> list[claims.Claim]:
    """The means, the likeness of the repeats, the gap between the groups, and the rise of cadence with pace.

    A group or a pace that the table's study lacks is taken from the largest measured sample that has it.
    """
    measured, margins = choosing.of(samples, simulated=False), published["margins"]
    kinds = {PATIENTS: "parkinson", HEALTHY: HEALTHY}
    found = {role: fit.or_elsewhere(role, samples) for role in kinds}
    groups, rows = {role: sample for role, sample in found.items() if sample}, []
    for role, sample in groups.items():
        own = samples[sample]
        for name in PARAMETERS:
            mean, sd, _ = published["table1"]["normal"][name][role]
            text = f"Table 1, normal pace, {sample.group}: {name.replace('_', ' ')}"
            claim = claims.same_mean(text, (mean, sd, PUBLISHED_PEOPLE), own[name], margins[name], sample)
            rows.append(
                claims.about(f"the means of the {role if role == PATIENTS else 'healthy group'}", claim)
            )
        if own.sizes["repeat"] >= REPEATS and own.cadence.isel(repeat=REPEATS - 1).notnull().any():
            change = own.cadence.isel(repeat=REPEATS - 1, drop=True) - own.cadence.isel(repeat=0, drop=True)
            text = "Repeats do not differ: cadence, third minus first"
            rows.append(
                claims.about(
                    "the same cadence in repeated walks",
                    claims.no_difference(text, change, margins["cadence"], sample),
                )
            )
    for name in ["step_regularity", "stride_regularity"] if len(groups) == len(kinds) else []:
        text = f"{YANG[name]} is lower in Parkinson's disease (minus healthy)"
        claim = claims.contrast(text, {sample: samples[sample][name] for sample in groups.values()}, most=0)
        rows.append(claims.about("the lower regularity in Parkinson's disease", claim))
    pairs = [
        pair for pair in choosing.paces(measured) if any(choosing.is_kind(pair[0], k) for k in kinds.values())
    ]
    for fast, slower in [pair for pair in pairs if pair[0] in fit.samples.values()] or pairs[:1]:
        rise = 100 * (samples[fast].cadence.mean("repeat") / samples[slower].cadence.mean("repeat") - 1)
        claim = claims.bound(
            f"Cadence rises from {slower.condition} to {fast.condition} (%)", rise, fast, least=0
        )
        caveat = "" if choosing.pace(slower) == "normal" else "from a slow pace, where the paper's is normal"
        rows.append(claims.about("the rise of cadence with pace", claim, caveat))
    return rows


def table2(published: Published, chosen: Sample | None, walks: LongWalks) -> list[claims.Claim]:
    """Our mean errors are at most the paper's. Each pace of the table's people is tested."""
    rows = []
    for sample in [one for one in walks if chosen and one._replace(condition=chosen.condition) == chosen]:
        topic = "windows that match the whole walk" + (f" ({sample.condition})" if sample.condition else "")
        for name, own in walks[sample].set_index(["participant", "trial"]).groupby("parameter", sort=False):
            text = f"Windows match the whole walk: {name.replace('_', ' ')}, mean error (%)"
            most = float(published["table2"][name]["error"])
            rows.append(
                claims.about(topic, claims.bound(text, mape(own["mean"], own.whole), sample, most=most))
            )
    return rows
