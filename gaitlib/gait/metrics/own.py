"""A metric that is a function of one bout: a user's own, or a built-in one that `variables` defines so."""

import math
from collections.abc import Callable, Iterable, Mapping, Sequence
from numbers import Real
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from gaitlib.arrays import AXES, Array
from gaitlib.errors import InputError
from gaitlib.gait.bouts.own import OwnFunction, WrongShape, labelled_bout
from gaitlib.gait.bouts.walking import Bout
from gaitlib.gait.metrics import variables
from gaitlib.gait.metrics.description import Needs, Variable

AVERAGES = "mean", "max", "min", "sum"
DIMENSIONS = "bout", "axis", "contact", "turn", "freeze", "unworn", "signal", "time"
CURVE = "curve"  # the autocorrelation, which a bout carries beside its metrics
STORED = "units", "long_name", "decimals", "least_steps", "average", "method"
MOST_DECIMALS = 10


class OwnMetric(OwnFunction):
    kind = "metric"
    wanted = "one number, or one for each of the axes AP, ML and VT"
    if_nothing = 'Where a bout has no value, return float("nan").'

    def __init__(self, function: Callable[[xr.Dataset], Any], variable: Variable) -> None:
        super().__init__(function)
        self._variable = variable

    @property
    def variable(self) -> Variable:
        long_name = self._variable.long_name or self.name.replace("_", " ")
        return self._variable._replace(long_name=long_name, source=self.path, sha256=self.sha256)

    def record(self) -> dict[str, Any]:
        return super().record() | {name: getattr(self.variable, name) for name in STORED}

    def check_name(self, others: Sequence["OwnMetric"] = ()) -> None:
        """Any of its columns would clash, also in another case. So would a label that a reader cannot tell apart."""
        super().check_name()
        of_others = [name for other in others for name in columns_of(other.name)]
        taken = {name.lower() for name in (*variables.ALL_NAMES, *DIMENSIONS, CURVE, *of_others)}
        for name in columns_of(self.name):
            if name.lower() in taken:
                raise InputError(self.path, f"the name '{name}' is already in use", "Rename the metric.")
        labelled = [
            *variables.OF_BOUT.values(),
            *variables.METRICS.values(),
            *(other.variable for other in others),
        ]
        if (label := self.variable.long_name).lower() in {one.long_name.lower() for one in labelled}:
            remedy = f"Give it one that tells them apart in a table, such as label='{label}, own method'."
            raise InputError(self.path, f"another metric has the label '{label}'", remedy)

    def value(self, bout: xr.Dataset) -> float | Array:
        return self.run(bout.copy(deep=True), _value)

    def described(self, values: Sequence[float | Array]) -> Variable:
        """Its values tell whether it has axes. A plain NaN fits both."""
        by_axis = any(np.ndim(value) for value in values)
        if by_axis and any(not np.ndim(value) and not math.isnan(value) for value in values):
            raise self.returning("one number in some bouts, and one for each axis in others")
        return self.variable._replace(by_axis=by_axis)


def columns_of(name: str) -> list[str]:
    """Those that a metric may take in a table."""
    return [name, *(f"{name}_{axis}" for axis in AXES)]


def from_record(record: Mapping[str, Any]) -> Variable:
    """An own metric's description, from a stored result alone."""
    about = {name: record[name] for name in (*STORED, "by_axis", "sha256") if name in record}
    return Variable(source=record["function"], **about)


