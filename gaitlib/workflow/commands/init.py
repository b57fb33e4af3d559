"""`gaitlib init`: a new project folder, or the files that an existing one does not have yet."""

import re
from contextlib import suppress
from pathlib import Path

from gaitlib.errors import InputError
from gaitlib.study.config import CONFIG, STUDIES, read_yaml
from gaitlib.study.sheet.origin import TODAYS_RELEASE
from gaitlib.workflow.commands.environment import REQUIREMENTS, environment_files
from gaitlib.workflow.commands.shipped import EXAMPLE, public_template, template_files, template_folder

IGNORED = "/.snakemake/\n/.venv/\n/data/\n/results/\n.ipynb_checkpoints/\n__pycache__/\n"
README = Path(__file__).with_name("project_readme.md")
STUDY_NAME = r"[A-Za-z0-9][A-Za-z0-9_-]{0,59}"


def init_project(folder: Path, study: str | None = None) -> tuple[list[Path], list[Path]]:
    """The files written, and those that were there already and were left as they are.

    With `study`, the files of that study take the place of the public and simulated studies and of the example.
    """
    if folder.exists() and not folder.is_dir():
        raise InputError(folder, "this is a file", "Name a folder.")
    template = public_template()
    shipped, held = _studies_in(template_folder()) - {EXAMPLE}, _studies_in(folder)
    contents = {name: content for name, content in template.items() if not name.is_relative_to(STUDIES)}
    if study is not None:
        _check_name(study, shipped, held)
        contents |= _study_files(template, study)
        if (folder / CONFIG).exists():  # the project may be of an earlier release, but this sheet is not
            stated = f"\nsheet_release: {TODAYS_RELEASE}  # the release that its sheet was written for\n"
            contents[STUDIES / f"{study}.yaml"] += stated.encode()
    elif not (folder / CONFIG).exists() or shipped & {*held, *listed_studies(folder)}:
        contents, study = template_files(), EXAMPLE
    contents[Path(".gitignore")] = IGNORED.encode()
    named = study or min(held, default="NAME")
    contents[Path("README.md")] = README.read_bytes().replace(b"{study}", named.encode())

    written = _write_new(folder, contents)
    if study:
        (folder / "data" / study).mkdir(parents=True, exist_ok=True)
    # A project keeps the environment that it has recorded, until `gaitlib environment` replaces it.
    environment = {REQUIREMENTS: b""} if (folder / REQUIREMENTS).exists() else environment_files(folder)
    written += _write_new(folder, environment)
    return written, [name for name in contents | environment if name not in written]


def listed_studies(folder: Path) -> list[str]:
    """Those that the project's config names, if it can be read."""
    with suppress(InputError):
        names = read_yaml(folder / CONFIG).get("studies") or []
        return [str(name) for name in names] if isinstance(names, list) else str(names).split(",")
    return []


def _studies_in(folder: Path) -> set[str]:
    return {path.stem for path in (folder / STUDIES).glob("*.yaml")}


def _check_name(study: str, shipped: set[str], held: set[str]) -> None:
    """Names that differ only in case are one file on a Mac."""
    if not re.fullmatch(STUDY_NAME, study):
        remedy = "Use up to 60 letters without accents, digits, _ and -, and begin with a letter or a digit."
        raise InputError("--study", f"a study cannot be called {study!r}", remedy)
    if study.lower() in shipped:
        raise InputError("--study", f"'{study}' is a study that comes with gaitlib", "Choose another name.")
    if alike := [other for other in held if other != study and other.lower() == study.lower()]:
        raise InputError("--study", f"the project already has a study '{alike[0]}'", "Choose another name.")


def _study_files(template: dict[Path, bytes], study: str) -> dict[Path, bytes]:
    """The name is quoted, as YAML would make a number of 007 and a flag of no."""
    config, settings, sheet = (
        template[name].decode() for name in (CONFIG, STUDIES / f"{EXAMPLE}.yaml", STUDIES / f"{EXAMPLE}.csv")
    )
    config = re.sub(r"(?m)^studies:.*\n(?:[ -].*\n)*", f'studies:\n  - "{study}"\n', config)
    config = config.replace(f" studies={EXAMPLE}", "")
    settings = re.sub(rf"(?<=data/){EXAMPLE}\b|\b{EXAMPLE}(?=\.(csv|xlsx))", study, settings)
    settings = re.sub(r"(?m)^title:.*", f'title: "{study}"', settings)
    settings = settings.replace("A template for your own study", "The settings of your study")
    files = {CONFIG: config, STUDIES / f"{study}.yaml": settings, STUDIES / f"{study}.csv": sheet}
    return {name: text.encode() for name, text in files.items()}


def _write_new(folder: Path, contents: dict[Path, bytes]) -> list[Path]:
    written = []
    for name, content in contents.items():
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        with suppress(FileExistsError), (folder / name).open("xb") as file:
            file.write(content)
            written.append(name)
    return written
