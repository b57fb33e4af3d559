"""The project's configuration, validated before any job starts."""

import re
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Annotated, Any, Literal, TypeVar, get_args

import yaml
from pydantic import (
    AfterValidator,
    BaseModel,
    BeforeValidator,
    ConfigDict,
    Field,
    ValidationError,
    create_model,
    field_validator,
    model_validator,
)

from gaitlib.errors import InputError, suggest
from gaitlib.gait.contacts.names import BUILT_IN, DEFAULT
from gaitlib.reading.limits import MAX_HEIGHT_M, MAX_SPEED_M_S, MIN_HEIGHT_M
from gaitlib.reading.options import (
    READING,
    RecordingOptions,
    TableOptions,
    check_unit,
    named_zone,
    shown_in,
    table_options,
)
from gaitlib.reading.references.options import STUDY_KEYS, reference_options

CONFIG = Path("config/config.yaml")
STUDIES = Path("config/studies")
Paper = Literal["moe_nilssen", "yang", "shimmer", "brodie", "youn", "gaitrite"]
PAPERS: tuple[Paper, ...] = get_args(Paper)
Positive = Annotated[float, Field(gt=0, allow_inf_nan=False)]
Cutoff = Annotated[float, Field(gt=0, lt=2)]
SwayCutoffs = dict[Literal["sacrum", "head"], tuple[Cutoff, Cutoff, Cutoff]]


def _as_list(value: Any) -> Any:
    return [value] if isinstance(value, str) else value or []


Names = Annotated[list[str], BeforeValidator(_as_list)]
# YAML would make a number of 01, and a flag of off.
AS_TYPED: tuple[str, ...] = "control_group", "visits", "conditions", "retest", "primary_visit", "missing"
AS_TYPED += (
    "variants",
    "head_sensor",
    *STUDY_KEYS,
    *(name for name, (kind, _) in READING.items() if kind is str),
)
MAX_PRINTED_TITLE = 40  # characters
MAIN_ANALYSIS = "Main analysis"  # among a study's variants
VARIANTS, MAX_FOLDER_NAME = "variants", 60
BUNDLED_FONT = "DejaVu Sans"  # it comes with matplotlib
Model = TypeVar("Model", bound=BaseModel)


class Mistake(ValueError):
    """Raised inside a model, where the file is not known."""

    def __init__(self, cause: str, remedy: str) -> None:
        self.cause, self.remedy = cause, remedy


class Strict(BaseModel):
    model_config = ConfigDict(extra="forbid", frozen=True, coerce_numbers_to_str=True)

    @model_validator(mode="before")
    @classmethod
    def _known_keys(cls, values: Any) -> Any:
        for name in values if isinstance(values, dict) else ():
            if name not in cls.model_fields:
                raise Mistake(f"there is no key '{name}'", suggest(name, cls.model_fields))
        return values


def _digits(value: Any) -> Any:
    """`--config` hands nested numbers over as text."""
    return int(value) if isinstance(value, str) and value.isdecimal() else value


def _split(value: Any) -> Any:
    return value.split(",") if isinstance(value, str) else value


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


def _detector(name: str, own: Sequence[str] = ()) -> str:
    """A built-in one, or the path of the user's. One of the study's `own` needs only its name."""
    known = {built_in: built_in for built_in in BUILT_IN} | {own_name(path): path for path in own}
    if "." in name:
        return _function(name)
    if name not in known:
        remedy = f"{suggest(name, known)} Name your own with its module, as in my_methods.my_detector."
        raise Mistake(f"there is no detector '{name}'", remedy)
    return known[name]


Functions = Annotated[list[Annotated[str, AfterValidator(_function)]], BeforeValidator(_as_list)]


MedianSamples = Annotated[Literal[1, 3, 5, 7, 9], BeforeValidator(_digits)]
WindowLength = Annotated[float, Field(ge=1, le=30)]
Height = Annotated[float, Field(ge=MIN_HEIGHT_M, le=MAX_HEIGHT_M)]


class Methods(Strict):
    detector: Annotated[str, AfterValidator(lambda name: _detector(name))]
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
        return values


def variant_folder(name: str) -> str:
    """Counted from its study's."""
    words = re.findall(r"[^\W_]+", re.sub("['’]", "", name).casefold())
    return f"{VARIANTS}/{'_'.join(words)[:MAX_FOLDER_NAME]}"


class Style(Strict):
    font: str
    font_size_pt: Positive
    column_width_mm: Positive
    page_width_mm: Positive
    dpi: int = Field(ge=50, le=1200)
    colours: list[Annotated[str, Field(pattern=r"^#[0-9A-Fa-f]{6}$")]] = Field(min_length=4)
    data_label: Literal["figure", "caption"] = "figure"


class Config(Strict):
    studies: list[str] = Field(min_length=1)
    require_all_data: bool
    methods: Methods
    style: Style
    notebooks: dict[str, dict[str, Any]]

    @field_validator("studies", mode="before")
    @classmethod
    def _listed(cls, value: Any) -> Any:
        """`--config studies=a,b` arrives as one string."""
        names = str(value).split(",") if isinstance(value, str | int) else value
        return list(dict.fromkeys(map(str, names))) if isinstance(names, list) else names


