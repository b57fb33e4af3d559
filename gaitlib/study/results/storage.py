"""How a study's results are stored: one NetCDF group for each table, with rows that point to their trial."""

import json
from collections.abc import Sequence
from dataclasses import fields
from pathlib import Path

import numpy as np
import pandas as pd
import xarray as xr

from gaitlib.arrays import AXES
from gaitlib.gait.metrics import variables
from gaitlib.gait.metrics.description import Variables, as_columns, derived
from gaitlib.gait.metrics.symmetry import by_affected_side
from gaitlib.gait.realtime import PARAMETERS
from gaitlib.gait.results.daily import BESIDE_WALKING, DAILY
from gaitlib.gait.results.parts import MINUTE_COLUMNS, PASS_COLUMNS
from gaitlib.gait.results.shimmer import SHIMMER
from gaitlib.reading.disk import netcdf
from gaitlib.study.config import Study
from gaitlib.study.measuring.batch import plain_columns
from gaitlib.study.measuring.flags import CLOSE_UP_COLUMNS, FLAG_COLUMNS
from gaitlib.study.measuring.ledger import Pass
from gaitlib.study.measuring.outline import EDGES
from gaitlib.study.measuring.trial import CALIBRATED_LENGTHS, LENGTH_SOURCES, PASS_EDGES, YOUN, Tables
from gaitlib.study.methods import Methods
from gaitlib.study.results import earlier
from gaitlib.study.results.inclusion import VERDICTS
from gaitlib.study.results.own import Records, own_variables
from gaitlib.study.sheet.corrections import with_shared_crop
from gaitlib.study.sheet.trial import TIMED_COLUMNS, Trial

IDENTITY = ["trial", "participant", "group", "condition", "repeat", "visit"]
BY_AXIS = list(variables.BY_AXIS)
STORED_SHEET_NUMBERS = ["tug_s", "height_m", "distance_m", "start_s", "end_s", "measured_speed_m_s"]
MEASURED = [name for name, variable in variables.BOUT.items() if variable.kind is float] + BY_AXIS
METRICS = [name for name in MEASURED if name not in ("start_s", "end_s")]  # a trial's are its crop
WITH_SPEEDS = "trials", "bouts", "contacts", "shimmer", "pairs", "passes", "minutes"
SCORES = "detected reference matched sides_right timed timing_error_s timing_bias_s steps step_error_s"
PAIR = "system", "metric", "estimate", "reference", "margin"
PAIRED_WITH = "reference_kind", "start_s", "end_s"

# Columns that readers of a table can count on, also where no trial filled it.
COLUMNS = {
    "trials": [
        *["status", "reason", "warnings", "mounting", "recorded_s", "bouts", "trusted_bouts", "contacts"],
        *["windows_tried", *METRICS, "length_source", "corrected", "correction_reason", "detector"],
        *[
            "sides_known",
            "asymmetry_note",
            "freeze_count",
            "frozen_percent",
            "freezes_labelled",
            "is_cropped",
        ],
        *[
            "samples_sha256",
            "has_gyroscope",
            "calibration_factor",
            "calibrated_by",
            *CALIBRATED_LENGTHS.values(),
            *variables.OF_TEST,
        ],
    ],
    "bouts": ["bout", *variables.BOUT, *BY_AXIS],
    "contacts": ["bout", *list(variables.CONTACT)[1:]],
    "passes": PASS_COLUMNS,
    "turns": list(variables.TURN),
    "minutes": MINUTE_COLUMNS,
    "days": ["day", "covered_h", *DAILY, *BESIDE_WALKING, "valid"],
    "freezes": ["source", "start_s", "end_s"],
    "shimmer": [*SHIMMER, "trusted", "sides_known", "detector", "asymmetry_note", *LENGTH_SOURCES],
    "youn": YOUN,
    "windows": ["start_s", *PARAMETERS, "duration_s", "reference_cadence"],
    "long_walks": ["parameter", "mean", "sd", "whole"],
    "pairs": [*PAIR, "bout", "offset_s", "offset_from", *PAIRED_WITH],
    "step_pairs": [*PAIR, *PAIRED_WITH, "side"],
    "reference_passes": [field.name for field in fields(Pass)],
    "spans": ["detector", *SCORES.split(), "finals", "final_error_s", "spans", "cadence_error_percent"]
    + ["sides_known", "asymmetries", "asymmetry_error_percent"],
    "sway": ["site", "method", "time_s", *AXES],
    "excerpt": ["time_s", "steady", *AXES],
    "curves": ["source", "steps", *AXES],
    "outline": ["time_s", *EDGES],
    "flags": FLAG_COLUMNS,
    "close_ups": CLOSE_UP_COLUMNS,
    "marks": ["source", "time_s", "is_left"],
    "dropped": ["what", "reason"],
    "reference_warnings": ["reason", "code"],
    "reasons": ["metric", "code", "reason"],  # why a metric is missing; a row without one is a warning
    "mountings": ["direction", "axis", "off_deg"],
}
TEXT = {"system", "metric", "detector", "parameter", "site", "method", "source", "what", "reason", "warnings"}
TEXT |= {"asymmetry_note", "length_source", "quality", "withheld", "mounting", "activity", "samples_sha256"}
TEXT |= {"calibrated_by", "correction_reason", "offset_from", "code", "direction", "axis"}
TEXT |= {"reference_kind", "side", "outcome", "contacts_from", "reference_file"}
TAKEN = {*IDENTITY, *COLUMNS["trials"], *variables.METRICS, *variables.OF_BOUT}
TAKEN |= {"data", "checksums", "rate_hz", "recorded", "axis", "metric", "site", "value", "units", "row"}
TAKEN |= {*VERDICTS, "height_assumed", "measured_speed_m_s", "speed_calibrated", "speed_measured"}
# An own metric cannot have these names either, which the statistics and the figures give to columns beside it.
RESERVED = {
    *TAKEN,
    *SHIMMER,
    "margin",
    "scaled",
    "slot",
    "number",
    "series",
    "change",
    "estimate",
    "reference",
    "n",
}


