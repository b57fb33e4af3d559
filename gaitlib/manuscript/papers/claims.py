"""A paper's claim beside our estimate, with a verdict that could have been another."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from gaitlib.arrays import Array
from gaitlib.errors import InputError
from gaitlib.manuscript.papers.choosing import study_of
from gaitlib.manuscript.tables import cells
from gaitlib.statistics.contrasts import welch
from gaitlib.statistics.intervals import MIN_PARTICIPANTS, Estimate, t_interval, welch_df
from gaitlib.statistics.labelled.measures import describe
from gaitlib.study.results.samples import Sample
from gaitlib.study.results.stored import StudyResults

__all__ = ["about", "bound", "contrast", "no_difference", "no_overlap"]

ARITHMETIC = "arithmetic"  # the kind of claim that checks a paper against itself
RULE = (
    "A bound or a direction agrees if our whole 95 % interval satisfies it. A mean, or no difference, agrees if the "
    "interval of the difference lies within the margin, which config/published.yaml gives with its reason. A claim "
    "differs if the interval lies wholly outside, and is otherwise inconclusive. One walker's value is an "
    f"illustration, and gets no verdict; nor do simulated data, or fewer than {MIN_PARTICIPANTS} participants. "
    "For a contrast of two groups, the participants are those of the smaller, and n those of both. "
    "That ranges do not overlap is refuted by any overlap, and agrees only among as many people as the paper had."
)
UNSHOWN = "Topic", "Part", "Caveat"  # for the front page; Caveat has a line for each doubt in the Data cell
Claim = dict[str, str]
Source = StudyResults | Sample


def verdict(ours: Estimate, low: float, high: float, simulated: bool = False) -> str:
    """On the claim that the true value lies between `low` and `high`."""
    if simulated:
        return "simulated only"
    if ours.participants < MIN_PARTICIPANTS or np.isnan(ours[:3]).any():
        return "too little data"
    if ours.high < low or ours.low > high:
        return "differs"
    return "agrees" if low <= ours.low and ours.high <= high else "inconclusive"


def bound(
    text: str, ours: xr.DataArray | Estimate, *sources: Source, least: float = -np.inf, most: float = np.inf
) -> Claim:
    """That `ours` is at `least` or at `most` so much, or both. Give these by name, as in `least=80`.

    `ours` is an estimate with its interval, or the participants' values, whose mean is meant.
    `sources` are the studies or samples that it comes from, such as `page.study`.
    """
    limits = [f"{sign} {limit:g}" for sign, limit in (("≥", least), ("≤", most)) if np.isfinite(limit)]
    if not limits:
        raise InputError(f"the claim '{text}'", "it has no limit", "Give `least=` or `most=`, by name.")
    if least > most:
        raise InputError(f"the claim '{text}'", "its `least` is above its `most`", "Swap them.")
    published = " and ".join(limits)
    published = {"≥ 0": "above 0", "≤ 0": "below 0"}.get(published, published)
    return _claim("bound", text, published, _estimate(ours), least, most, sources)


def contrast(
    text: str, values: Mapping[Sample, xr.DataArray], *, least: float = -np.inf, most: float = np.inf
) -> Claim:
    """A `bound` on the first sample's mean minus the second's. `values` has two keys of `page.samples()`.

    Two samples of one group are paired, if most of the smaller one have both values.
    """
    first, second = map(_people, values.values())
    one, other = values
    shared = first.index.intersection(second.index) if _are_of_one_group(one, other) else []
    if len(shared) > min(len(first), len(second)) / 2:
        both = one._replace(condition="", visit=f"{_occasion(one)} minus {_occasion(other)}")
        claim = bound(text, (first - second).dropna(), both, least=least, most=most)
        unpaired = len(first.index.union(second.index)) - len(shared)
        return about("", claim, f"{unpaired} without both values left out" if unpaired else "")
    difference, low, high = welch(first, second)[:3]
    found = Estimate(difference, low, high, min(len(first), len(second)), len(first) + len(second))
    return bound(text, found, *values, least=least, most=most)


def no_difference(text: str, differences: xr.DataArray, margin: Mapping[str, Any], source: Source) -> Claim:
    """That the mean of the participants' `differences` lies within a margin of 0.

    `margin` is a mapping such as `{"margin": 5, "reason": "the error of cadence"}`, as in config/published.yaml.
    """
    return _equivalence(text, "0", _estimate(differences), margin, source)


def same_mean(
    text: str,
    published: tuple[float, float, int],
    values: xr.DataArray,
    margin: Mapping[str, Any],
    source: Source,
) -> Claim:
    """Ours minus a published mean, SD and number of people, with Welch's interval: both means are uncertain."""
    mean, sd, count = published
    ours = describe(values)
    found = Estimate(float(ours.average) - mean, participants=int(ours.participants), n=int(ours.n))
    if found.participants >= MIN_PARTICIPANTS:
        variances = np.array([float(ours.sd) ** 2 / found.participants, sd**2 / count])
        df = welch_df(variances, [found.participants - 1, count - 1])
        low, high = t_interval(found.value, np.sqrt(variances.sum()), df)
        found = found._replace(low=low, high=high)
    claim = _equivalence(f"{text} (ours minus published)", f"{mean:g} ± {sd:g}", found, margin, source)
    too_wide = "the interval is wider than the margin, so the means could differ but not agree"
    return about("", claim, too_wide if found.high - found.low > 2 * margin["margin"] else "")


