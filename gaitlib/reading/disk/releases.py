"""Which release made a project, told from the files that `gaitlib init` copied into it."""

import re
from collections.abc import Iterator, Mapping
from contextlib import suppress
from pathlib import Path
from typing import Final, Literal

Release = Literal["0.1", "0.2", "0.3", "0.4"]
UNKNOWN: Final = "unknown"
Marks = Mapping[str, tuple[Release, ...]]  # a pattern, and the releases whose copy of a file has it

# From 0.4 on the config names its release, so these lists are complete. A later file looks like one of 0.3.
# Imports serve best, as users seldom touch them and each of these releases had its own packages.
SNAKEFILE: Marks = {
    r"(?m)^\s*(from|import) +gaitlib\.(studies\.sheet|workflow\.catalogue)\b": ("0.1",),
    r"(?m)^\s*(from|import) +gaitlib\.project\b": ("0.2",),
    r"(?m)^\s*(from|import) +gaitlib\.study\b": ("0.3",),
}
NOTEBOOK: Marks = {
    r"from gaitlib\.(workflow\.page|report\.explorer) import": ("0.1",),
    r"from gaitlib\.(sources|explorer\.widget|figures\.walk|report\.manuscript) import": ("0.2",),
    r"from gaitlib\.manuscript\b": ("0.3",),
}
NOTEBOOKS = (  # those that 0.1 or 0.2 copied; one that the user wrote may import from anywhere
    *("agreement", "brodie", "detectors", "explore", "freezing", "gaitrite", "metrics", "moe_nilssen"),
    *("outcomes", "reliability", "shimmer", "tutorial", "yang", "youn"),
)
OTHER_FILES: dict[str, Marks] = {
    "config/config.yaml": {  # their list of studies, in a file without made_with
        r"(?s)\A(?!.*made_with).*- voisard_impaired\s+- ensink2024\s+- warmerdam2021": ("0.1", "0.2")
    },
    "config/studies/example.yaml": {r"recordings do not say themselves:": ("0.1", "0.2")},
    **{f"notebooks/{name}.ipynb": NOTEBOOK for name in NOTEBOOKS},
}


def project_release(project: Path, stated: Release | None) -> Release | Literal["unknown"]:
    """`stated` is the config's `made_with`.

    Users add newer notebooks to a project, so only a file that is older than the Snakefile casts doubt on it.
    """
    if (
        project / "gaitlib/version.py"
    ).is_file():  # a pull renews all of a checkout's files but the user's sheets
        return UNKNOWN
    claimed = {release for found in _marked(project / "Snakefile", SNAKEFILE) for release in found}
    claimed |= {"0.3"} if stated else set()
    if len(claimed) != 1:
        return UNKNOWN
    (release,) = claimed
    others = [found for name, marks in OTHER_FILES.items() for found in _marked(project / name, marks)]
    has_older = any(max(found) < release for found in others)
    stands_alone = bool(others) and not any(release in found for found in others)
    return UNKNOWN if has_older or stands_alone else stated or release


def _marked(path: Path, marks: Marks) -> Iterator[tuple[Release, ...]]:
    with suppress(OSError):
        text = path.read_text(encoding="utf-8-sig", errors="replace")
        yield from (releases for pattern, releases in marks.items() if re.search(pattern, text))
