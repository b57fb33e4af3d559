"""The choices of method that a project makes, that a study may override, and that its variants may vary."""

import hashlib
import re
from collections.abc import Sequence
from typing import Annotated, Any, Literal

from pydantic import AfterValidator, BeforeValidator, Field, model_validator

from gaitlib.errors import suggest
from gaitlib.gait.contacts.names import BUILT_IN
from gaitlib.reading.limits import MAX_HEIGHT_M, MIN_HEIGHT_M
from gaitlib.study.schema import Mistake, Names, Strict, as_names

MAIN_ANALYSIS = "Main analysis"  # among a study's variants
VARIANTS, MAX_FOLDER_NAME = "variants", 50
Cutoff = Annotated[float, Field(gt=0, lt=2)]
SwayCutoffs = dict[Literal["sacrum", "head"], tuple[Cutoff, Cutoff, Cutoff]]


def _digits(value: Any) -> Any:
    """`--config` hands nested numbers over as text."""
    return int(value) if isinstance(value, str) and value.isdecimal() else value


def own_name(path: str) -> str:
    """What the results call a function, such as `peak` for my_methods.peak."""
    return path.rpartition(".")[2]


def _function(path: str) -> str:
    parts = path.split(".")
    if (
        len(parts) < 2
        or not all(map(str.isidentifier, parts))
        or "py" in parts[1:]
        or parts[0] == "notebooks"
    ):
        remedy = "Give its module and its name, as in my_methods.peak for the function peak in notebooks/my_methods.py."
        raise Mistake(f"'{path}' does not name a function", remedy)
    return path


def named_detector(name: str, own: Sequence[str] = ()) -> str:
    """A built-in one, or the path of the user's. One of the study's `own` needs only its name."""
    known = {built_in: built_in for built_in in BUILT_IN} | {own_name(path): path for path in own}
    if "." in name:
        return _function(name)
    if name not in known:
        remedy = f"{suggest(name, known)} Name your own with its module, as in my_methods.my_detector."
        raise Mistake(f"there is no detector '{name}'", remedy)
    return known[name]


Functions = Annotated[list[Annotated[str, AfterValidator(_function)]], BeforeValidator(as_names)]


MedianSamples = Annotated[Literal[1, 3, 5, 7, 9], BeforeValidator(_digits)]
WindowLength = Annotated[float, Field(ge=1, le=30)]
Height = Annotated[float, Field(ge=MIN_HEIGHT_M, le=MAX_HEIGHT_M)]


class Methods(Strict):
    detector: Annotated[str, AfterValidator(lambda name: named_detector(name))]
    intensity_with_gravity: bool
    median_samples: MedianSamples
    # The notebooks yang and brodie can overrule these by their parameters, and then measure anew.
    window_s: WindowLength = 3.5
    sway_cutoffs: SwayCutoffs = {}  # the paper's, where not given


class StudyMethods(Strict):
    """What a study sets in place of the project's, or a variant in place of its study's."""

    detector: str | None = None
    intensity_with_gravity: bool | None = None
    median_samples: MedianSamples | None = None
    window_s: WindowLength | None = None
    sway_cutoffs: SwayCutoffs | None = None


def overruled(values: dict[str, Any], changes: dict[str, Any]) -> dict[str, Any]:
    """At any depth. A change of None leaves the value."""
    given = {name: value for name, value in changes.items() if value is not None}
    nested = {
        name: overruled(values.get(name) or {}, one) for name, one in given.items() if isinstance(one, dict)
    }
    return values | given | nested


class Variant(Strict):
    """What a sensitivity analysis does otherwise than the main analysis."""

    # In place of the study's keys of these names:
    methods: StudyMethods | None = None
    include_untrusted: bool | None = None
    covariates: Names | None = None
    assumed_height_m: Height | None = None
    # These act on its trials:
    corrections: bool = True
    calibration: bool = True
    exclude_participants: Names = []

    @model_validator(mode="before")
    @classmethod
    def _has_keys(cls, values: Any) -> Any:
        if not isinstance(values, dict | cls):
            remedy = "Write a variant as in `Zijlstra: {methods: {detector: zijlstra}}`."
            raise Mistake("there are no `key: value` pairs", remedy)
        for name in (name for name in Methods.model_fields if isinstance(values, dict) and name in values):
            raise Mistake(f"there is no key '{name}'", f"Write it as `methods: {{{name}: ...}}`.")
        return values


def variant_folder(name: str) -> str:
    """Counted from its study's. A checksum stands for what its words leave out, as in `Age > 65` and `Age < 65`."""
    words = "_".join(re.findall(r"[^\W_]+", re.sub("['’]", "", name).casefold()))
    is_whole = len(words) <= MAX_FOLDER_NAME and re.fullmatch(r"[\w ,'’-]+", name)
    checksum = "" if is_whole else "_" + hashlib.sha256(name.encode(errors="replace")).hexdigest()[:6]
    return f"{VARIANTS}/{words[:MAX_FOLDER_NAME]}{checksum}"


def _well_named(variants: Any) -> Any:
    variants = variants or {}
    if not isinstance(variants, dict):
        remedy = "Give each a line of its own, as in `Zijlstra: {methods: {detector: zijlstra}}`."
        raise Mistake("the variants have no names", remedy)
    taken: dict[str, str] = {}
    for name in map(str, variants):
        if not any(map(str.isalnum, name)):
            raise Mistake(f"a variant cannot be called {name!r}", "Give it a name in words.")
        if variant_folder(name) == variant_folder(MAIN_ANALYSIS):
            raise Mistake(f"the name '{name}' is reserved for the study itself", "Choose another name.")
        if other := taken.get(variant_folder(name)):
            raise Mistake(
                f"the name '{name}' is too much like '{other}'",
                "Make them differ in more than capitals and commas.",
            )
        taken[variant_folder(name)] = name
    return variants


Variants = Annotated[dict[str, Variant], BeforeValidator(_well_named)]
