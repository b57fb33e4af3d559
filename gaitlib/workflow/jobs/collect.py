"""A study's batches, gathered into its NetCDF file and its CSV files."""

from pathlib import Path

import pandas as pd

from gaitlib.manuscript.tables.spreadsheet import write_csv
from gaitlib.study.config import Methods, Study
from gaitlib.study.measuring.batch import joined, read_tables
from gaitlib.study.results.accounting import all_dropped
from gaitlib.study.results.storage import save_results, sheet_table, with_identity
from gaitlib.study.results.stored import StudyResults
from gaitlib.study.sheet.corrections import read_trials
from gaitlib.workflow.plan import STUDY_TABLES

ROWS_AT_ONCE = 100_000


def collect_study(study: Study, batches: int, methods: Methods) -> None:
    trials, folder = read_trials(Path(), study), Path("results/studies", study.name)
    paths = [Path("results/cache", study.name, f"batch{batch}.npz") for batch in range(batches)]
    tables = joined(
        {
            name: table.assign(trial=table.trial + batch * study.trials_per_job)
            for name, table in read_tables(path).items()
        }
        for batch, path in enumerate(paths)
    )
    save_results(folder / "results.nc", study, sheet_table(trials), methods, tables)
    results = StudyResults(folder / "results.nc")
    places = {trial.name: place for place, trial in enumerate(trials)}
    for name, table in {"trials": results["trials"], "dropped": all_dropped(results)}.items():
        in_sheets_order = table.sort_values("trial", key=lambda names: names.map(places), kind="stable")
        write_csv(folder / f"{name}.csv", in_sheets_order.assign(data=study.label))
    for name in [name for name in STUDY_TABLES if name not in ("trials", "dropped")]:
        table = tables.get(name, pd.DataFrame({"trial": []}, dtype=int))
        parts = (table[start : start + ROWS_AT_ONCE] for start in range(0, len(table) or 1, ROWS_AT_ONCE))
        write_csv(
            folder / f"{name}.csv",
            (with_identity(name, part, results.sheet).assign(data=study.label) for part in parts),
        )