def metric(
    function: Callable[[xr.Dataset], Any] | None = None,
    *,
    unit: str = "1",
    label: str = "",
    decimals: int | None = None,
    min_strides: float = 1,
    needs_sides: bool = False,
    average: str = "mean",
    description: str = "",
) -> Any:
    """Make a function a metric, for `analyze(metrics=)` and a study's `metrics`. It is named after the function.

    The function is given each bout, from its first to its last contact, as a Dataset: `acceleration` along `time`
    and `axis` (AP, ML, VT), as from `body_acceleration`, and `contact_time` and `contact_side` along `contact`.
    `steady` marks the samples of steady steps. It returns one number, or one for each axis.

    `unit`, `label` and `decimals` are for tables, and `description` is a sentence for the methods text. A bout gets
    no value with fewer than `min_strides` steady strides, or if it `needs_sides` and left is not known from right.
    `average` makes a trial's value of its bouts': "mean", "max", "min" or "sum".

    >>> @gaitlib.metric(unit="m/s^2", label="peak acceleration")
    ... def peak(bout):
    ...     return abs(bout.acceleration).max("time")
    >>> gaitlib.analyze(gaitlib.simulate_walk(), metrics=[peak]).peak.dims
    ('bout', 'axis')
    """
    checks = {
        "unit": (unit, isinstance(unit, str), "text, such as 'm/s^2'"),
        "label": (label, isinstance(label, str), "text"),
        "description": (description, isinstance(description, str), "a sentence"),
        "decimals": (
            decimals,
            decimals is None or decimals in range(MOST_DECIMALS + 1),
            "a whole number up to 10",
        ),
        "min_strides": (
            min_strides,
            isinstance(min_strides, Real) and 0 <= min_strides < math.inf,
            "0 or more",
        ),
        "average": (average, average in AVERAGES, "mean, max, min or sum"),
    }
    for name, (value, is_valid, wanted) in checks.items():
        if not is_valid:
            raise InputError("gaitlib.metric", f"{name} cannot be {value!r}", f"Give {wanted}.")
    variable = Variable(
        unit.strip() or "1",
        label.strip(),
        decimals=None if decimals is None else int(decimals),
        needs=Needs.SIDES if needs_sides else Needs.NOTHING,
        least_steps=math.ceil(2 * min_strides),
        average=average,
        method=" ".join(description.split()),
    )

    def decorated(function: Callable[[xr.Dataset], Any]) -> OwnMetric:
        own = OwnMetric(function, variable)
        own.check_name()
        return own

    return decorated if function is None else decorated(function)


def own_metrics(source: object, given: Any) -> tuple[OwnMetric, ...]:
    """Checked, and each once."""
    listed = list(given) if isinstance(given, Iterable) and not isinstance(given, str) else [given]
    metrics: list[OwnMetric] = []
    for one in dict.fromkeys([] if given is None else listed):
        if not isinstance(one, OwnMetric):
            raise InputError(
                source, f"{one!r} is not a metric", "Give a function with @gaitlib.metric above it."
            )
        one.check_name(metrics)
        metrics.append(one)
    return tuple(metrics)


def with_contacts(bout: Bout, contacts: Mapping[str, Array]) -> xr.Dataset:
    """What a metric is given: the samples that span these contacts."""
    time_s, contact_s = bout.raw.time, contacts["contact_time"]
    first = max(0, np.searchsorted(time_s, contact_s[0], "right") - 1)
    dataset = labelled_bout(bout, slice(first, np.searchsorted(time_s, contact_s[-1]) + 1))
    step = np.searchsorted(contact_s, dataset["time"].values)  # that each sample belongs to
    shown = {
        name: ("contact", contacts[name], variables.CONTACT[name].attrs)
        for name in (
            "contact_time",
            "contact_side",
            "contact_side_known",
            "contact_steady",
            "final_contact_time",
        )
    }
    return dataset.assign(
        shown | {"steady": ("time", np.append(contacts["contact_steady"], False)[step], {})}
    )


def _unmasked(values: Any) -> Array:
    """NumPy would give whatever number lies under a mask."""
    if isinstance(values, list | tuple):
        return np.array([_unmasked(value) for value in values])
    return np.ma.filled(values.astype(float), np.nan) if np.ma.isMaskedArray(values) else np.asarray(values)


def _value(returned: Any) -> float | Array:
    if isinstance(returned, xr.DataArray) and returned.dims == ("axis",) and "axis" in returned.coords:
        returned = returned.to_series()
    if isinstance(returned, Mapping | pd.Series) and not isinstance(
        getattr(returned, "index", None), pd.RangeIndex
    ):
        labels = list(returned.keys())
        if not labels or not set(labels) <= set(AXES) or len(set(labels)) < len(labels):
            raise WrongShape(f"values with the labels {labels[:4]}")
        returned = [returned.get(axis, np.nan) for axis in AXES]
    try:
        values = _unmasked(returned)
    except (TypeError, ValueError):
        raise WrongShape(f"a {type(returned).__name__} that is no array of numbers") from None
    if values.dtype.kind not in "biuf":
        raise WrongShape(
            "None" if returned is None else f"a {type(returned).__name__} that is not a real number"
        )
    if values.shape not in ((), (len(AXES),)) or getattr(returned, "dims", ()) not in ((), ("axis",)):
        raise WrongShape(f"an array of the shape {dict(getattr(returned, 'sizes', {})) or values.shape}")
    values = np.where(np.isfinite(values), values, np.nan).astype(float)
    return values if values.ndim else float(values)
