"""Keeps the user's own matplotlib settings out of what gaitlib draws, without taking them from the user's own plots."""

from collections.abc import Callable, Mapping
from contextlib import AbstractContextManager
from functools import wraps
from itertools import product
from typing import Any, ParamSpec, TypeVar

import matplotlib as mpl
from matplotlib.artist import getp
from matplotlib.figure import Figure

Arguments = ParamSpec("Arguments")
Result = TypeVar("Result")
Settings = Mapping[Any, Any]

OF_THE_SESSION = {"backend", "interactive"}  # by these Jupyter shows a user's plots; they change no file
DEFAULTS: Settings = {
    key: mpl.rcParamsDefault[key] for key in mpl.rcParamsDefault if key not in OF_THE_SESSION
}
OF_WORDS: Settings = {"text.color": "color", "text.usetex": "usetex"}  # each setting's property of a text

_while_drawing: dict[Any, Any] = {}


def choose(own: Settings) -> None:
    """These apply to all plots from now on. While gaitlib draws, every other setting has matplotlib's default."""
    mpl.rcParams.update(own)
    _while_drawing.update({**DEFAULTS, **{key: mpl.rcParams[key] for key in own}})


def apply_to_all_plots() -> None:
    """For a notebook that saves what it draws itself. A setting that the notebook makes afterwards is respected."""
    mpl.rcParams.update(_differing(_while_drawing))
    _while_drawing.clear()


def in_style(draw: Callable[Arguments, Result]) -> Callable[Arguments, Result]:
    """For each function that makes, adds to or saves a figure, as matplotlib reads its settings at all three."""

    @wraps(draw)
    def styled(*arguments: Arguments.args, **options: Arguments.kwargs) -> Result:
        with mpl.rc_context(_differing(_while_drawing)):
            return draw(*arguments, **options)

    return styled


def restyle_words(figure: Figure) -> None:
    """Those that a user added to one of our figures, which could be white on white, or need LaTeX."""
    owners: list[Any] = [figure, *figure.legends, *figure.axes, *(axes.get_legend() for axes in figure.axes)]
    texts = [text for owner in owners if owner for text in owner.texts]
    for text, (key, name) in product(texts, OF_WORDS.items()):
        if key in _while_drawing and getp(text, name) == mpl.rcParams[key]:
            text.set(**{name: _while_drawing[key]})


def defaults(own: Settings | None = None) -> AbstractContextManager[None]:
    """For what does not follow the project's style."""
    return mpl.rc_context(_differing({**DEFAULTS, **(own or {})}))


def _differing(settings: Settings) -> dict[Any, Any]:
    """Setting the others again would be slow, and would warn of those that matplotlib has deprecated."""
    return {key: value for key, value in settings.items() if mpl.rcParams[key] != value}
