"""`make peers`: gaitlib's detectors beside mobgap's and scikit-digital-health's, on the same spans.

The peers are handed each span ± 1.5 s with the right axes. gaitlib gets whole files and infers the mounting.
"""

import json
import subprocess
import tempfile
from pathlib import Path

import numpy as np
import pandas as pd

from benchmarks.common import PEER_PYTHON, SCORED_STUDIES, walks
from gaitlib.manuscript.tables.accuracy import contacts_table
from gaitlib.manuscript.tables.basis import basis_notes
from gaitlib.manuscript.tables.spreadsheet import write_csv
from gaitlib.study.results.stored import StudyResults
from gaitlib.validation.contacts import Contacts, score_span

MARGIN_S = 1.5


def peer_spans(name: str) -> pd.DataFrame:
    cuts = []
    for walk in walks(name):
        time = walk.recording["time"].to_numpy()
        for span in walk.reference.spans:
            inside = (time >= span[0] - MARGIN_S) & (time <= span[1] + MARGIN_S)
            cuts.append((walk, span, time[inside][0], walk.upright[inside]))
    with tempfile.TemporaryDirectory() as folder:
        spans, answer = Path(folder, "spans.npz"), Path(folder, "found.json")
        np.savez(spans, *(cut[-1] for cut in cuts))
        subprocess.run([PEER_PYTHON, "benchmarks/tools.py", "contacts", spans, answer], check=True)
        found = json.loads(answer.read_text())
    rows = []
    for detector, results in found.items():
        gives_sides = any(is_left for _, is_left in results)
        for (walk, span, start_s, _), (time_s, is_left) in zip(cuts, results, strict=True):
            contacts = Contacts(start_s + np.array(time_s), np.array(is_left or [False] * len(time_s), bool))
            row = {"detector": detector, "participant": walk.trial.participant, "trial": walk.trial.name}
            rows.append(
                row
                | score_span(contacts, walk.reference, span)
                | ({} if gives_sides else {"sides_right": np.nan})
            )
    return pd.DataFrame(rows)


def main() -> None:
    studies = [StudyResults(Path("results/studies", name, "results.nc")) for name in SCORED_STUDIES]
    scored = [
        (study.label, pd.concat([study["spans"], peer_spans(study.name)], ignore_index=True))
        for study in studies
    ]
    table = contacts_table("Initial contacts: gaitlib and its peers.", scored, basis_notes(studies))
    write_csv(Path("results/tables/detectors_with_peers.csv"), table.numbers)
    print(table.cells.replace(r" \[.*", "", regex=True).to_markdown(index=False, disable_numparse=True))
    print(f"\n{table.note}")


if __name__ == "__main__":
    main()
