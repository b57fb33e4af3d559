"""A study's results as xarray datasets."""

from pathlib import Path

import numpy as np
import pandas as pd
import xarray as xr

from gaitlib.arrays import AXES
from gaitlib.errors import InputError, suggest
from gaitlib.gait.metrics import variables
from gaitlib.gait.metrics.description import Variable, Variables
from gaitlib.gait.metrics.length_source import BY_MEASUREMENT, LengthSource
from gaitlib.gait.realtime import PARAMETERS
from gaitlib.gait.results.shimmer import SHIMMER_VARIABLES
from gaitlib.reading.disk import netcdf
from gaitlib.study.config import find_project
from gaitlib.study.results.inclusion import DUPLICATE
from gaitlib.study.results.lengths import shimmer_from, with_one_length_source
from gaitlib.study.results.storage import with_distinct_people
from gaitlib.study.results.stored import StudyResults
from gaitlib.study.results.variants import open_variant
from gaitlib.study.results.walk_tests import only_of_tests
from gaitlib.study.sheet.design import SHEET_COVARIATES, resolved
from gaitlib.study.sheet.levels import control_group, spelt_as
from gaitlib.validation.comparison import pairs_dataset

DIMENSIONS = ["participant", "condition", "visit", "repeat"]
TABLES = "trials", "shimmer", "yang", "youn"


def load(path: str | Path, group: str | None = None) -> xr.Dataset:
    """Open what `save` stored. A study's `results.nc` gives its trials along `row`; see also `load_study`.

    >>> gait = gaitlib.load("walk.nc")  # doctest: +SKIP
    """
    stored = netcdf.load(path, group)
    if group is not None or "tables" not in stored.attrs:
        return stored
    trials = netcdf.load(path, "tables/trials").rename(trials_row="row")
    return stored.assign({name: values for name, values in trials.items() if name not in stored})


def load_study(
    name: str | Path | StudyResults, table: str = "trials", variant: str | None = None
) -> xr.Dataset:
    """A built study along `participant`, `condition`, `visit`, `repeat` and, for some metrics, `axis`.

    Give its name, from anywhere inside the project, or the path of its `results.nc`. The group and the sheet's
    own columns are coordinates. `recorded` marks the cells that have a trial, `trusted` those with a trusted
    bout, and `in_analysis` those that the study's tables use. The first visit is the baseline.
    Where the sheet has measured speeds, `speed_measured` marks those, and `speed_calibrated` what they scale.
    `table` may also be "shimmer", "yang" or "youn", for the values by those documents' own methods;
    the last two are measured only for a study that their notebook runs on. `variant` names one of the study's
    `variants`, whose values are then given in place of the main analysis's.

    >>> study = gaitlib.load_study("voisard2023")  # doctest: +SKIP
    >>> study.cadence.where(study.in_analysis).mean("repeat")  # doctest: +SKIP
    """
    if table not in TABLES:
        raise InputError("load_study", f"there is no table {table!r}", suggest(table, TABLES))
    results = open_results(name) if variant is None else open_variant(open_results(name), variant)
    trials, source = with_one_length_source(only_of_tests(results["trials"], results["minutes"]))
    trials = with_distinct_people(trials)
    values = _values(results, table, trials)
    is_copy = (trials.left_out_as == DUPLICATE).to_numpy()
    levels = {
        "participant": list(dict.fromkeys(trials.participant)),
        "condition": results.levels.condition,
        "visit": results.levels.visit,
        "repeat": sorted(set(trials["repeat"])),
    }
    place = {name: pd.Index(levels[name]).get_indexer(trials[name]) for name in DIMENSIONS}

    def spread(column: pd.Series | np.ndarray, dims: list[str], empty: object = np.nan) -> np.ndarray:
        """The trials' values in their cells. `empty` fills the others, and so tells the type."""
        grid = np.full([len(levels[name]) for name in dims], empty, object if empty == "" else None)
        known = np.asarray(pd.notna(column) & (column != ""))
        grid[tuple(place[name][known] for name in dims)] = column[known]
        return grid.astype(str) if empty == "" else grid

    def measured(name: str) -> np.ndarray:
        return spread(np.where(is_copy, np.nan, values[name].to_numpy(float)), DIMENSIONS)

    metrics = {}
    for metric, about in _about(results, table).items():
        labels = about.attrs
        if about.is_length and results.assumed_heights:
            labels["long_name"] += ", at an assumed height"
        if about.by_axis:
            axes = [measured(f"{metric}_{axis}") for axis in AXES]
            metrics[metric] = [*DIMENSIONS, "axis"], np.stack(axes, axis=-1), labels
        elif metric in values:
            metrics[metric] = DIMENSIONS, measured(metric), labels
    study = xr.Dataset(coords=(levels | {"axis": list(AXES)}) if table == "trials" else levels).assign(
        metrics
    )
    for flag, is_set in _flags(trials).items():
        study.coords[flag] = DIMENSIONS, spread(is_set, DIMENSIONS, False)
    for column in "group", "affected_side", *SHEET_COVARIATES, *results.extras:
        own = trials.group if column == "group" else results.typed(trials[column])
        if column == "group" or (own.notna() & (own != "")).any():
            dims = _varies_along(trials, own)
            title = f"sheet_{column}" if column in study.data_vars else column  # such as Shimmer's Steps
            study.coords[title] = dims, spread(own, dims, np.nan if own.dtype.kind == "f" else "")
    control, _ = control_group(results.study, trials.group)
    return study.assign_attrs(
        study=results.name,
        data=results.label,
        control_group=control,
        baseline=results.levels.baseline,
        length_source=source.value,
        **_declared_design(results),
    )


