"""A study's stored results, in an order that does not depend on its sheet's."""

import copy
import json
from functools import cached_property, partial
from pathlib import Path

import numpy as np
import pandas as pd

from gaitlib.gait.contacts.own import DetectorName
from gaitlib.gait.metrics.description import Variables, as_columns
from gaitlib.gait.metrics.variables import METRICS, OF_BOUT
from gaitlib.reading.disk import netcdf
from gaitlib.reading.text.cells import to_number
from gaitlib.study.config import Study
from gaitlib.study.inputs.own_methods import own_detector
from gaitlib.study.methods import Methods, Variant, own_name
from gaitlib.study.results import inclusion, lengths
from gaitlib.study.results.own import Records, own_variables, unused_columns
from gaitlib.study.results.storage import (
    IDENTITY,
    load_sheet,
    load_table,
    with_distinct_people,
    with_identity,
)
from gaitlib.study.results.walk_tests import only_of_tests
from gaitlib.study.sheet.blanks import BLANKS
from gaitlib.study.sheet.levels import Levels, find_levels, natural

OF_GAIT = "shimmer", "youn", "windows", "long_walks"  # these hold only the trials in the analysis
OF_REFERENCES = "pairs", "step_pairs", "spans", "sway"
OF_RECORDINGS = (
    "bouts",
    "contacts",
    "days",
    "freezes",
    "passes",
    "turns",
    "minutes",
)  # whatever they hold, but each recording once