class Simulation(Strict):
    rate_hz: Positive
    distance_m: Positive
    seed: int = Field(ge=0)


class Package(Strict):
    requirement: str
    archive: str
    sha256: str
    folder: str  # inside the archive
    bytes: int = 0


class InSheet(Strict):
    """In place of a key's value: each trial has its own, in this column of the sheet."""

    column: str


def _key(kind: Any, limits: Mapping[str, Any]) -> tuple[Any, None]:
    checks = [Field(**limits), *([BeforeValidator(_split)] if kind == list[str] else [])]
    return Annotated[kind, *checks] | None, None


_KEYS: dict[str, Any] = {name: _key(kind, about.limits) for name, (kind, about) in READING.items()}
_KEYS |= dict.fromkeys(STUDY_KEYS, (str | InSheet | None, None))
ReadingKeys: Any = create_model("ReadingKeys", __base__=Strict, **_KEYS)


class Study(ReadingKeys, Strict):
    """It also has a key for each option with which a recording or a reference is read."""

    name: str
    title: str = ""
    display_name: str = ""  # in printed tables and figures
    caveat: str = ""  # said beside every claim that rests on it
    credit: str = ""
    protocol: str = ""  # the device, its place and the task, for the methods text
    reference: str = "reference"  # what the reference files come from
    sheet: str = ""  # beside this file; <name>.csv if empty
    encoding: str | None = None  # of the sheet
    sheet_release: str | None = None  # whose meaning the sheet's headings have
    folder: str = ""  # data/<name> if empty
    head_sensor: str | None = None
    metrics: Functions = []  # the user's own
    detectors: Functions = []  # likewise; they are scored beside the built-in ones
    methods: StudyMethods = StudyMethods()
    variants: dict[str, Variant] = {}  # sensitivity analyses, by name
    level_walking: bool = False  # no bout is running, stairs or other
    timed_passes: bool = False  # the sheet's timed_distance_m, timed_duration_s and pass_number act
    standard_speed_m_s: float | None = Field(None, gt=0, le=MAX_SPEED_M_S)  # at which people are compared
    curves_by_condition: bool | None = None  # each condition has its own curves over speed
    freezing: bool = False  # its tables show freezes, as they do anyway if it has labelled ones
    papers: list[Paper] | None = None  # those that its sheet suits, if not given
    notebooks: list[str] | None = None  # only these run on it
    control_group: str | None = None
    randomised: bool | None = None  # whether people were allocated to the groups by chance
    visits: Names = []  # in order, from the baseline
    conditions: Names = []  # in order; changes count from the first
    retest: Names = []  # visits between which nobody should change
    missing: dict[str, Names] | Names | None = None  # codes for no value, in all columns or by column
    assumed_height_m: Height | None = None  # where the sheet has none
    include_untrusted: bool = False
    outcomes: Names = []  # the usual ones if empty
    primary_outcome: str | None = None  # tested alone
    primary_visit: str | None = None  # every later visit if not given
    covariates: Names = []
    scores: Names = []
    trials_per_job: int = Field(100, ge=1, le=200)
    adapter: Literal[
        "files",
        "voisard",
        "ensink",
        "warmerdam",
        "daphnet",
        "mobilised",
        "tripod",
        "sisfall",
        "oday",
        "felius",
    ] = "files"
    downloads: str | None = None  # a table of addresses and checksums beside this file
    package: Package | None = None
    simulation: Simulation | None = None

    @model_validator(mode="after")
    def _keys_agree(self) -> "Study":
        if (self.reading.up is None) != (self.reading.forward is None):
            raise Mistake("only one of 'up' and 'forward' is given", "Give both, or neither.")
        try:
            with shown_in("study"):
                table_options("", self.model_dump(include=set(TableOptions._fields)))
                check_unit("", self.reading.unit)
                named_zone("", self.reading.time_zone)
                reference_options("", self.reference_options)
        except InputError as error:
            raise Mistake(error.cause, error.remedy) from None
        for methods in filter(None, [self.methods, *(one.methods for one in self.variants.values())]):
            _detector(methods.detector or DEFAULT, self.detectors)
        if len(set(self.retest)) == 1:
            raise Mistake("'retest' names a single visit", "List two or more, as in retest: [day 1, day 2].")
        if self.primary_visit and not self.primary_outcome:
            raise Mistake("'primary_visit' is given without 'primary_outcome'", "Name that outcome too.")
        return self

    @field_validator("variants", mode="before")
    @classmethod
    def _variants_are_named(cls, variants: Any) -> Any:
        if not isinstance(variants, dict):
            remedy = "Give each a line of its own, as in `Zijlstra: {methods: {detector: zijlstra}}`."
            raise Mistake("the variants have no names", remedy)
        taken = {variant_folder(MAIN_ANALYSIS): MAIN_ANALYSIS}
        for name in map(str, variants):
            if not any(map(str.isalnum, name)):
                raise Mistake(f"a variant cannot be called {name!r}", "Give it a name in words.")
            if other := taken.get(variant_folder(name)):
                raise Mistake(
                    f"the name '{name}' is too much like '{other}'", "Change a word near its start."
                )
            taken[variant_folder(name)] = name
        return variants

    def methods_in(self, of_project: Methods) -> Methods:
        """Those by which it is measured."""
        values = overruled(of_project.model_dump(), self.methods.model_dump())
        return Methods(**values | {"detector": _detector(values["detector"], self.detectors)})

    def varied(self, variant: Variant) -> "Study":
        """With the variant's keys in place of its own."""
        changes = variant.model_dump(include=set(Study.model_fields))
        return Study(**overruled(self.model_dump(exclude={VARIANTS}), changes))

    @property
    def reading(self) -> RecordingOptions:
        return RecordingOptions(**self.model_dump(include=set(RecordingOptions._fields)))

    @property
    def reference_options(self) -> dict[str, str]:
        """Those that hold for every trial, by their names in `read_reference`."""
        values = {name: getattr(self, setting) for setting, name in STUDY_KEYS.items()}
        return {name: value for name, value in values.items() if isinstance(value, str)}

    @property
    def reference_options_in_sheet(self) -> dict[str, str]:
        """The sheet's column for each of the others."""
        values = {name: getattr(self, setting) for setting, name in STUDY_KEYS.items()}
        return {name: value.column for name, value in values.items() if isinstance(value, InSheet)}

    @property
    def config_file(self) -> Path:
        return STUDIES / f"{self.name}.yaml"

    @property
    def data_folder(self) -> Path:
        return Path(self.folder or f"data/{self.name}").expanduser()

    @property
    def is_public(self) -> bool:
        return bool(self.downloads or self.package)

    @property
    def is_own(self) -> bool:
        return not self.is_public and not self.simulation

    @property
    def label(self) -> str:
        """What every table, figure and caption says of its data."""
        return f"simulated ({self.name})" if self.simulation else f"measured ({self.name})"

    @property
    def short_name(self) -> str:
        title_serves = self.is_own and 0 < len(self.title) <= MAX_PRINTED_TITLE
        return self.display_name or (self.title if title_serves else self.name)

    @property
    def printed(self) -> str:
        """The `label` for a manuscript."""
        return f"Simulated: {self.short_name}" if self.simulation else self.short_name