def sheet_table(trials: Sequence[Trial]) -> pd.DataFrame:
    """The user's own columns come last. One that has the name of a result is called `sheet_<name>`."""
    trials = list(map(with_shared_crop, trials))
    sheet = pd.DataFrame([trial.model_dump(include={*IDENTITY, "file", "affected_side"}) for trial in trials])
    in_use = [
        name
        for name in ("cropped_distance_m", *TIMED_COLUMNS)
        if any(getattr(trial, name) for trial in trials)
    ]
    numbers = {
        name: np.array([getattr(trial, name) for trial in trials], float)
        for name in (*STORED_SHEET_NUMBERS, *in_use)
    }
    extras = pd.DataFrame([trial.extras for trial in trials], dtype=str).rename(columns=carried_as)
    sheet = pd.concat([sheet.assign(trial=[trial.name for trial in trials], **numbers), extras], axis=1)
    doubts = [(*column, trial.name) for trial in trials for column in trial.doubtful_columns.items()]
    sheet.attrs = {"doubtful_columns": json.dumps(sorted(doubts))} if doubts else {}
    return sheet


def carried_as(title: str) -> str:
    is_new = title in variables.METRICS and variables.METRICS[title].since  # so sheets had the name first
    return f"sheet_{title}" if title in TAKEN and not is_new else title


def title_in_sheet(column: str) -> str:
    """Undoes `carried_as`."""
    title = column.removeprefix("sheet_")
    return title if carried_as(title) == column else column


def save_results(
    path: Path,
    study: Study,
    sheet: pd.DataFrame,
    methods: Methods,
    tables: Tables,
    own: Records | None = None,
    origin: dict[str, str] | None = None,
) -> None:
    """`own` is the record of the user's own metrics and detectors. `origin` ties a variant to its main analysis."""
    described = variables.CONTACT | variables.TURN | variables.OF_PART | variables.OF_TEST
    described |= as_columns(variables.OF_BOUT | own_variables(own or {}))
    extras = [
        name
        for name in sheet.select_dtypes(exclude="number")
        if name not in (*IDENTITY, "file", "affected_side")
    ]
    attrs = sheet.attrs | {
        "study": study.model_dump_json(),
        "parameters": methods.model_dump_json(),
        "tables": json.dumps(list(tables)),
        "extras": json.dumps(extras),  # their titles need not be valid NetCDF names
    }
    attrs |= {"own_methods": json.dumps(own)} if own else {}
    attrs |= origin or {}
    sheet, tables = _with_passes_as_crops(sheet, tables)
    sheet = sheet.rename(columns={title: f"extra_{i}" for i, title in enumerate(extras)})
    groups = {f"tables/{name}": _dataset(table, f"{name}_row", described) for name, table in tables.items()}
    netcdf.save(_dataset(sheet, "row", described).assign_attrs(attrs), path, groups)


def _with_passes_as_crops(sheet: pd.DataFrame, tables: Tables) -> tuple[pd.DataFrame, Tables]:
    """Only measuring tells where a numbered pass lies. Two passes of one file would else be the same recording."""
    found = tables["trials"].set_index("trial").reindex(columns=list(PASS_EDGES)).rename(columns=PASS_EDGES)
    sheet = sheet.assign(
        **{name: edge.reindex(sheet.index).fillna(sheet[name]) for name, edge in found.items()}
    )
    return sheet, tables | {"trials": tables["trials"].drop(columns=list(PASS_EDGES), errors="ignore")}


