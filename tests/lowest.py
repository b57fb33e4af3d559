"""Prints the versions for `make lowest`: each dependency at its lower bound, and other packages as locked."""

import re
import tomllib
from pathlib import Path

ROOT = Path(__file__).parent.parent
DECLARED = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]["dependencies"]
LOCKED = (ROOT / "requirements.txt").read_text().splitlines()
FOLLOWERS = {"pydantic-core"}  # a dependency needs one exact version of these


def name_of(requirement: str) -> str:
    """In the one spelling by which pip knows a package."""
    return re.sub(r"[-_.]+", "-", re.split(r"[^\w.-]", requirement)[0]).lower()


def lowest_pins(declared: list[str], locked: list[str]) -> list[str]:
    floors = {name_of(line): found[1] for line in declared if (found := re.search(r">= *([\w.]+)", line))}
    others = [line for line in locked if name_of(line) not in {*floors, *FOLLOWERS}]
    return [f"{name}=={floor}" for name, floor in floors.items()] + others


if __name__ == "__main__":
    print(*lowest_pins(DECLARED, LOCKED), sep="\n")