def _flags(trials: pd.DataFrame) -> dict[str, pd.Series]:
    flags = {
        "recorded": ~trials.status.isin(["missed", "excluded"]),
        "trusted": trials.trusted_bouts > 0,
        "corrected": trials.corrected == 1,
        "in_analysis": trials.in_analysis,
    }
    if trials.height_assumed.any():
        flags["height_assumed"] = trials.height_assumed
    if trials.length_source.isin(BY_MEASUREMENT).any():
        flags["speed_calibrated"] = trials.length_source == LengthSource.CALIBRATED
        flags["speed_measured"] = trials.length_source == LengthSource.MEASURED
    return flags


def _declared_design(results: StudyResults) -> dict[str, str | list[str]]:
    study, visits = results.study, results.levels.visit
    declared: dict[str, str | list[str]] = {
        "randomised": {True: "yes", False: "no", None: ""}[study.randomised],  # NetCDF has no flags
        "primary_outcome": "".join(resolved(study, "primary_outcome", [], results.metrics)),
        "primary_visit": spelt_as(visits, [study.primary_visit])[0] if study.primary_visit else "",
        "retest": spelt_as(visits, study.retest),
    }
    return {name: value for name, value in declared.items() if value}


def load_pairs(results: StudyResults, *systems: str, table: str = "pairs") -> xr.Dataset:
    """`estimate`, `reference` and `margin` along `pair` and `metric`. A pair is a walk, a span or a pass.

    In the `table` "step_pairs" it is a single step.
    """
    rows = results.counted[table][results.counted[table].system.isin(systems)]
    place_in_trial = rows.groupby(["trial", "metric"]).cumcount()
    rows = rows.assign(pair=rows.groupby([rows.trial, place_in_trial], sort=False).ngroup())
    people = with_distinct_people(results.sheet).set_index("trial").participant
    about = rows.drop_duplicates("pair")[["participant", "trial", "group", "condition", "visit"]]
    return pairs_dataset(rows, rows.pair, about.assign(participant=about.trial.map(people)))


def open_results(name: str | Path | StudyResults) -> StudyResults:
    return name.whole if isinstance(name, StudyResults) else StudyResults(_results_path(name))


def _results_path(name: str | Path) -> Path:
    if Path(name).is_file():
        return Path(name)
    folder = find_project() / "results/studies"
    if not (path := folder / str(name) / "results.nc").is_file():
        built = sorted(path.parent.name for path in folder.glob("*/results.nc"))
        remedy = f"{suggest(name, built)} " if built else ""
        raise InputError(
            name, "no study of this name has been built", f"{remedy}`snakemake --cores 8` builds them."
        )
    return path


def _values(results: StudyResults, table: str, trials: pd.DataFrame) -> pd.DataFrame:
    if table == "trials":
        return trials
    rows = results["windows" if table == "yang" else table]
    if table == "shimmer":  # the sign of a ratio names a side, and would cancel in a mean
        rows = shimmer_from(results.length_source, rows)
        ratios = {f"symmetryRatio{c}": rows[f"symmetryIndex{c}"] / 200 for c in ("Step", "Stride")}
        rows = rows.assign(**{name: (1 + half) / (1 - half) for name, half in ratios.items()})
    return (
        rows.groupby("trial")[list(_about(results, table))]
        .mean()
        .reindex(trials.trial)
        .set_axis(trials.index)
    )


def _about(results: StudyResults, table: str) -> Variables:
    if table == "shimmer":
        return SHIMMER_VARIABLES
    if table == "yang":
        return {name: variables.BOUT.get(name, Variable("1", name.replace("_", " "))) for name in PARAMETERS}
    if table == "youn":
        return {name: variables.BOUT[name] for name in ("cadence", *variables.YOUN_DIMENSIONS)}
    by_axis = {one.origin: results.variables[one.origin] for one in results.metrics.values() if one.axis}
    return {name: one for name, one in results.metrics.items() if not one.axis} | by_axis


def _varies_along(trials: pd.DataFrame, column: pd.Series) -> list[str]:
    """Age is a participant's, a clinical score a visit's, and a note a trial's."""
    for dims in ["participant"], ["participant", "visit"]:
        if column.where(column != "").groupby([trials[name] for name in dims]).nunique().max() <= 1:
            return dims
    return DIMENSIONS
