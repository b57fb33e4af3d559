"""How the running environment differs from the one that a project has recorded."""

import platform
from pathlib import Path

from packaging.utils import canonicalize_name

from gaitlib.workflow.commands.environment import REQUIREMENTS, minor, recorded_versions
from gaitlib.workflow.commands.libraries import installed, own_libraries
from gaitlib.workflow.commands.wheel import exact_version
from gaitlib.workflow.digests import CHANGE_NO_RESULT, library_versions

MOST_NAMED = 4


def environment_warnings(project: Path = Path()) -> list[str]:
    """One warning if a result could differ, and otherwise none. A project that records nothing gets none."""
    if not (recorded := recorded_versions(project)):
        return []
    differences = []
    if recorded.get("gaitlib") != exact_version():
        differences.append("gaitlib's code has changed")
    python, recorded_python = minor(platform.python_version()), minor(recorded.get("Python", "unknown"))
    if python != recorded_python:
        differences.append(f"Python is {python} instead of {recorded_python}")
    own, _ = own_libraries(project)
    names = {canonicalize_name(name) for name in [*library_versions(), *own]}
    for name in sorted(names - CHANGE_NO_RESULT - {"python", "gaitlib"}):
        if (found := installed(name)) and found.version != recorded.get(name):
            before = f"instead of {recorded[name]}" if name in recorded else "and is not recorded"
            differences.append(f"{name} is {found.version} {before}")
    if not differences:
        return []
    if len(differences) > MOST_NAMED + 1:
        differences[MOST_NAMED:] = [f"{len(differences) - MOST_NAMED} more libraries differ"]
    return [
        f"the software differs from {REQUIREMENTS} ({'; '.join(differences)}), so results may differ too: "
        "install the recorded versions as README.md says, or record these with `gaitlib environment`"
    ]