def find_project(start: Path | None = None) -> Path:
    """The nearest folder, from here upward, that holds a configuration."""
    here = (start or Path.cwd()).resolve()
    for folder in here, *here.parents:
        if (folder / CONFIG).is_file():
            return folder
    raise InputError(here, "this is not inside a gaitlib project", "Make one with `gaitlib init DIR`.")


def read_yaml(path: Path) -> dict[str, Any]:
    try:
        values = yaml.safe_load(path.read_bytes())
    except (yaml.YAMLError, OSError) as error:
        raise InputError(path, " ".join(str(error).split()), "Correct it, and save it as UTF-8.") from None
    if not isinstance(values, dict | None):
        raise InputError(path, "it is not a list of `key: value` lines", "Compare it with the example.")
    return values or {}


def validated(model: type[Model], values: dict[str, Any], source: object) -> Model:
    try:
        return model.model_validate(values)
    except ValidationError as invalid:
        error = invalid.errors()[0]
        place = ".".join(map(str, error["loc"]))
        if isinstance(mistake := error.get("ctx", {}).get("error"), Mistake):
            cause, remedy = mistake.cause, mistake.remedy
            raise InputError(source, f"{cause} under '{place}'" if place else cause, remedy) from None
        if error["type"] == "missing":
            raise InputError(source, f"'{place}' is missing", "Add it.") from None
        raise InputError(source, f"'{place}' cannot be {error['input']!r}", f"{error['msg']}.") from None


def load_config(project: Path, values: dict[str, Any] | None = None) -> Config:
    return validated(Config, read_yaml(project / CONFIG) if values is None else values, CONFIG)


def load_study_config(project: Path, name: str) -> Study:
    path = project / STUDIES / f"{name}.yaml"
    if not re.fullmatch(r"[A-Za-z0-9][A-Za-z0-9_-]*", name):
        raise InputError(
            CONFIG, f"a study cannot be called {name!r}", "Use letters, digits, _ and -; `title` is free."
        )
    if not path.is_file():
        known = sorted(file.stem for file in (project / STUDIES).glob("*.yaml"))
        raise InputError(
            CONFIG, f"the study '{name}' has no file {STUDIES}/{name}.yaml", suggest(name, known)
        )
    values = read_yaml(path)
    as_text = yaml.load(path.read_bytes(), yaml.BaseLoader)
    values |= {setting: as_text[setting] for setting in AS_TYPED if values.get(setting) is not None}
    return validated(Study, values | {"name": name}, path)
