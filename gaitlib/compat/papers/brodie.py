"""Brodie and colleagues (2013): Table 1, and agreement with optical markers."""

from typing import Any

from gaitlib.compat.papers import claims
from gaitlib.manuscript.tables import cells
from gaitlib.manuscript.tables.agreement import agreement_table, dropped_references
from gaitlib.manuscript.tables.study import INTERVALS
from gaitlib.manuscript.tables.table import Table
from gaitlib.statistics.agreement import agreement
from gaitlib.statistics.icc import icc
from gaitlib.study.results.selection import Example, Studies, pick_walk, real_if_any
from gaitlib.study.results.stored import StudyResults

METHODS = {"sway, accelerometer": "accelerometer", "sway, gyroscope": "with gyroscope"}
METHODS |= {
    s.replace("sway", "sway at the sensor"): f"{m}, markers moved to the sensor" for s, m in METHODS.items()
}


def with_sway(studies: Studies) -> list[StudyResults]:
    return real_if_any([study for study in studies if len(study["sway"])])


def table1(studies: Studies, published: dict[str, Any]) -> Table:
    sites = published["table1"]

    def row(data: str, title: str, values: list[str]) -> dict[str, str]:
        return {"Data": data, "Measure": title} | {
            s[0].upper() + s[1:]: v for s, v in zip(sites, values, strict=True)
        }

    def span(low: float, high: float) -> str:
        return f"{cells.number(low, 2)} to {cells.number(high, 2)}"

    rows = [
        row("published", "RMS sway, 95 % range (cm)", [span(*site["range_cm"]) for site in sites.values()]),
        row("published", "ICC", [cells.number(site["icc"], 2) for site in sites.values()]),
        row("published", "Participants / walks", ["13 / 76"] * len(sites)),
    ]
    notes = [
        "ICC is ICC(2,1), absolute agreement.",
        INTERVALS,
        "The F interval takes the walks as independent.",
    ]
    for study in with_sway(studies):
        plain = [study.pairs("sway, accelerometer", site) for site in sites]
        rows.append(
            row(
                study.label,
                "RMS sway, 95 % range (cm)",
                [span(*p.estimate.quantile([0.025, 0.975])) for p in plain],
            )
        )
        for system, method in METHODS.items():
            if len(study.pairs(system)):
                pairs = [study.pairs(system, site) for site in sites]
                rows.append(
                    row(study.label, f"ICC, {method}", [cells.interval(agreement(p).icc, 2) for p in pairs])
                )
                f_intervals = [
                    span(*icc(p[["estimate", "reference"]])[1:3]) if p.participant.nunique() > 1 else ""
                    for p in pairs
                ]
                rows.append(row(study.label, "its F interval", f_intervals))
        rows.append(row(study.label, "Participants / walks", list(map(cells.counts, plain))))
        notes += dropped_references(study, "marker|sway")
    return Table.of(
        "RMS sway from accelerometers, and its agreement with optical markers (Brodie et al., Table 1).",
        rows,
        notes,
    )


def optical_table(studies: Studies) -> Table:
    parts = [(study, system) for study in with_sway(studies) for system in METHODS]
    parts += [(study, "optical") for study in real_if_any([s for s in studies if len(s.pairs("optical"))])]
    notes = ["Speed comes from the body height."]
    notes += [note for study, _ in parts for note in dropped_references(study, "marker|sway")]
    return agreement_table(
        "Agreement with optical motion capture.", sorted(parts, key=lambda p: p[0].name), notes
    )


def check_claims(studies: Studies, published: dict[str, Any]) -> list[dict[str, Any]]:
    found = [
        claims.claim(
            f"ICC of RMS sway, {site}, accelerometer alone",
            claims.at_least(entry["icc"]),
            agreement(study.pairs("sway, accelerometer", site)).icc,
            [study],
        )
        for study in with_sway(studies)
        for site, entry in published["table1"].items()
    ]
    lowest = min(entry["icc"] for entry in published["table1"].values())
    return [
        *found,
        claims.arithmetic(
            "lowest ICC, text against Table 1", published["lowest_icc_in_text"], lowest, lowest
        ),
    ]


def example(studies: Studies) -> Example | None:
    """The walk of median cadence among those with sway."""
    for study in studies:
        return pick_walk(study, study["trials"][study["trials"].trial.isin(study["sway"].trial)], "cadence")
    return None
