"""Which of a project's notebooks the workflow runs: each that declares itself."""

import re
from pathlib import Path

from gaitlib.errors import InputError
from gaitlib.workflow.notebooks.declaration import Question, declared


def _numbered(paper: str, first: int, last: int) -> list[str]:
    return [f"{paper}_figure{number}" for number in range(first, last + 1)]


# The first release's notebooks declare nothing, as this list did it for them.
FIRST_RELEASE = [
    Question("metrics", True, ["metrics", "quality"], ["distributions", "walk"]),
    Question("agreement", True, ["contact_scores", "agreement"], ["bland_altman", "identity"], ["reference"]),
    Question("reliability", True, ["reliability", "shimmer_reliability"], ["repeats"], ["repeats"]),
    Question("detectors", False, ["headline", "detectors"], ["detector_scores"], ["reference"]),
    Question(
        "moe_nilssen",
        False,
        ["moe_nilssen_table1", "moe_nilssen_standard_speed"],
        _numbered("moe_nilssen", 1, 4),
    ),
    Question("yang", False, ["yang_table1", "yang_table2", "yang_cadence"], _numbered("yang", 2, 4)),
    Question("shimmer", False, ["shimmer_variables"], _numbered("shimmer", 1, 3)),
    Question(
        "brodie",
        False,
        ["brodie_table1", "optical_agreement"],
        [*_numbered("brodie", 1, 2), "brodie_identity"],
        ["markers"],
    ),
    Question("youn", False, ["youn_speeds"], _numbered("youn", 1, 7), ["speeds"]),
    Question("gaitrite", False, ["gaitrite_agreement"], ["gaitrite_bland_altman"], ["walkway"]),
]


def find_question(project: Path, name: str) -> Question | None:
    if not (path := project / "notebooks" / f"{name}.ipynb").is_file():
        return None
    if question := declared(path):
        return question
    is_old = re.search(rb"gaitlib\.workflow\.page\b", path.read_bytes())
    return next((question for question in FIRST_RELEASE if is_old and question.name == name), None)


def find_questions(project: Path) -> dict[str, Question]:
    found = (find_question(project, path.stem) for path in sorted(project.glob("notebooks/[!.]*.ipynb")))
    questions = {question.name: question for question in found if question}
    writers: dict[str, str] = {}
    for name, question in questions.items():
        for path in question.outputs("<study>") + question.optional_outputs("<study>"):
            if writers.setdefault(path, name) != name:
                raise InputError(
                    f"notebooks/{name}.ipynb",
                    f"it declares {path}, as {writers[path]}.ipynb does",
                    "Rename it in the declaration, and in the cell that makes it.",
                )
    return questions
