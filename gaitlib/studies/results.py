"""A study's stored results: one NetCDF group for each table, with rows that point to their trial."""

import json
from collections.abc import Mapping, Sequence
from pathlib import Path

import numpy as np
import pandas as pd
import xarray as xr

from gaitlib.arrays import AXES
from gaitlib.files import netcdf
from gaitlib.metrics import variables
from gaitlib.metrics.daily import DAILY
from gaitlib.metrics.realtime import PARAMETERS
from gaitlib.metrics.shimmer import SHIMMER
from gaitlib.studies.batch import plain_columns
from gaitlib.studies.config import Methods, Study
from gaitlib.studies.sheet import Trial
from gaitlib.studies.trial import YOUN, Tables

IDENTITY = ["trial", "participant", "group", "condition", "repeat"]
BY_AXIS = [f"{name}_{axis}" for name in variables.BOUT_BY_AXIS for axis in AXES]
MEASURED = [name for name in variables.BOUT if name not in variables.TYPES] + BY_AXIS
SCORES = "detected reference matched sides_right timed timing_error_s timing_bias_s steps step_error_s"

# Columns that readers of a table can count on, also where no trial filled it.
COLUMNS = {
    "trials": ["status", "reason", "warnings", "mounting", "recorded_s", "bouts", "trusted_bouts", "contacts"]
    + ["windows_tried", *MEASURED[4:], "detector", "sides_known", "asymmetry_note"],
    "bouts": ["bout", *variables.BOUT, *BY_AXIS],
    "contacts": ["bout", *list(variables.CONTACT)[1:]],
    "days": ["day", "covered_h", *DAILY],
    "shimmer": [*SHIMMER, "trusted", "sides_known", "detector", "asymmetry_note"],
    "youn": YOUN,
    "windows": ["start_s", *PARAMETERS, "reference_cadence"],
    "long_walks": ["parameter", "mean", "sd", "whole"],
    "pairs": ["system", "metric", "estimate", "reference", "margin", "bout"],
    "spans": ["detector", *SCORES.split(), "finals", "final_error_s", "spans", "cadence_error_percent"]
    + ["sides_known", "asymmetries", "asymmetry_error_percent"],
    "sway": ["site", "method", "time_s", *AXES],
    "excerpt": ["time_s", "steady", *AXES],
    "marks": ["source", "time_s", "is_left"],
    "dropped": ["what", "reason"],
}
TEXT = {"system", "metric", "detector", "parameter", "site", "method", "source", "what", "reason", "warnings"}
TEXT |= {"asymmetry_note"}


def sheet_table(trials: Sequence[Trial]) -> pd.DataFrame:
    sheet = pd.DataFrame([trial.model_dump(include={*IDENTITY, "file"}) for trial in trials])
    return sheet.assign(trial=[t.name for t in trials], tug_s=np.array([t.tug_s for t in trials], float))


def save_results(path: Path, study: Study, sheet: pd.DataFrame, methods: Methods, tables: Tables) -> None:
    attrs = {
        "study": study.model_dump_json(),
        "parameters": methods.model_dump_json(),
        "tables": json.dumps(list(tables)),
    }
    groups = {name: _dataset(table, f"{name}_row") for name, table in tables.items()}
    netcdf.save(
        _dataset(sheet, "row").assign_attrs(attrs), path, {f"tables/{n}": g for n, g in groups.items()}
    )


def _dataset(table: pd.DataFrame, dimension: str) -> xr.Dataset:
    known: Mapping[str, variables.Variable] = variables.BOUT | variables.CONTACT
    known = {**known, **{name: variables.BOUT_BY_AXIS[name[:-3]] for name in BY_AXIS}}
    return xr.Dataset(
        {
            name: (
                dimension,
                values,
                {"units": known[name].units, "long_name": known[name].long_name} if name in known else {},
            )
            for name, values in plain_columns(table).items()
        }
    )


def with_identity(name: str, table: pd.DataFrame | None, sheet: pd.DataFrame) -> pd.DataFrame:
    """The table with its trials' names, and with every column that is promised."""
    if table is None:
        table = pd.DataFrame({"trial": np.empty(0, int)})
    table = table.reset_index(drop=True)
    identity = sheet.iloc[table.trial] if name == "trials" else sheet[IDENTITY].iloc[table.trial]
    order = [*IDENTITY, *identity.columns.difference(IDENTITY)]
    missing = {
        c: pd.Series("" if c in TEXT else np.nan, table.index) for c in COLUMNS[name] if c not in table
    }
    parts = [
        identity[order].reset_index(drop=True),
        table.drop(columns="trial"),
        pd.DataFrame(missing, table.index),
    ]
    return pd.concat(parts, axis=1)


class StudyResults:
    """`results["trials"]` has one row for each trial; the other tables are listed in COLUMNS."""

    def __init__(self, path: Path) -> None:
        root = netcdf.load(path)
        self.path, self._stored = path, json.loads(root.attrs["tables"])
        self.study = Study.model_validate_json(root.attrs["study"])
        self.detector: str = json.loads(root.attrs["parameters"])["detector"]
        self.name, self.label, self.is_simulated = (
            self.study.name,
            self.study.label,
            bool(self.study.simulation),
        )
        self._sheet = _frame(root)
        self._tables: dict[str, pd.DataFrame] = {}

    def __getitem__(self, name: str) -> pd.DataFrame:
        if name not in self._tables:
            stored = _frame(netcdf.load(self.path, f"tables/{name}")) if name in self._stored else None
            self._tables[name] = with_identity(name, stored, self._sheet)
        return self._tables[name]

    def of_trial(self, name: str, trial: str) -> pd.DataFrame:
        return self[name][self[name].trial == trial]

    def absent_from(self, rows: pd.DataFrame) -> pd.Series:
        """The trials that have none of these rows."""
        trials = self["trials"].trial
        return trials[~trials.isin(rows.trial)]

    def pairs(self, system: str, metric: str | None = None) -> pd.DataFrame:
        pairs = self["pairs"][self["pairs"].system == system]
        return pairs if metric is None else pairs[pairs.metric == metric]


def _frame(dataset: xr.Dataset) -> pd.DataFrame:
    return pd.DataFrame({name: variable.values for name, variable in dataset.variables.items()})