def no_overlap(text: str, values: xr.DataArray, published_people: int, source: Sample) -> Claim:
    """That each `condition` lies wholly above the last. More people can only add overlap, so it has no interval."""
    people = pd.DataFrame(values.transpose("participant", "condition").values).dropna(how="all")
    gap = float(np.min(gaps_between(people)))
    found = Estimate(gap, participants=len(people), n=int(people.count().sum()))
    claim = _claim("overlap", text, f"above 0, in {published_people} people", found, 0, np.inf, [source])
    if source.study.is_simulated or len(people) < 2:
        return claim
    fewest = people.count().min()
    if gap <= 0:
        claim["Verdict"] = "differs"
    elif fewest >= published_people:
        claim["Verdict"] = "agrees"
    elif fewest >= MIN_PARTICIPANTS:
        claim["Verdict"] = "inconclusive"
    return claim


def gaps_between(columns: pd.DataFrame) -> Array:
    """From the highest value in each column to the lowest in the next."""
    return columns.min().to_numpy()[1:] - columns.max().to_numpy()[:-1]


def about(topic: str, claim: Claim, *further: str, part: str = "") -> Claim:
    """With its short name for the report's front page, and the `part` of that topic that it tests.

    Each of `further` is a caveat, as a string.
    """
    return claim | {
        "Topic": topic,
        "Part": part,
        "Data": "; ".join(filter(None, [claim["Data"], *further])),
        "Caveat": "\n".join(filter(None, [claim["Caveat"], *further])),
    }


def illustration(text: str, value: float, values: xr.DataArray, source: Sample) -> Claim:
    """Where one published walker falls among ours."""
    people = _people(values)
    lowest, highest = (cells.number(end, 2) for end in (people.min(), people.max()))
    ours = f"{lowest} to {highest}; {(people < value).sum()} of {len(people)} lie below"
    row = _claim("illustration", text, f"{value:g}, one walker", _estimate(values), 0, 0, [source])
    return row | {"Ours [95 % interval]": ours, "Verdict": "illustration"}


def is_arithmetic(claim: Claim) -> bool:
    return claim.get("Kind") == ARITHMETIC


def arithmetic(text: str, printed: str, low: float, high: float) -> Claim:
    """A printed number against the range that the paper's other numbers allow."""
    decimals = len(printed.partition(".")[2])
    half = 0.5 * 10**-decimals
    fits = min(low, high) <= float(printed) + half and max(low, high) >= float(printed) - half
    ends = dict.fromkeys(cells.number(end, decimals + 1) for end in sorted([low, high]))
    return {
        "Claim": f"Arithmetic: {text}",
        "Published": printed.replace("-", "−"),
        "Ours [95 % interval]": " to ".join(ends),
        "Participants / n": "",
        "Data": "published",
        "Verdict": "consistent" if fits else "inconsistent",
        "Kind": ARITHMETIC,
    }


def ratio_range(numerator: float, denominator: float, rounding: float) -> tuple[float, float]:
    """The least and the most that the ratio of two rounded numbers can have been."""
    ratios = [
        (numerator + a) / (denominator + b) for a in (-rounding, rounding) for b in (-rounding, rounding)
    ]
    return min(ratios), max(ratios)


def _are_of_one_group(one: Source, other: Source) -> bool:
    return isinstance(one, Sample) and isinstance(other, Sample) and one.whole_group == other.whole_group


def _occasion(sample: Sample) -> str:
    return " ".join(filter(None, [sample.condition, sample.visit]))


def _people(values: xr.DataArray) -> pd.Series:
    return values.mean("repeat").to_series().dropna()


def _estimate(ours: xr.DataArray | Estimate) -> Estimate:
    if isinstance(ours, Estimate):
        return ours
    found: xr.DataArray | xr.Dataset
    if isinstance(ours, xr.DataArray) and "low" in ours.coords:
        found, name = ours, ""
    else:
        found, name = describe(ours), "average"
    if (count := found["low"].size) != 1:
        cause = f"it is given {count} estimates, along {', '.join(map(str, found['low'].dims))}"
        raise InputError("a claim", cause, "Select one, as in `.sel(axis='VT')`.")
    return cells.estimate(found.squeeze(), name, "")


def _equivalence(
    text: str, published: str, ours: Estimate, margin: Mapping[str, Any], source: Source
) -> Claim:
    published = f"{published}; margin {margin['margin']:g}, {margin['reason']}"
    return _claim("equivalence", text, published, ours, -margin["margin"], margin["margin"], [source])


def _claim(
    kind: str, text: str, published: str, ours: Estimate, low: float, high: float, sources: Sequence[Source]
) -> Claim:
    if any(isinstance(source, str) for source in sources):
        remedy = "Give `page.study`, or a key of `page.samples()`."
        raise InputError(f"the claim '{text}'", "a source is given by its name", remedy)
    studies = list(dict.fromkeys(map(study_of, sources)))
    occasions = {(source.condition, source.visit) for source in sources if isinstance(source, Sample)}
    doubts = []
    if not sources:
        doubts.append("no source is named, so the data is taken to be measured")
    elif len(studies) > 1:
        doubts.append("confounded: the groups come from different data sets")
    elif len(occasions) > 1:
        doubts.append("confounded: the groups share no visit and condition")
    data = [*map(str, sources), *(study.study.caveat for study in studies), *doubts]
    caveats = [" ".join(f"{s.printed}: {s.study.caveat}".split()) for s in studies if s.study.caveat]
    return {
        "Claim": text,
        "Published": published.replace("-", "−") if kind != "equivalence" else published,
        "Ours [95 % interval]": cells.interval(ours),
        "Participants / n": f"{ours.participants} / {ours.n}",
        "Data": "; ".join(filter(None, data)),
        "Verdict": verdict(ours, low, high, any(study.is_simulated for study in studies)),
        "Kind": kind,
        "Caveat": "\n".join([*caveats, *doubts]),
    }
