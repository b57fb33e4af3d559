"""All that any code needs to know about one metric. `variables` lists the built-in ones."""

import re
from collections.abc import Callable, Mapping
from enum import Flag, auto
from typing import Any, NamedTuple

from gaitlib.arrays import AXES

SIDES = "left", "right"


class Needs(Flag):
    """What a bout must have for the metric to be reported."""

    NOTHING = 0
    WALKING = auto()  # and not running or stairs
    LENGTH = auto()  # a height, a distance or a calibration
    HEIGHT = auto()  # for which neither a distance nor a calibration stands in
    SIDES = auto()  # left is told from right
    LANDINGS = auto()  # the time of each single contact, and not only the stride's rhythm
    FINAL_CONTACTS = auto()
    STEP_PEAK = auto()  # of the autocorrelation, in one piece


class Compared(Flag):
    """The references with which the metric is compared."""

    NEVER = 0
    CONTACTS = auto()  # any that times initial contacts
    FINAL_CONTACTS = auto()
    LENGTHS = auto()  # any that measures steps
    SUMMARY = auto()  # a walkway's export without footfalls


class Variable(NamedTuple):
    units: str
    long_name: str
    source: str = "gaitlib"
    kind: type = float
    decimals: int | None = None  # in a table; None gives three significant digits
    by_axis: bool = False
    needs: Needs = Needs.NOTHING
    least_steps: int = 0  # steady ones; a stride has two
    scales_with: str = ""  # "step_length_m" or "speed_m_s", when a distance or a calibration changes that
    average: str = "mean"  # of a trial's bouts: "mean", "max", "min" or "sum"; "" for no value of a trial
    compared: Compared = Compared.NEVER
    margin: str = ""  # the variable that holds its 90 % margin
    change_margin: str = ""  # likewise, for a change between two walks of one person
    sided: str = ""  # the name of each side's value, with {side} in it
    side_long_name: str = ""  # likewise; without it, the side comes before `long_name`
    sides_compared: Compared = Compared.NEVER
    affected_asymmetry: str = ""  # the name of its asymmetry between the affected and the other side
    terms: tuple[str, ...] = ()  # the abbreviations in `long_name`
    method: str = ""  # a sentence for the methods text
    # A derived metric is `formula(*inputs)`, of the bout's other metrics as they are finally reported.
    formula: Callable[..., Any] | None = None
    inputs: tuple[str, ...] = ()
    # Or else it may be a function of the bout, as `gaitlib.metric` describes.
    function: Callable[[Any], Any] | None = None
    sha256: str = ""  # of a user's code; `source` then names the function
    since: str = (
        ""  # the release that added it, if after 0.3. A sheet's own column of its name keeps that name
    )
    # What a study's table adds: the variable of a bout that this column comes from, and its axis.
    origin: str = ""
    axis: str = ""

    @property
    def is_length(self) -> bool:
        """Whether it may rest on a body height."""
        return bool(self.needs & (Needs.LENGTH | Needs.HEIGHT))

    @property
    def title(self) -> str:
        """Without its unit. A first word with capitals of its own, such as pRMS, stays as it is."""
        first = self.long_name.partition(" ")[0]
        return self.long_name[:1].upper() + self.long_name[1:] if first == first.lower() else self.long_name

    @property
    def label(self) -> str:
        units = re.sub(r"\^([23])(?![\d.])", lambda power: "²³"[int(power[1]) - 2], self.units)
        return self.title if units == "1" else f"{self.title} ({units})"

    @property
    def attrs(self) -> dict[str, str]:
        own = {"function": self.source, "sha256": self.sha256} if self.sha256 else {}
        return {"units": self.units, "long_name": self.long_name} | own


Variables = Mapping[str, Variable]


def completed(listed: Variables) -> dict[str, Variable]:
    """Each metric that has sides is followed by its left and right value. A derived one needs what its inputs do."""
    known: dict[str, Variable] = {}
    for name, variable in listed.items():
        for used in (known[one] for one in variable.inputs):
            least_steps = max(variable.least_steps, used.least_steps)
            variable = variable._replace(needs=variable.needs | used.needs, least_steps=least_steps)
        known[name] = variable
        if variable.sided:
            known |= {variable.sided.format(side=side): _of_side(variable, side, known) for side in SIDES}
    return known


def _of_side(both: Variable, side: str, known: Variables) -> Variable:
    return both._replace(
        long_name=_side_long_name(both, side),
        source="gaitlib",
        needs=both.needs | Needs.SIDES | Needs.LANDINGS,
        compared=both.sides_compared,
        inputs=tuple(known[name].sided.format(side=side) or name for name in both.inputs),
        sided="",
        function=None,
    )


def _side_long_name(both: Variable, side: str) -> str:
    return both.side_long_name.format(side=side) or f"{side} {both.long_name}"


def by_affected_side(both: Variable) -> dict[str, Variable]:
    """What a metric with sides gives in a study that names the affected side."""
    one_side = both._replace(origin=both.sided.format(side="left"), sided="", formula=None)
    return {
        both.sided.format(side=side): one_side._replace(long_name=_side_long_name(both, side))
        for side in ("affected", "unaffected")
    }


def as_columns(variables: Variables) -> dict[str, Variable]:
    """As a table has them: a metric with three axes takes three columns, such as `step_regularity_VT`."""
    columns = {}
    for name, variable in variables.items():
        if not variable.by_axis:
            columns[name] = variable
        for axis in AXES if variable.by_axis else ():
            columns[f"{name}_{axis}"] = variable._replace(
                by_axis=False,
                origin=name,
                axis=axis,
                long_name=f"{variable.long_name}, {axis}",
                terms=(*variable.terms, axis),
            )
    return columns


def derived(variables: Variables, values: Mapping[str, Any]) -> dict[str, Any]:
    """Those of the metrics that follow from these values."""
    found: dict[str, Any] = {}
    for name, variable in variables.items():
        if variable.formula and all(one in values or one in found for one in variable.inputs):
            found[name] = variable.formula(*(found.get(one, values.get(one)) for one in variable.inputs))
    return found