def _dataset(table: pd.DataFrame, dimension: str, described: Variables) -> xr.Dataset:
    labels = {name: about.attrs for name, about in described.items()}
    columns = plain_columns(table)
    return xr.Dataset({name: (dimension, values, labels.get(name, {})) for name, values in columns.items()})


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
    measured = pd.concat([table.drop(columns="trial"), pd.DataFrame(missing, table.index)], axis=1)
    parts = [identity[order].reset_index(drop=True), measured]
    if name in ("trials", "bouts") and (sheet.affected_side != "").any():
        parts.append(by_affected_side(measured.assign(affected_side=sheet.affected_side.to_numpy()[rows])))
    if "height_assumed" in sheet and name in WITH_SPEEDS:
        parts[0] = parts[0].drop(columns="height_assumed", errors="ignore")
        parts.insert(2, pd.DataFrame({"height_assumed": sheet.height_assumed.to_numpy()[rows]}))
    table = pd.concat(parts, axis=1)
    return table.loc[:, ~table.columns.duplicated()]  # the sheet's own column keeps its name


def with_distinct_people(trials: pd.DataFrame) -> pd.DataFrame:
    """One name in two groups is two people."""
    shared = trials.group.replace("", None).groupby(trials.participant).transform("nunique") > 1
    return trials.assign(
        participant=trials.participant.mask(shared, trials.participant + " (" + trials.group + ")")
    )


def load_sheet(root: xr.Dataset, study: Study) -> tuple[pd.DataFrame, list[str]]:
    """With what earlier releases did not store, and the titles of the user's own columns."""
    extras = [carried_as(title) for title in json.loads(root.attrs.get("extras", "[]"))]
    sheet = pd.DataFrame({name: column.values for name, column in root.variables.items()})
    sheet = sheet.rename(columns={f"extra_{i}": title for i, title in enumerate(extras)})
    since_added = {"visit": "", "affected_side": "", **dict.fromkeys(STORED_SHEET_NUMBERS, np.nan)}
    sheet = sheet.assign(**{name: empty for name, empty in since_added.items() if name not in sheet})
    groups = sheet.group.replace("", None).groupby(sheet.participant)
    sheet["group"] = sheet.group.mask(groups.transform("nunique") == 1, groups.transform("first"))
    sheet["height_assumed"] = sheet.height_m.isna() & (study.assumed_height_m is not None)
    return sheet, extras


def load_table(path: Path, name: str, stored: Sequence[str]) -> pd.DataFrame | None:
    """None for one that no trial filled. What earlier releases did not store is made from what they did."""
    if name not in stored:
        return _from_sentences(path, name, stored) if name in ("reasons", "mountings") else None
    table = pd.DataFrame(netcdf.load_columns(path, f"tables/{name}"))
    if name in ("trials", "bouts") and "speed_from_height_m_s" not in table and "speed_pendulum_m_s" in table:
        # In version 0.1 the pendulum was the only way from a height.
        table = table.assign(
            speed_from_height_m_s=table.speed_pendulum_m_s,
            step_length_from_height_m=table.step_length_pendulum_m,
        )
    if name in ("trials", "shimmer") and "length_source" not in table and "bouts" in stored:
        bouts = pd.DataFrame(netcdf.load_columns(path, "tables/bouts")).query("length_source != ''")
        sources = bouts.sort_values("length_source").groupby("trial").length_source.first()  # a distance wins
        table = table.assign(length_source=table.trial.map(sources).fillna(""))
    if name == "trials" and "has_gyroscope" not in table and "bouts" in stored:
        # Up to version 0.2, turns were counted only with a gyroscope.
        bouts = pd.DataFrame(netcdf.load_columns(path, "tables/bouts"))
        table = table.assign(has_gyroscope=table.trial.isin(bouts.trial[bouts.turn_count.notna()]))
    if name == "shimmer" and "speed_from_height_m_s" not in table:  # so the trial's own must serve
        trials = load_table(path, "trials", stored)
        assert trials is not None
        table = table.merge(trials.filter(["trial", *LENGTH_SOURCES[1:]]), "left", "trial")
    if name in ("trials", "bouts"):
        newer = {metric: about for metric, about in variables.DERIVED.items() if metric not in table}
        table = table.assign(**derived(newer, dict(table.items()))) if newer else table
    return table


def _from_sentences(path: Path, name: str, stored: Sequence[str]) -> pd.DataFrame | None:
    trials, bouts = (load_table(path, table, stored) for table in ("trials", "bouts"))
    if trials is None or bouts is None:
        return None
    return earlier.reasons(trials, bouts) if name == "reasons" else earlier.mountings(trials)
