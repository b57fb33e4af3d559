"""What the first release's Snakefile asks for: the project's notebooks under their old names, and its last word."""

import sys
from pathlib import Path
from typing import Any

from gaitlib.errors import InputError
from gaitlib.workflow.availability import notices
from gaitlib.workflow.notebooks.declaration import FIGURE_ENDINGS, TABLE_ENDINGS, Question
from gaitlib.workflow.notebooks.discovery import FIRST_RELEASE, find_questions
from gaitlib.workflow.plan import STUDY_TABLES, Plan
from gaitlib.workflow.terminal import announce_result

__all__ = ["FIGURE_ENDINGS", "STUDY_TABLES", "TABLE_ENDINGS", "Question"]


def __getattr__(name: str) -> Any:
    if name not in ("QUESTIONS", "BY_NAME"):
        raise AttributeError(name)
    try:
        found = find_questions(Path()) or {question.name: question for question in FIRST_RELEASE}
    except InputError as error:
        sys.exit(f"error: {error}")
    return found if name == "BY_NAME" else list(found.values())


def announce_left_out(plan: Plan) -> None:
    announce_result([*plan.warnings, *notices(plan)])
