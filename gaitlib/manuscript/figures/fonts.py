"""Which font draws the figures, how a PDF gets it, and how wide a text is in it."""

import io
import pickle
import warnings
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from difflib import get_close_matches
from functools import cache, lru_cache
from pathlib import Path
from typing import Any

from matplotlib.font_manager import FontProperties, findSystemFonts, fontManager
from matplotlib.textpath import text_to_path

from gaitlib.manuscript.figures.settings import defaults
from gaitlib.study.config import BUNDLED_FONT, CONFIG

NEAR = 0.7  # the least likeness of a name that is suggested
# Tables of a font. A PDF places each glyph itself, and so needs none of the first.
FOR_PLACING_GLYPHS = {"GDEF", "GPOS", "GSUB", "MATH", "kern"}
SLOW_TO_READ = {"glyf", "hmtx", "post", "name"}
SAME_WIDTHS = {
    "arial": "Liberation Sans",
    "helvetica": "Liberation Sans",
    "times new roman": "Liberation Serif",
}


def families(font: str) -> list[str]:
    """The bundled font stands in for one that is not installed, and for the signs that an installed one has not."""
    return [font, BUNDLED_FONT] if font != BUNDLED_FONT and _is_installed(font) else [BUNDLED_FONT]


def font_warnings(font: str) -> list[str]:
    """One if the font is not installed, and otherwise none."""
    if _is_installed(font):
        return []
    names = {name.lower(): name for name in fontManager.get_font_names()}
    wanted = SAME_WIDTHS.get(font.lower(), font).lower()
    near = get_close_matches(wanted, names, n=1, cutoff=NEAR)
    example = f", such as '{names[near[0]]}'" if near else ""
    return [
        f"the font '{font}' is not installed, so the figures are drawn in {BUNDLED_FONT}. Under `style` in "
        f"{CONFIG.as_posix()}, name an installed font{example}; or install it and build with `--forceall`"
    ]


@cache
def _is_installed(font: str) -> bool:
    if _is_listed(font):
        return True
    # matplotlib lists the fonts once, and would never see one that was installed later.
    for path in sorted(set(findSystemFonts()) - {known.fname for known in fontManager.ttflist}):
        with suppress(OSError, RuntimeError, ValueError):  # a file that it cannot read
            fontManager.addfont(path)
    return _is_listed(font)


def _is_listed(font: str) -> bool:
    try:
        with defaults():  # they say which fonts a name such as "serif" stands for
            return bool(fontManager.findfont(FontProperties(family=[font]), fallback_to_default=False))
    except ValueError:
        return False


@contextmanager
def fonts_read_once() -> Iterator[None]:
    """For writing a PDF. matplotlib has fontTools read the whole font anew for each one, to embed a few glyphs."""
    from fontTools import subset

    def load_font(path: str, options: subset.Options) -> Any:
        return pickle.loads(_parsed_font(Path(path), options.font_number))

    usual, subset.load_font = subset.load_font, load_font
    try:
        yield
    finally:
        subset.load_font = usual


@lru_cache(maxsize=8)
def _parsed_font(path: Path, number: int) -> bytes:
    """Pickled, as that is the quickest way to a copy, and subsetting changes a font."""
    from fontTools.ttLib import TTFont

    font = TTFont(io.BytesIO(path.read_bytes()), fontNumber=number, recalcBBoxes=False, recalcTimestamp=False)
    for table in FOR_PLACING_GLYPHS.intersection(font.keys()):
        del font[table]
    for table in SLOW_TO_READ.intersection(font.keys()):
        font[table]
    font["cmap"].ensureDecompiled()
    return pickle.dumps(font)


def width_pt(text: str, font: FontProperties) -> float:
    """Of its longest line."""
    return max(_line_pt(line, font.copy()) for line in text.split("\n"))


@lru_cache(maxsize=4096)
def _line_pt(line: str, font: FontProperties) -> float:
    with warnings.catch_warnings(action="ignore", category=UserWarning):  # of a sign that no font has
        return float(text_to_path.get_text_width_height_descent(line, font, ismath=False)[0])


def filled(text: str, room_pt: float, font: FontProperties) -> str:
    """On as few lines as fit the room, and those of even length. Its own line breaks stay, and no word is broken."""
    return "\n".join(_evenly(line, room_pt, font) for line in text.split("\n"))


def _evenly(text: str, room_pt: float, font: FontProperties) -> str:
    lines = _lines(text, room_pt, font)
    while len(lines) > 1:
        narrower = _lines(text, width_pt("\n".join(lines), font) - 1, font)
        if len(narrower) > len(lines) or narrower == lines:
            break
        lines = narrower
    return "\n".join(lines)


def _lines(text: str, room_pt: float, font: FontProperties) -> list[str]:
    first, *words = text.split(" ")
    lines = [first]
    for word in words:
        if width_pt(f"{lines[-1]} {word}", font) <= room_pt:
            lines[-1] += f" {word}"
        else:
            lines.append(word)
    return lines
