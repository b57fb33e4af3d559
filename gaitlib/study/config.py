"""The project's configuration, validated before any job starts."""

import re
import sys
from collections.abc import Mapping
from pathlib import Path
from typing import Annotated, Any, Literal, get_args

import yaml
from pydantic import (
    BeforeValidator,
    Field,
    create_model,
    field_validator,
    model_validator,
)

from gaitlib.errors import InputError, suggest
from gaitlib.gait.contacts.names import DEFAULT
from gaitlib.reading.disk.releases import Release, project_release
from gaitlib.reading.limits import MAX_SPEED_M_S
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
from gaitlib.reading.text.yaml_files import AsTyped, check_keys, read_yaml
from gaitlib.study.folder import Folder
from gaitlib.study.methods import (
    VARIANTS,
    Functions,
    Height,
    Methods,
    StudyMethods,
    Variant,
    Variants,
    named_detector,
    overruled,
)
from gaitlib.study.schema import Mistake, Names, Strict, validated

CONFIG = Path("config/config.yaml")
STUDIES = Path("config/studies")
Paper = Literal["moe_nilssen", "yang", "shimmer", "brodie", "youn", "gaitrite"]
PAPERS: tuple[Paper, ...] = get_args(Paper)
Positive = Annotated[float, Field(gt=0, allow_inf_nan=False)]


LABELS = "control_group", "visits", "conditions", "retest", "primary_visit", "missing"
AS_TYPED: tuple[str, ...] = *LABELS, VARIANTS, "sheet_release", "head_sensor", *STUDY_KEYS
AS_TYPED += tuple(name for name, (kind, _) in READING.items() if kind is str)
AS_IN_SHEET = *LABELS, "outcomes", "primary_outcome", "covariates", "scores", VARIANTS
# 0.2 is a number in YAML, and `gaitlib --version` prints 0.2.0.
NamedRelease = Annotated[Release, BeforeValidator(lambda name: str(name).removesuffix(".0"))]
MAX_PRINTED_TITLE = 40  # characters
BUNDLED_FONT = "DejaVu Sans"  # it comes with matplotlib


def _split(value: Any) -> Any:
    return value.split(",") if isinstance(value, str) else value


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
    inferred_release: Release | Literal["unknown"] | None = None  # no key; the project's
    folder: str = ""  # data/<name> if empty
    head_sensor: str | None = None
    metrics: Functions = []  # the user's own
    detectors: Functions = []  # likewise; they are scored beside the built-in ones
    methods: StudyMethods = StudyMethods()
    variants: Variants = {}  # sensitivity analyses, by name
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
            named_detector(methods.detector or DEFAULT, self.detectors)
        if len(set(self.retest)) == 1:
            raise Mistake("'retest' names a single visit", "List two or more, as in retest: [day 1, day 2].")
        if self.primary_visit and not self.primary_outcome:
            raise Mistake("'primary_visit' is given without 'primary_outcome'", "Name that outcome too.")
        return self

    def methods_in(self, of_project: Methods) -> Methods:
        """Those by which it is measured."""
        values = overruled(of_project.model_dump(), self.methods.model_dump())
        return Methods(**values | {"detector": named_detector(values["detector"], self.detectors)})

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
    as_text = yaml.load(path.read_bytes(), AsTyped)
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