class StudyResults:
    """`results["trials"]` has one row for each trial; storage.COLUMNS lists the other tables."""

    def __init__(self, path: Path) -> None:
        root = netcdf.load_plain(path)
        self.path = path
        self._stored = json.loads(root.attrs["tables"])
        self.study = Study.model_validate_json(root.attrs["study"])
        self.methods = Methods.model_validate_json(root.attrs["parameters"])
        self.own_methods: Records = json.loads(root.attrs.get("own_methods", "{}"))
        self.basis: str = root.attrs.get("basis", "")  # the same in a study and the variants built with it
        self.variant = Variant.model_validate_json(root.attrs.get("variant", "{}"))
        self.detector: str = self._detector_name()
        self.name, self.label, self.printed = self.study.name, self.study.label, self.study.printed
        self.is_simulated = bool(self.study.simulation)
        self.sheet, extras = load_sheet(root, self.study)
        self.extras: list[str] = sorted(extras, key=natural)
        # A heading, the field that it gives in only some releases, and a trial that this bears on.
        self.doubtful_columns: list[list[str]] = json.loads(root.attrs.get("doubtful_columns", "[]"))
        own, others = own_variables(self.own_methods), {*extras, *unused_columns(self.own_methods)}
        self.variables: Variables = OF_BOUT | own
        # The columns of `trials` that are metrics.
        self.metrics: Variables = {
            name: one for name, one in (METRICS | as_columns(own)).items() if name not in others
        }
        labels = self.sheet[["participant", "group", "condition", "visit"]]
        self.levels: Levels = find_levels(self.study, list(labels.itertuples(index=False)))
        self._forget_tables()

    def _detector_name(self) -> str:
        """Notebooks hand it to `analyze`."""
        if own_name(path := self.methods.detector) == path:
            return path
        name = DetectorName(own_name(path))
        name.load = partial(own_detector, self.study.name, path)
        return name

    def _forget_tables(self) -> None:
        self._tables: dict[str, pd.DataFrame] = {}
        self._rows_by_trial: dict[str, dict[str, slice | np.ndarray]] = {}

    def __getitem__(self, name: str) -> pd.DataFrame:
        if name not in self._tables:
            self._tables[name] = self._table(name)
        return self._tables[name]

    def __repr__(self) -> str:
        return self.label

    def _table(self, name: str) -> pd.DataFrame:
        if name != "trials":
            return self._in_order(name)
        verdicts = inclusion.verdicts(self._trials, self.twins, self.study.include_untrusted)
        return self._trials.assign(**verdicts)

    def _in_order(self, name: str) -> pd.DataFrame:
        stored = load_table(self.path, name, self._stored)
        if stored is not None:
            stored = stored.iloc[self._places[stored.trial].argsort(kind="stable")]
        # Accuracy is told of a whole study, whatever its groups.
        sheet = with_distinct_people(self.sheet) if name in OF_REFERENCES else self.sheet
        return with_identity(name, stored, sheet)

    @cached_property
    def _places(self) -> np.ndarray:
        """Of each row of the sheet: by group, participant, condition, visit and repeat."""
        group, condition, visit, _ = self.levels
        keys = [
            (
                group.index(t.group),
                natural(t.participant),
                condition.index(t.condition),
                visit.index(t.visit),
                t.repeat,
            )
            for t in self.sheet[IDENTITY].itertuples()
        ]
        rows_in_order = sorted(range(len(keys)), key=lambda row: keys[row])
        return np.argsort(rows_in_order)

    @cached_property
    def _trials(self) -> pd.DataFrame:
        return self._in_order("trials").copy()  # in few blocks, or pandas warns whoever adds a column

    @cached_property
    def twins(self) -> inclusion.Twins:
        return inclusion.find_twins(self._trials)

    @property
    def whole(self) -> "StudyResults":
        return self

    @cached_property
    def counted(self) -> "StudyResults":
        """As tables and figures see it: only what is in the analysis has values."""
        return _Counted(self)

    def with_untrusted(self, include: bool | None) -> "StudyResults":
        """As if the study's `include_untrusted` were set so. None leaves it."""
        if include is None or include == self.study.include_untrusted:
            return self
        other = copy.copy(self.whole)
        other.study = self.study.model_copy(update={"include_untrusted": include})
        other._forget_tables()
        for cached in "counted", "speed_source":  # for the old setting
            vars(other).pop(cached, None)
        return other if self is self.whole else other.counted

    @property
    def has_own_detector(self) -> bool:
        """As its main one."""
        return isinstance(self.detector, DetectorName)

    @property
    def shows_freezes(self) -> bool:
        """The method is experimental, so it is shown only to a study that asks for it or can check it."""
        return self.study.freezing or bool(self.whole["trials"].freezes_labelled.eq(True).any())

    @cached_property
    def speed_source(self) -> lengths.SpeedSource:
        return lengths.SpeedSource.of(self.whole["trials"])

    @property
    def length_source(self) -> str:
        return self.speed_source.basis.value

    @property
    def assumed_heights(self) -> int:
        """How many speeds in the analysis rest on the study's `assumed_height_m`."""
        return self.speed_source.assumed

    def by_occasion(self, rows: pd.DataFrame) -> pd.DataFrame:
        """In the order of groups, conditions and visits."""
        return rows.sort_values(
            ["group", "condition", "visit"], key=lambda own: own.map(getattr(self.levels, own.name).index)
        )

    @staticmethod
    def typed(column: pd.Series) -> pd.Series:
        """One of the sheet's columns as numbers, if that is all it holds."""
        if column.dtype.kind == "f":
            return column
        texts = column.where(~column.str.lower().isin(BLANKS), "")
        numbers = texts.map(to_number).astype(float)
        return numbers if numbers.notna().any() and (numbers.notna() | (texts == "")).all() else texts

    def of_trial(self, name: str, trial: str) -> pd.DataFrame:
        """By an index, as a search of a large study's signals for each of its trials would take minutes."""
        if name not in self._rows_by_trial:
            self._rows_by_trial[name] = {
                own: slice(rows[0], rows[-1] + 1) if rows[-1] - rows[0] < len(rows) else rows  # no copy
                for own, rows in self[name].groupby("trial", sort=False).indices.items()
            }
        return self[name].iloc[self._rows_by_trial[name].get(trial, slice(0))]

    def summary(self, trial: str) -> pd.Series:
        """Its row of "trials", without a copy of that wide table's every column."""
        return self["trials"].iloc[np.flatnonzero(self["trials"].trial.to_numpy() == trial)[0]]

    def warnings(self, code: str) -> dict[str, str]:
        """The warning with this code, for each trial that has it."""
        rows = self["reasons"][(self["reasons"].metric == "") & (self["reasons"].code == code)]
        return dict(zip(rows.trial, rows.reason, strict=True))

    def absent_from(self, rows: pd.DataFrame) -> pd.Series:
        """The trials that have none of these rows."""
        trials = self["trials"].trial
        return trials[~trials.isin(rows.trial)]

    def pairs(self, system: str, metric: str | None = None) -> pd.DataFrame:
        pairs = self["pairs"][self["pairs"].system == system]
        return pairs if metric is None else pairs[pairs.metric == metric]


class _Counted(StudyResults):
    """Shares all with the whole results but their tables, which it filters."""

    def __init__(self, whole: StudyResults) -> None:
        vars(self).update(vars(whole))
        self._whole = whole
        self._forget_tables()
        self.counted = self

    @property
    def whole(self) -> StudyResults:
        return self._whole

    def _table(self, name: str) -> pd.DataFrame:
        table, trials = self.whole[name], self.whole["trials"]
        if name == "trials":
            values = [column for column in [*self.metrics, "windows_tried"] if column in table]
            table, _ = lengths.with_one_length_source(only_of_tests(table, self.whole["minutes"]))
            return table.assign(**{column: table[column].where(table.in_analysis) for column in values})
        if name == "shimmer":
            table = lengths.shimmer_from(self.length_source, table)
        if name in OF_GAIT:
            gone = trials.trial[~trials.in_analysis]
        elif name in OF_REFERENCES:
            gone = inclusion.unscored_twins(trials, self.whole.twins, self.whole["pairs"])
        elif name in OF_RECORDINGS:
            gone = trials.trial[trials.left_out_as == inclusion.DUPLICATE]
        else:
            return table
        return table[~table.trial.isin(gone)].reset_index(drop=True) if len(gone) else table
