"""A study's stored results: one NetCDF group for each table, with rows that point to their trial."""

import json
from collections.abc import Mapping, Sequence
from pathlib import Path

import numpy as np
import pandas as pd
import xarray as xr

from gaitlib.arrays import AXES
from gaitlib.files import netcdf
from gaitlib.files.text import to_number
from gaitlib.measuring.batch import plain_columns
from gaitlib.measuring.trial import YOUN, Tables
from gaitlib.metrics import variables
from gaitlib.metrics.affected import by_affected_side
from gaitlib.metrics.daily import BESIDE_WALKING, DAILY
from gaitlib.metrics.realtime import PARAMETERS
from gaitlib.metrics.shimmer import SHIMMER
from gaitlib.project.config import Methods, Study
from gaitlib.project.sheet import BLANKS, Trial

IDENTITY = ["trial", "participant", "group", "condition", "repeat", "visit"]
BY_AXIS = variables.BY_AXIS
SHEET_NUMBERS = ["tug_s", "height_m", "distance_m", "start_s", "end_s"]
MEASURED = [name for name in variables.BOUT if name not in variables.TYPES] + BY_AXIS
SCORES = "detected reference matched sides_right timed timing_error_s timing_bias_s steps step_error_s"

# Columns that readers of a table can count on, also where no trial filled it.
COLUMNS = {
    "trials": ["status", "reason", "warnings", "mounting", "recorded_s", "bouts", "trusted_bouts", "contacts"]
    + [
        "windows_tried",
        *MEASURED[2:],
        "length_source",
        "corrected",
        "detector",
        "sides_known",
        "asymmetry_note",
        "freeze_count",
        "frozen_percent",
        "freezes_labelled",
    ],
    "bouts": ["bout", *variables.BOUT, *BY_AXIS],
    "contacts": ["bout", *list(variables.CONTACT)[1:]],
    "days": ["day", "covered_h", *DAILY, *BESIDE_WALKING, "valid"],
    "freezes": ["source", "start_s", "end_s"],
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
TEXT |= {"asymmetry_note", "length_source", "quality", "withheld", "mounting", "activity"}


def sheet_table(trials: Sequence[Trial]) -> pd.DataFrame:
    """The user's own columns come last. One that has the name of a result is called `sheet_<name>`."""
    sheet = pd.DataFrame([trial.model_dump(include={*IDENTITY, "file", "affected_side"}) for trial in trials])
    numbers = {name: np.array([getattr(trial, name) for trial in trials], float) for name in SHEET_NUMBERS}
    extras = pd.DataFrame([trial.extras for trial in trials], dtype=str).rename(columns=carried_as)
    return pd.concat([sheet.assign(trial=[trial.name for trial in trials], **numbers), extras], axis=1)


def carried_as(title: str) -> str:
    taken = {*IDENTITY, *COLUMNS["trials"], *variables.NUMBERS, *variables.BOUT_BY_AXIS, *variables.BOUT}
    taken |= {"data", "checksums", "rate_hz", "recorded", "axis", "metric", "site", "value", "units", "row"}
    return f"sheet_{title}" if title in taken else title


def save_results(path: Path, study: Study, sheet: pd.DataFrame, methods: Methods, tables: Tables) -> None:
    extras = [name for name in sheet if name not in (*IDENTITY, "file", "affected_side", *SHEET_NUMBERS)]
    attrs = {
        "study": study.model_dump_json(),
        "parameters": methods.model_dump_json(),
        "tables": json.dumps(list(tables)),
        "extras": json.dumps(extras),  # their titles need not be valid NetCDF names
    }
    sheet = sheet.rename(columns={title: f"extra_{i}" for i, title in enumerate(extras)})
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
    rows = table.trial.to_numpy()
    identity = sheet.iloc[rows] if name == "trials" else sheet[IDENTITY].iloc[rows]
    order = [*IDENTITY, *identity.columns.difference(IDENTITY, sort=False)]
    missing = {
        c: pd.Series("" if c in TEXT else np.nan, table.index) for c in COLUMNS[name] if c not in table
    }
    parts = [
        identity[order].reset_index(drop=True),
        table.drop(columns="trial"),
        pd.DataFrame(missing, table.index),
    ]
    table = pd.concat(parts, axis=1)
    if name in ("trials", "bouts") and (sheet.affected_side != "").any():
        sided = table.assign(affected_side=sheet.affected_side.to_numpy()[rows])
        table = pd.concat([table, by_affected_side(sided)], axis=1)
    return table


class StudyResults:
    """`results["trials"]` has one row for each trial; the other tables are listed in COLUMNS."""

    def __init__(self, path: Path) -> None:
        root = netcdf.load(path)
        self.path, self._stored = path, json.loads(root.attrs["tables"])
        self.study = Study.model_validate_json(root.attrs["study"])
        self.methods = Methods.model_validate_json(root.attrs["parameters"])
        self.detector: str = self.methods.detector
        self.extras: list[str] = json.loads(root.attrs.get("extras", "[]"))
        self.name, self.label, self.is_simulated = (
            self.study.name,
            self.study.label,
            bool(self.study.simulation),
        )
        self.printed = self.study.printed
        sheet = _frame(root).rename(columns={f"extra_{i}": title for i, title in enumerate(self.extras)})
        since_added = {"visit": "", "affected_side": "", **dict.fromkeys(SHEET_NUMBERS, np.nan)}
        self._sheet = sheet.assign(
            **{name: empty for name, empty in since_added.items() if name not in sheet}
        )
        self._tables: dict[str, pd.DataFrame] = {}

    def __getitem__(self, name: str) -> pd.DataFrame:
        if name not in self._tables:
            stored = _frame(netcdf.load(self.path, f"tables/{name}")) if name in self._stored else None
            self._tables[name] = with_identity(name, stored, self._sheet)
        return self._tables[name]

    def __repr__(self) -> str:
        return self.label

    @staticmethod
    def typed(column: pd.Series) -> pd.Series:
        """One of the sheet's columns as numbers, if that is all it holds."""
        if column.dtype.kind == "f":
            return column
        texts = column.where(~column.str.lower().isin(BLANKS), "")
        numbers = texts.map(to_number).astype(float)
        return numbers if numbers.notna().any() and (numbers.notna() | (texts == "")).all() else texts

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
