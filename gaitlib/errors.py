"""What gaitlib says about bad input."""

import difflib
import warnings
from collections.abc import Iterable


class InputError(ValueError):
    """Input that cannot be used. The message names the file, the cause and the remedy."""

    def __init__(self, source: object, cause: str, remedy: str) -> None:
        super().__init__(str(source), cause, remedy)
        self.source, self.cause, self.remedy = str(source), cause, remedy

    def __str__(self) -> str:
        return f"{self.source}: {self.cause}. {self.remedy}"


class InputWarning(UserWarning):
    """Input that was usable after a repair or an assumption."""


def warn(source: object, messages: Iterable[str]) -> None:
    for message in messages:
        warnings.warn(f"{source}: {message}", InputWarning, stacklevel=3)


def suggest(name: object, known: Iterable[str]) -> str:
    """The remedy for an unknown name: the nearest known one, or all of them."""
    names = {option.lower(): option for option in known}
    nearest = difflib.get_close_matches(str(name).lower(), names, n=1)
    if nearest:
        return f"Did you mean '{names[nearest[0]]}'?"
    return f"Choose from: {', '.join(names.values())}."


class Reason(str):
    """Why something is missing or in doubt: a sentence for people, with a `code` for programs."""

    code: str

    def __new__(cls, sentence: str, code: str = "") -> "Reason":
        reason = super().__new__(cls, sentence)
        reason.code = code
        return reason
