"""A study's batches, gathered into its NetCDF file and its CSV files."""

from collections.abc import Iterator
from pathlib import Path

import pandas as pd

from gaitlib.manuscript.tables.spreadsheet import write_csv
from gaitlib.study.config import Study
from gaitlib.study.measuring.batch import joined, read_tables
from gaitlib.study.methods import Methods, Variant
from gaitlib.study.results.accounting import all_dropped
from gaitlib.study.results.own import Records, with_own_shapes
from gaitlib.study.results.pairs import distinct_rows
from gaitlib.study.results.recorded_passes import recorded_passes
from gaitlib.study.results.storage import save_results, sheet_table, with_identity
from gaitlib.study.results.stored import StudyResults
from gaitlib.study.sheet.corrections import read_trials
from gaitlib.study.sheet.variants import varied_trials
from gaitlib.workflow.plan import STUDY_TABLES

ROWS_AT_ONCE = 100_000


def collect_study(
    study: Study,
    batches: int,
    methods: Methods,
    own: Records | None = None,
    basis: str = "",
    analysis: str = "",
    variant: Variant | None = None,
) -> None:
    """`analysis` names the folder of a `variant`."""
    variant, analysis = variant or Variant(), analysis or study.name
    trials = varied_trials(variant, read_trials(Path(), study))
    folder = Path("results/studies", analysis)
    tables = joined(_batch_tables(study, analysis, batch) for batch in range(batches))
    sheet = sheet_table(trials)
    own, tables = with_own_shapes(study, own or {}, tables, sheet.trial)
    origin = {"basis": basis, "variant": variant.model_dump_json(exclude_defaults=True)}
    save_results(folder / "results.nc", study, sheet, methods, tables, own, origin)
    results = StudyResults(folder / "results.nc")

    places = {trial.name: place for place, trial in enumerate(trials)}
    with_verdicts = {
        "trials": results["trials"],
        "dropped": all_dropped(results),
        "pass_pairs": _each_pair_once(results, "walk"),
        "step_pairs": _each_pair_once(results, "step"),
        "reference_passes": recorded_passes(results),
    }
    for name, table in with_verdicts.items():
        in_sheets_order = table.sort_values("trial", key=lambda names: names.map(places), kind="stable")
        write_csv(folder / f"{name}.csv", in_sheets_order.assign(data=study.label))
    for name in STUDY_TABLES:
        if name not in with_verdicts:
            table = tables.get(name, pd.DataFrame({"trial": []}, dtype=int))
            parts = (with_identity(name, part, results.sheet) for part in _in_parts(table))
            write_csv(folder / f"{name}.csv", (part.assign(data=study.label) for part in parts))


def _each_pair_once(results: StudyResults, level: str) -> pd.DataFrame:
    rows = distinct_rows(results, level).dropna(subset="reference")
    return rows.drop(columns=["system", "margin", "bout"], errors="ignore")


def _batch_tables(study: Study, analysis: str, batch: int) -> dict[str, pd.DataFrame]:
    """Its trials are numbered from the start of the sheet, not of the batch."""
    tables = read_tables(Path("results/cache", analysis, f"batch{batch}.npz"))
    first = batch * study.trials_per_job
    return {name: table.assign(trial=table.trial + first) for name, table in tables.items()}


def _in_parts(table: pd.DataFrame) -> Iterator[pd.DataFrame]:
    """An empty table gives one part, for its heading."""
    for start in range(0, max(len(table), 1), ROWS_AT_ONCE):
        yield table[start : start + ROWS_AT_ONCE]
