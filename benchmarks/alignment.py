"""Memory and time to align walkway passes with simulated contacts, each case in a new process."""

import json
import sys
import time
from itertools import product
from typing import NamedTuple

import numpy as np
import pandas as pd

from benchmarks.common import timed
from gaitlib.validation.contacts import TOLERANCE_S, Contacts, Span
from gaitlib.validation.walkway import Unaligned, align_passes

MINUTES = 5, 10, 20, 40
WITH_TURNS, WITHOUT_TURNS, LONG_PASS = SHAPES = (
    "short passes, turns",
    "short passes, no turns",
    "one long pass",
)
STEP_S, STEP_SD_S = 0.55, 0.02
SCATTER_S, MISSED_SHARE = 0.008, 0.01  # of the detected contacts
LAP_STEPS, TURN_STEPS = 16, 3  # a lap is a straight with one pass, and then a turn
FOOTFALLS = 8, 9, 10
LONG_SHARE = 0.9  # of the steps, in the long pass


class Session(NamedTuple):
    detected: Contacts
    passes: list[Contacts]
    turns: list[Span]
    offsets_s: list[float]  # the true ones


def simulate(shape: str, minutes: float, rng: np.random.Generator) -> Session:
    count = round(60 * minutes / STEP_S)
    true = Contacts(np.cumsum(rng.normal(STEP_S, STEP_SD_S, count)), np.arange(count) % 2 == 0)
    detected = Contacts(true.time_s + rng.normal(0, SCATTER_S, count), true.is_left)
    detected = detected.part(np.flatnonzero(rng.random(count) >= MISSED_SHARE))
    laps = np.arange(count - count % LAP_STEPS).reshape(-1, LAP_STEPS)
    if shape == LONG_PASS:
        mats = [true.part(np.arange(round(LONG_SHARE * count)) + round((1 - LONG_SHARE) / 2 * count))]
    else:
        mats = [true.part(lap[rng.integers(1, 3) :][: rng.choice(FOOTFALLS)]) for lap in laps]
    turns = [(true.time_s[lap[-TURN_STEPS]], true.time_s[lap[-1]]) for lap in laps if shape == WITH_TURNS]
    passes = [Contacts(mat.time_s - mat.time_s[0], mat.is_left) for mat in mats]
    return Session(detected, passes, turns, [mat.time_s[0] for mat in mats])


def align(shape: str, minutes: float) -> dict[str, float]:
    detected, passes, turns, offsets_s = simulate(shape, minutes, np.random.default_rng(0))
    start = time.process_time()
    found = align_passes(detected, passes, turns)
    seconds = time.process_time() - start
    errors_s = [abs(a - b) for a, b in zip(found, offsets_s, strict=True) if not isinstance(a, Unaligned)]
    placed = sum(bool(error_s <= TOLERANCE_S) for error_s in errors_s)
    return {
        "processor s": round(seconds, 1),
        "passes": len(passes),
        "placed": placed,
        "dropped": len(passes) - len(errors_s),
        "slipped": len(errors_s) - placed,
    }


def main() -> None:
    rows = []
    for shape, minutes in product(SHAPES, MINUTES):
        run = timed([sys.executable, "-m", "benchmarks.alignment", shape, minutes])
        figures = json.loads(run.output.splitlines()[0])
        rows.append({"shape": shape, "minutes": minutes, "peak MB": round(run.peak_mb)} | figures)
    print(pd.DataFrame(rows).to_markdown(index=False))


if __name__ == "__main__":
    if len(sys.argv) > 1:  # one case, as `main` starts it
        print(json.dumps(align(sys.argv[1], float(sys.argv[2]))))
    else:
        main()
