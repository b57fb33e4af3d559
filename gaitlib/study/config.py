"""The project's configuration, validated before any job starts."""

import re
import sys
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
from gaitlib.reading.disk.accents import Folder
from gaitlib.reading.disk.releases import Release, project_release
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
from gaitlib.reading.text.cells import tidy
from gaitlib.reading.text.yaml_files import check_keys, read_yaml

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
LABELS = "control_group", "visits", "conditions", "retest", "primary_visit", "missing"
AS_TYPED: tuple[str, ...] = *LABELS, "sheet_release", "head_sensor", *STUDY_KEYS
AS_TYPED += tuple(name for name, (kind, _) in READING.items() if kind is str)
AS_IN_SHEET = *LABELS, "outcomes", "primary_outcome", "covariates", "scores"
# 0.2 is a number in YAML, and `gaitlib --version` prints 0.2.0.
NamedRelease = Annotated[Release, BeforeValidator(lambda name: str(name).removesuffix(".0"))]
MAX_PRINTED_TITLE = 40  # characters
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


class Methods(Strict):
    detector: Annotated[str, AfterValidator(lambda name: _detector(name))]
    intensity_with_gravity: bool
    median_samples: Annotated[Literal[1, 3, 5, 7, 9], BeforeValidator(_digits)]
    # The notebooks yang and brodie can overrule these by their parameters, and then measure anew.
    window_s: float = Field(3.5, ge=1, le=30)
    sway_cutoffs: SwayCutoffs = {}  # the paper's, where not given


class StudyMethods(Strict):
    """What a study sets in place of the project's."""

    detector: str | None = None


class Style(Strict):
    font: str
    font_size_pt: Positive
    column_width_mm: Positive
    page_width_mm: Positive
    dpi: int = Field(ge=50, le=1200)
    colours: list[Annotated[str, Field(pattern=r"^#[0-9A-Fa-f]{6}$")]] = Field(min_length=4)
    data_label: Literal["figure", "caption"] = "figure"


class Stamp(Strict):
    made_with: NamedRelease | None = None  # `gaitlib init` has written it since 0.4


class Config(Stamp):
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
    sheet_release: NamedRelease | None = None  # whose meaning the sheet's headings have
    inferred_release: Release | Literal["unknown"] | None = (
        None  # no key: the project's, if that is not given
    )
    folder: str = ""  # data/<name> if empty
    head_sensor: str | None = None
    metrics: Functions = []  # the user's own
    detectors: Functions = []  # likewise; they are scored beside the built-in ones
    methods: StudyMethods = StudyMethods()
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
    assumed_height_m: float | None = Field(None, ge=MIN_HEIGHT_M, le=MAX_HEIGHT_M)  # where the sheet has none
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
        _detector(self.methods.detector or DEFAULT, self.detectors)
        if len(set(self.retest)) == 1:
            raise Mistake("'retest' names a single visit", "List two or more, as in retest: [day 1, day 2].")
        if self.primary_visit and not self.primary_outcome:
            raise Mistake("'primary_visit' is given without 'primary_outcome'", "Name that outcome too.")
        return self

    def methods_in(self, of_project: Methods) -> Methods:
        """Those by which it is measured."""
        detector = _detector(self.methods.detector or of_project.detector, self.detectors)
        return of_project.model_copy(update={"detector": detector})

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
    if values is None:
        return validated(Config, read_yaml(project / CONFIG), CONFIG)
    # Snakemake has read these values, from this file and those of --configfile. No released Snakefile names them.
    workflow = getattr(sys.modules.get("snakemake.workflow"), "workflow", None)
    for path in project / CONFIG, *getattr(workflow, "configfiles", ()):
        check_keys(Path(path))
    return validated(Config, values, CONFIG)


def inferred_release(project: Path) -> Release | Literal["unknown"]:
    """From the project's own files, never from its results."""
    stated = read_yaml(project / CONFIG).get("made_with") if (project / CONFIG).is_file() else None
    return project_release(project, validated(Stamp, {"made_with": stated}, CONFIG).made_with)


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
    values |= {setting: _tidied(values[setting]) for setting in AS_IN_SHEET if setting in values}
    if "inferred_release" in values:
        raise InputError(path, "there is no key 'inferred_release'", "Did you mean 'sheet_release'?")
    study = validated(Study, values | {"name": name}, path)
    found = {} if study.sheet_release else {"inferred_release": inferred_release(project)}
    return study.model_copy(update=found | _paths_on_disk(project, study))


def _tidied(value: Any) -> Any:
    """As the sheet's cells are, which it must match."""
    if isinstance(value, dict):
        return {_tidied(name): _tidied(one) for name, one in value.items()}
    if isinstance(value, list):
        return [_tidied(one) for one in value]
    return tidy(value) if isinstance(value, str) else value


def _paths_on_disk(project: Path, study: Study) -> dict[str, str]:
    """The keys that name a file or a folder, where the disk spells its accents in another form."""
    named = {
        "folder": (project, study.data_folder.as_posix()),
        "sheet": (project / STUDIES, study.sheet),
        "downloads": (project / STUDIES, study.downloads or ""),
    }
    spelt = {setting: Folder(folder).spelling(name) for setting, (folder, name) in named.items()}
    return {setting: name for setting, name in spelt.items() if name != named[setting][1]}
