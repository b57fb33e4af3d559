"""`gaitlib environment`: the exact versions in use, in files from which someone else can install them."""

import platform
import re
from importlib.metadata import PackageNotFoundError
from pathlib import Path

from gaitlib.errors import InputError, warn
from gaitlib.reading.disk.atomic import replacing
from gaitlib.workflow.commands.libraries import needed_by
from gaitlib.workflow.commands.wheel import wheel

REQUIREMENTS, CONDA, WHEELS = Path("requirements.txt"), Path("environment.yml"), Path("environment")
# It tells our files from a user's own, so it must stay as it is.
HEADING = "# Written by gaitlib. `gaitlib environment` writes it again, so do not edit it."
FOR_PIP = """{heading}
# Python {python}
# To install, run this in the project's folder: pip install -r requirements.txt
./{wheel}
{libraries}
"""
FOR_CONDA = """{heading}
# To install, run this in the project's folder: conda env create -f environment.yml
name: gaitlib-project
channels: [conda-forge]
dependencies:
  - python={python}
  - pip
  - pip:
      - -r requirements.txt
"""
VERSION_LINES = r"^# (Python) (\S+)$", rf"^\./{WHEELS}/(gaitlib)-([^-]+)-", r"^(?:# )?([\w.-]+)==([^\s;]+)"


def environment_files(project: Path) -> dict[Path, bytes]:
    """The wheel comes first, so that an interrupted run leaves no file that names a missing one."""
    try:
        name, content = wheel()
    except PackageNotFoundError:
        cause = "it runs without being installed, so the libraries that it needs are not known"
        raise InputError("gaitlib", cause, "Install it with pip, and run `gaitlib environment`.") from None
    needed, python = needed_by(project), platform.python_version()
    warn(project / REQUIREMENTS, needed.doubts)
    for_pip = FOR_PIP.format(
        heading=HEADING, python=python, wheel=(WHEELS / name).as_posix(), libraries="\n".join(needed.lines)
    )
    for_conda = FOR_CONDA.format(heading=HEADING, python=minor(python))
    return {WHEELS / name: content, REQUIREMENTS: for_pip.encode(), CONDA: for_conda.encode()}


def record_environment(project: Path) -> None:
    """Replaces only files that gaitlib wrote. The wheel of an earlier gaitlib stays, as it may be the last copy."""
    if _is_users_own(project / REQUIREMENTS):
        cause = "gaitlib did not write this file, and so does not replace it"
        raise InputError(project / REQUIREMENTS, cause, "Rename it, and run `gaitlib environment` again.")
    for name, content in environment_files(project).items():
        if name == CONDA and _is_users_own(project / name):
            warn(project / name, ["gaitlib did not write this file, so it is left as it is"])
            continue
        with replacing(project / name) as partial:
            partial.write_bytes(content)


def recorded_versions(project: Path) -> dict[str, str]:
    """Of Python, gaitlib and each library. It is empty unless gaitlib wrote the project's file."""
    text = _as_written(project / REQUIREMENTS)
    return dict(found for line in VERSION_LINES for found in re.findall(line, text, re.MULTILINE))


def minor(python_version: str) -> str:
    return ".".join(python_version.split(".")[:2])


def _is_users_own(path: Path) -> bool:
    return path.exists() and not _as_written(path)


def _as_written(path: Path) -> str:
    text = path.read_text("utf-8-sig", "replace") if path.is_file() else ""
    return text if HEADING in text else ""
