"""What a study's results hold of the user's own metrics and detectors, which needs none of the user's code."""

from collections.abc import Mapping
from typing import Any

import pandas as pd

from gaitlib.errors import InputError
from gaitlib.gait.metrics.description import Variable
from gaitlib.gait.metrics.own import columns_of, from_record
from gaitlib.reading.text.cells import key
from gaitlib.study.config import Study
from gaitlib.study.measuring.trial import Tables
from gaitlib.study.methods import own_name

Records = Mapping[str, Mapping[str, Mapping[str, Any]]]  # by "metrics" or "detectors", and then by name
SHORT_CHECKSUM = 12


def own_variables(records: Records) -> dict[str, Variable]:
    return {name: from_record(record) for name, record in records.get("metrics", {}).items()}


def unused_columns(records: Records) -> list[str]:
    """Those of the axes for which a metric never gives a value."""
    return [
        column
        for record in records.get("metrics", {}).values()
        for column in record.get("unused_columns", ())
    ]


def with_own_shapes(
    study: Study, records: Records, tables: Tables, names: pd.Series
) -> tuple[Records, Tables]:
    """A trial without a value does not show whether a metric has axes. All get the columns of those that have one."""
    metrics, tables = {}, dict(tables)
    named = {key(name) for name in (*study.outcomes, *study.covariates, study.primary_outcome or "")}
    for name in dict.fromkeys(map(own_name, study.metrics)):  # in the order of the study's file
        record = records["metrics"][name]
        single, *axes = columns_of(name)
        bouts = tables.get("bouts", pd.DataFrame({"trial": []})).reindex(columns=["trial", single, *axes])
        with_one, with_axes = (bouts.trial[bouts[own].notna().any(axis=1)] for own in ([single], axes))
        if len(with_one) and len(with_axes):
            one, other = (names.iloc[own.iloc[0]] for own in (with_one, with_axes))
            cause = f"the metric {record['function']} returns one number in '{one}', but one for each axis in '{other}'"
            raise InputError(study.name, cause, "Return the same in every bout.")
        is_named = any(key(column) in named for column in axes)  # the only sign, if no bout has a value
        by_axis = not len(with_one) and (axes[0] in tables["trials"] or is_named)
        unused = [column for column in axes if len(with_axes) and bouts[column].isna().all()]
        metrics[name] = {**record, "by_axis": by_axis, "unused_columns": unused}
        for table in {"trials", "bouts"} & set(tables):
            others = [column for column in tables[table] if column not in (single, *axes)]
            tables[table] = tables[table].reindex(columns=[*others, *(axes if by_axis else [single])])
    return {**records, "metrics": metrics} if metrics else records, tables


def named_with_checksum(function: str, sha256: str) -> str:
    return f"{function} (the SHA-256 checksum of its file begins {sha256[:SHORT_CHECKSUM]})"
