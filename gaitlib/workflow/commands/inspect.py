"""`gaitlib inspect`: how a file is understood, without analysing it."""

import shutil
import textwrap
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path
from typing import Any

import numpy as np

from gaitlib.arrays import sample_at
from gaitlib.errors import InputError
from gaitlib.gait.bouts.frame import COARSE_HZ, find_posture, level_axes
from gaitlib.gait.bouts.rhythm import FAINT_RHYTHM, track_stride
from gaitlib.gait.bouts.stretches import moving_stretches
from gaitlib.reading.recording.account import Finding, how_it_was_read
from gaitlib.reading.recording.dataset import stream_file
from gaitlib.reading.recording.grid import Piece
from gaitlib.reading.recording.mounting import axis_name
from gaitlib.reading.references.kinds import is_reference
from gaitlib.reading.references.options import reference_options
from gaitlib.validation.reference import doubts, opened
from gaitlib.workflow.commands.inspect_reference import reference_findings

MOST_FOOTFALL_BYTES = 100_000  # a larger table is hardly one of footfalls
LEAST_WALK_S, ENOUGH_WALK_S = 3, 60
NAME_WIDTH, LEAST_TEXT_WIDTH, GAPS_WIDTH, USUAL_WIDTH = 14, 40, 5, 120


def inspect_any(path: Path, reading: dict[str, Any], as_reference: dict[str, Any]) -> Iterator[str]:
    """A file may be both, as Nexus exports an accelerometer with the markers."""
    try:
        recording = inspect_file(path, reading)
    except InputError as error:
        if is_reference(path):
            yield inspect_reference(path, **as_reference)
            return
        if path.is_file() and path.stat().st_size < MOST_FOOTFALL_BYTES:
            remedy = f"{error.remedy} If it is a table of footfalls, add --reference."
            raise InputError(error.source, error.cause, remedy) from None
        raise
    yield recording
    with suppress(InputError):
        if is_reference(path):
            yield inspect_reference(path, **as_reference)


def inspect_reference(path: Path, options: dict[str, Any], subject: str | None, sensor: str | None) -> str:
    reference = opened(path, reference_options(path, options), subject, sensor)
    warnings = [*reference.attrs["warnings"].splitlines(), *doubts(reference)]
    return _report(path, list(reference_findings(reference)), warnings)


def inspect_file(path: Path, reading: dict[str, Any]) -> str:
    stream = stream_file(path, **reading)
    attrs, rate_hz = stream.attrs, stream.attrs["rate_hz"]
    longest_s, mounting = 0.0, ""
    for stretch in moving_stretches(stream.pieces, rate_hz):
        if attrs["has_gravity"] and longest_s < ENOUGH_WALK_S:
            longest_s, mounting = max((longest_s, mounting), _walk_in(stretch, rate_hz))
    warnings = attrs["warnings"].splitlines()
    if not mounting and attrs["has_gravity"] and attrs["odd_rate"]:
        warnings.append(f"nothing looks like walking, and {attrs['odd_rate']}")
    if attrs.get("sides_unknown"):
        warnings.append(f"left and right are withheld: {attrs['sides_unknown']}")
    findings = how_it_was_read(attrs | {"mounting": mounting})
    return _report(path, findings, warnings)


def _report(path: Path, findings: list[Finding], warnings: list[str]) -> str:
    return "\n".join([str(path), *_lines(findings), *(f"  warning: {warning}" for warning in warnings)])


def _walk_in(stretch: Piece, rate_hz: float) -> tuple[float, str]:
    """The seconds that have a stride's rhythm, and the mounting in them. Finding each step would take too long."""
    if len(stretch.time) < LEAST_WALK_S * rate_hz:
        return 0.0, ""
    posture = find_posture(_coarse(stretch.values[:, :3], rate_hz))
    left, _ = posture.left(np.ones(len(posture.up)))
    walking = (track_stride(posture.anatomical(left)).strength > FAINT_RHYTHM).astype(float)
    if walking.sum() < LEAST_WALK_S * COARSE_HZ:
        return 0.0, ""
    left, is_clear = posture.left(walking)
    forward, _, up = level_axes(walking @ posture.up, left)
    mounting = f"up {axis_name(up)}, forward {axis_name(forward) if is_clear else 'unclear'}"
    return walking.sum() / COARSE_HZ, mounting


def _coarse(acceleration: np.ndarray, rate_hz: float) -> np.ndarray:
    """At COARSE_HZ, from the means of whole blocks of samples."""
    block = max(1, int(rate_hz / COARSE_HZ))
    blocks = len(acceleration) // block
    means = acceleration[: blocks * block].reshape(blocks, block, 3).mean(axis=1)
    return sample_at(means, np.arange(0, blocks - 1, rate_hz / block / COARSE_HZ))


def _lines(findings: list[Finding]) -> list[str]:
    options_width = max(len(finding.options) for finding in findings)
    terminal_width = shutil.get_terminal_size((USUAL_WIDTH, 0)).columns
    room = max(LEAST_TEXT_WIDTH, terminal_width - NAME_WIDTH - options_width - GAPS_WIDTH)
    width = min(room, max(len(finding.text) for finding in findings))
    lines = []
    for name, text, options in findings:
        printable = "".join(sign if sign.isprintable() else " " for sign in text)
        first, *others = textwrap.wrap(printable, width, break_on_hyphens=False) or [""]
        lines.append(f"  {name:{NAME_WIDTH}}{first:{width}}  {options}".rstrip())
        lines += [f"  {'':{NAME_WIDTH}}{line}" for line in others]
    return lines
