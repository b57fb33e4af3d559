"""Yang's recogniser on real walks of 5 m, and what tilt correction changes: `python -m benchmarks.yang PRACTICE`.

The recogniser has no fitted parameters. Contacts are found with the shipped model.
"""

import sys
import warnings
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from fitting.passes import STARTS_AND_STOPS, Measured, Source, from_standing, sources, spans_of
from fitting.walks import real_walks
from gaitlib import InputWarning
from gaitlib.arrays import VT, resample
from gaitlib.gait.bouts.walking import FINE_HZ, Bout
from gaitlib.gait.fitted.model import shipped
from gaitlib.gait.realtime import PARAMETERS, WINDOW_S
from gaitlib.gait.steady_windows import OTHER_CADENCE, SteadyWindows
from gaitlib.validation.contacts import Span

Row = dict[str, Any]

LENGTH_M = 5
SHORT_WALKWAYS = "warmerdam2021", "mobilised"


def recognised(found: list[Measured]) -> Row:
    """A walk's means, as a study has them."""
    windows = SteadyWindows(median_samples=3)
    for bout, walk, _ in found:
        windows.add(bout, walk)
    means = pd.DataFrame(windows.cycles, columns=[*PARAMETERS, "duration_s"], dtype=float).mean()
    return means.to_dict() | {"reason": windows.reason.code if windows.reason else ""}


class Scored(Source):
    def row(self, found: list[Measured], span: Span) -> Row:
        """Beside the reference's cadence over the whole pass, as the paper took it from a video."""
        true = self.contacts.timing(self.contacts.within(span))["cadence"]
        trusted = any(metrics["trusted"] for _, _, metrics in found)
        return recognised(found) | {"true_cadence": true, "trusted": trusted}


def passes(source: Scored) -> Iterator[Row]:
    if source.walk.data in SHORT_WALKWAYS:
        yield source.row(source.measure(source.samples), source.straight[0]) | {"kind": "as recorded"}
        return
    for span in spans_of(source, LENGTH_M, np.random.default_rng(0)):
        yield source.row(source.measure(source.cut(span)), span) | {"kind": "5 m excerpt"}
    if source.walk.data == STARTS_AND_STOPS:
        yield from from_standing(source)


def in_sensor_axes(bout: Bout) -> Bout:
    """With the sensor's nearest axes in place of the levelled ones, as in the paper."""
    nearest = np.abs(bout.axes).argmax(axis=1)
    return replace(bout, fine=resample(bout.raw.values[:, nearest], bout.rate_hz, FINE_HZ))


def yields(rows: pd.DataFrame) -> pd.Series:
    error = 100 * (rows.cadence / rows.true_cadence - 1).abs()
    is_short, is_full = rows.duration_s < WINDOW_S, rows.duration_s == WINDOW_S
    summary = {"passes": len(rows), "people": rows.person.nunique(), "with values": rows.cadence.count()}
    for name, own in {"full": is_full, "short": is_short}.items():
        summary |= {
            f"{name} windows": own.sum(),
            f"{name}: cadence error (%)": error[own].mean(),
            f"{name}: far off": (error[own] > 100 * OTHER_CADENCE).sum(),
        }
    return pd.Series(summary)


def differences(rows: pd.DataFrame, other: str) -> pd.Series:
    summary = {"walks": len(rows), "people": rows.person.nunique()}
    for name in PARAMETERS:
        apart = rows[name] - rows[f"{other}_{name}"]
        summary |= {f"{name}: mean": apart.mean(), f"{name}: mean size": apart.abs().mean()}
    return pd.Series(summary)


def main(practice: Path) -> None:
    warnings.simplefilter("ignore", InputWarning)
    short, long = [], []
    for source in sources(real_walks(practice), defaultdict(shipped)):
        if not source.has_contacts:
            continue
        found = source.measure(source.samples)
        whole = recognised(found)
        about = {"data": source.walk.data, "person": source.walk.person}
        about |= {f"whole_{name}": whole[name] for name in PARAMETERS}
        short += [row | about for row in passes(Scored(*source))]
        tilt_deg = np.degrees(np.arccos(np.abs(found[0][0].axes[VT]).max()))
        unlevelled = recognised([(in_sensor_axes(bout), walk, own) for bout, walk, own in found])
        long.append(about | unlevelled | {"tilt_deg": tilt_deg})

    rows, walks = pd.DataFrame(short), pd.DataFrame(long)
    excerpts = rows[rows.cadence.notna() & ~rows.data.isin(SHORT_WALKWAYS)]
    is_short = (excerpts.duration_s < WINDOW_S).rename("short window")
    tables = {
        "Walks with values, and their cadence": rows.groupby(["kind", "data"]).apply(yields).T,
        "Why the others have none": rows[rows.reason != ""]
        .groupby(["kind", "data", "reason", "trusted"])
        .size(),
        "A pass minus the full windows of its whole walk": excerpts.groupby(["kind", "data", is_short])
        .apply(differences, "whole")
        .T,
        "Tilt of the sensor (°)": walks.groupby("data").tilt_deg.describe(),
        "The sensor's axes minus the levelled ones": walks.groupby("data").apply(differences, "whole").T,
    }
    for title, table in tables.items():
        print(f"\n{title}\n\n{table.round(3).to_markdown()}")


if __name__ == "__main__":
    if len(sys.argv) != 2:
        sys.exit("Give the folder of the practice set, which `make extracts` builds in data/extracts.")
    main(Path(sys.argv[1]))
