"""Renders a notebook's figure again only if it differs from that of the notebook's last run.

A figure's content is its pickle, and what is rendered is a copy from that pickle. So the files can depend on nothing
that the comparison has not seen, and the figure itself is left the same whether it was rendered or not.
"""

import hashlib
import io
import pickle
import sys
import zipfile
import zlib
from contextlib import redirect_stderr, suppress
from functools import partial
from itertools import count
from pathlib import Path
from typing import Any

import matplotlib as mpl
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.cbook import CallbackRegistry, Grouper
from matplotlib.figure import Figure
from matplotlib.font_manager import fontManager
from matplotlib.transforms import TransformNode

from gaitlib.manuscript.figures.settings import OF_THE_SESSION, in_style
from gaitlib.manuscript.figures.style import Plot, render_each
from gaitlib.reading.disk.atomic import replacing

# A pickle holds only the name of a function or a class. The version of these packages says what is behind the name.
KNOWN_CODE = {"gaitlib", "matplotlib", "mpl_toolkits", "numpy", "pandas", "xarray", *sys.stdlib_module_names}
KNOWN_CODE -= {"__main__"}


class Renderings:
    """`folder` keeps them, in the order of the notebook's figures. `code` identifies gaitlib and its libraries."""

    def __init__(self, folder: Path, code: str) -> None:
        self._paths, self._code = (folder / f"{number}.zip" for number in count()), code

    @in_style
    def render(self, figure: Figure, *kinds: str, **options: Any) -> dict[str, bytes]:
        """The bytes of each kind of file. `options` are those of `savefig`."""
        path, content = next(self._paths), _content(figure)
        if content is None:
            return render_each(figure, *kinds, **options)
        key = hashlib.sha256(
            repr([self._code, kinds, options, _surroundings()]).encode() + content
        ).hexdigest()
        with (
            suppress(OSError, KeyError, EOFError, zipfile.BadZipFile, zlib.error),
            zipfile.ZipFile(path) as kept,
        ):
            return {kind: kept.read(f"{key}.{kind}") for kind in kinds}
        copy = FigureCanvasAgg(pickle.loads(content)).figure
        with redirect_stderr(io.StringIO()) as said:
            images = render_each(copy, *kinds, **options)
        if said.getvalue():  # such as of a missing font; the next run has to say it too
            sys.stderr.write(said.getvalue())
            return images
        with replacing(path) as unfinished, zipfile.ZipFile(unfinished, "w") as kept:
            for kind, image in images.items():
                kept.writestr(zipfile.ZipInfo(f"{key}.{kind}"), image)
        return images


def _content(figure: Figure) -> bytes | None:
    """None for a figure that the user drew, or to which the user has added code, such as a formatter of ticks."""
    if not isinstance(figure, Plot) or figure.metrics is None:
        return None
    buffer = io.BytesIO()
    try:
        _RepeatablePickler(buffer).dump(figure)
    except (pickle.PicklingError, AttributeError, TypeError, RecursionError):
        return None
    return buffer.getvalue()


def _surroundings() -> tuple[dict[Any, Any], list[str]]:
    settings = {name: mpl.rcParams[name] for name in mpl.rcParams if name not in OF_THE_SESSION}
    return settings, sorted(font.fname for font in fontManager.ttflist)


class _RepeatablePickler(pickle.Pickler):
    """Leaves out the addresses in memory, which differ from run to run."""

    def reducer_override(self, thing: Any) -> Any:
        if isinstance(thing, TransformNode | Grouper):
            state: Any = thing.__getstate__()
            return object.__new__, (type(thing),), state | _without_addresses(state)
        if not all(_package(code) in KNOWN_CODE for code in _code_in(thing)):
            raise pickle.PicklingError(thing)
        return NotImplemented


def _code_in(thing: Any) -> list[Any]:
    """A pickle silently drops most callbacks, so a copy would lack the user's."""
    if isinstance(thing, CallbackRegistry):
        return [reference() for own in thing.callbacks.values() for reference in own.values()]
    return [thing] if callable(thing) else []


def _package(code: Any) -> str:
    if isinstance(code, partial):
        return _package(code.func)
    return str(getattr(code, "__module__", None) or type(code).__module__).partition(".")[0]


def _without_addresses(state: dict[str, Any]) -> dict[str, Any]:
    """Those of a transform are the keys of its parents. Those of a group of axes are in the order of its sets."""
    if "_parents" in state:
        return {"_parents": dict(enumerate(state["_parents"].values()))}
    place = state["_ordering"].get
    return {"_mapping": {axes: sorted(group, key=place) for axes, group in state["_mapping"].items()}}
