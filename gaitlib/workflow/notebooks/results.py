"""A statistic as a notebook shows it on the way to its table."""

import xarray as xr
from IPython.display import display

from gaitlib.gait.metrics.variables import METRICS, label

COUNTS = ["participants", "n", "dropped"]


def show_result(result: xr.DataArray | xr.Dataset) -> None:
    """The numbers of `gaitlib.icc`, `anova` and their like. Where there is none, its `reason` is said instead."""
    dataset = result.to_dataset() if isinstance(result, xr.DataArray) else result
    if not dataset.dims:
        dataset = dataset.expand_dims(row=[""])
    frame = dataset.to_dataframe().rename_axis([None] * len(dataset.dims))
    frame = frame.rename(index=lambda name: label(name) if name in METRICS else name)
    numbers = frame.select_dtypes("number")
    values = numbers.drop(columns=COUNTS, errors="ignore")
    has_value = values.notna().any(axis=1)
    # Rows that lack the same figures, such as an interval, go together.
    for _, own in numbers[has_value].groupby(values[has_value].isna().sum(axis=1)):
        display(own.dropna(axis=1).round(3))
    for (is_given, reason), own in frame.groupby([has_value, "reason"], sort=False):
        if reason:
            which = "" if len(own) == len(frame) else f" for {'; '.join(map(str, own.index))}"
            print(f"{'Note' if is_given else 'No value'}{which}: {reason}.")
