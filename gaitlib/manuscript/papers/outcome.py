"""In words, what of a document was and was not reproduced. No verdict is counted without its caveats."""

from collections import Counter
from collections.abc import Sequence
from typing import NamedTuple

from gaitlib.manuscript.papers.claims import Claim, is_arithmetic

OPENINGS = {
    "agrees": "Reproduced",
    "differs": "Not reproduced",
    "inconclusive": "Undecided",
    "too little data": "Too few people to tell",
}


class Outcome(NamedTuple):
    sentences: list[str]  # with a number in brackets for each caveat
    caveats: list[str]
    arithmetic: str  # which says nothing of our data


def outcome(claims: Sequence[Claim]) -> Outcome:
    tested = [claim for claim in claims if claim.get("Verdict") in OPENINGS]
    totals = Counter(map(_topic, tested))
    caveats: list[str] = []
    sentences = []
    for verdict, opening in OPENINGS.items():
        by_topic: dict[str, list[Claim]] = {}
        for claim in tested:
            if claim["Verdict"] == verdict:
                by_topic.setdefault(_topic(claim), []).append(claim)
        parts = []
        for topic, own in by_topic.items():
            doubts = dict.fromkeys(doubt for claim in own for doubt in _caveats(claim))
            caveats += [doubt for doubt in doubts if doubt not in caveats]
            numbers = sorted(caveats.index(doubt) + 1 for doubt in doubts)
            marks = f" [{', '.join(map(str, numbers))}]" if numbers else ""
            parts.append(f"{topic}{_share(own, totals[topic])}{marks}")
        if parts:
            sentences.append(f"{opening}: {'; '.join(parts)}.")
    sentences = sentences or ["No claim could be tested on measured walks."]
    sums = [claim["Verdict"] for claim in claims if is_arithmetic(claim)]
    wrong = f"Checks of the paper's own arithmetic that fail: {sums.count('inconsistent')} of {len(sums)}."
    return Outcome(sentences, caveats, wrong if "inconsistent" in sums else "")


def _topic(claim: Claim) -> str:
    return claim.get("Topic") or claim.get("Claim", "").partition(" (")[0]


def _share(claims: Sequence[Claim], total: int) -> str:
    if len(claims) == total:
        return f", in all {total} tests" if total > 2 else ""
    parts = [claim.get("Part", "") for claim in claims]
    return f", for {', '.join(parts)}" if all(parts) else f", in {len(claims)} of {total} tests"


def _caveats(claim: Claim) -> list[str]:
    return list(filter(None, claim.get("Caveat", "").splitlines()))
