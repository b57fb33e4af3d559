"""A result beside a reference, for each walk or each step. A study's build and `compare` both come here."""

import json
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
import xarray as xr

from gaitlib.errors import InputError, suggest, warn
from gaitlib.gait.bouts.window import WHOLE, Window
from gaitlib.reading.options import in_sheet
from gaitlib.validation.clocks import ASSUMED, ESTIMATED, GIVEN, Clock, synchronise
from gaitlib.validation.contacts import ContactReference, Contacts, Span, joined, match_contacts
from gaitlib.validation.footfalls import LIST, SUMMARY, WALKWAY
from gaitlib.validation.markers import MIN_CONTACTS
from gaitlib.validation.pairs import Pair, Pairing, detected_contacts
from gaitlib.validation.walks import contacts_of
from gaitlib.validation.walkway import Unaligned, align_passes

LEVELS = "walk", "step"
FEW_MATCHED = 0.5


class Faulty(InputError):
    """A reference that fails its own checks, and so must not be compared."""


class Placed(NamedTuple):
    """One of a reference's walks, on the recording's clock and inside its crop."""

    walk: int
    contacts: Contacts
    clock: Clock


class Placing(NamedTuple):
    walks: list[Placed]
    lost: list[str]  # why each of the others is not compared

    def contact_reference(self) -> ContactReference | None:
        if not self.walks:
            return None
        parts = sorted((one.contacts for one in self.walks), key=lambda contacts: contacts.time_s[0])
        spans = [part.span() for part in parts]
        return ContactReference(joined(parts), spans, shares_clock=self.walks[0].clock.is_shared)


def compare(
    gait: xr.Dataset, reference: xr.Dataset, offset_s: float | None = None, level: str = "walk"
) -> xr.Dataset:
    """Set a result of `analyze` beside one of `read_reference`: `estimate` and `reference` along `pair` and `metric`.

    A pair is a straight walk or, with `level="step"`, a step that both systems found. Both values are of the same
    steps, by the same definition. Only the steps inside the window that was analysed are compared.

    `offset_s` is added to the reference's clock. If it is not given, markers are synchronised by the pelvis's
    acceleration, and a walkway's passes by their step times; a list of contacts is taken to share the recording's
    clock. The coordinates `offset_s` and `offset_from` report this. A match that could be a step off, and a reference
    that fails its own checks, raise `InputError`.

    >>> pairs = gaitlib.compare(gait, gaitlib.read_reference("walk.c3d"))  # doctest: +SKIP
    """
    _check(gait, reference, offset_s, level)
    source, pairing = reference.attrs["source"], Pairing(gait)
    parameters = json.loads(gait.attrs.get("parameters", "{}"))
    window = Window.of(parameters.get("start_s"), parameters.get("end_s"))
    is_cut = window.start_s > 0 or window.end_s < np.inf
    if is_cut and offset_s is None and reference.attrs["kind"] == WALKWAY:
        cause = "a walkway's passes can only be aligned among all the steps of a recording, but a window was analysed"
        raise InputError(source, cause, "Analyse it without start_s and end_s, or give offset_s=.")
    if reference.attrs["kind"] == SUMMARY:
        warn(source, [f"it is a summary of a whole pass, and is compared with {window}"] if is_cut else [])
        if level == "step" or reference.sizes["walk"] > 1:
            cause = f"it is a summary export of {reference.sizes['walk']} walk(s), without single steps"
            remedy = (
                "Export the footfalls, or compare one walk with level='walk' and reference.sel(walk=[0])."
            )
            raise InputError(source, cause, remedy)
        about = {"walk": int(reference["walk"][0]), "start_s": np.nan, "end_s": np.nan}
        return _dataset(gait, reference, [(about, summary_pairs(pairing, reference))])
    placing = place(gait, reference, offset_s, window)
    if not placing.walks:
        raise InputError(source, "no walk can be compared", f"The reason: {'; '.join(placing.lost)}.")
    warn(source, [*placing.lost, *_warnings(pairing, reference, placing)])
    rows = _walk_rows(pairing, placing) if level == "walk" else _step_rows(pairing, placing)
    return _dataset(gait, reference, rows)


def _check(gait: xr.Dataset, reference: xr.Dataset, offset_s: float | None, level: str) -> None:
    if not isinstance(gait, xr.Dataset) or "contact_bout" not in gait:
        raise InputError(
            "compare", "`gait` is not the result of an analysis", "Give what gaitlib.analyze returns."
        )
    if not isinstance(reference, xr.Dataset) or "contact_walk" not in reference:
        raise InputError(
            "compare", "`reference` is not a reference", "Give what gaitlib.read_reference returns."
        )
    if "walk" not in reference.dims:
        raise InputError(
            "compare", "the reference has lost its dimension `walk`", "Select with a list: walk=[0]."
        )
    if level not in LEVELS:
        raise InputError("compare", f"there is no level {level!r}", suggest(level, LEVELS))
    if offset_s is not None and (isinstance(offset_s, str) or not np.isfinite(offset_s)):
        raise InputError(
            "compare", f"offset_s cannot be {offset_s!r}", "Give seconds, or None to estimate it."
        )


def place(
    gait: xr.Dataset,
    reference: xr.Dataset,
    offset_s: float | Clock | None,
    crop: Span = WHOLE,
    compared: list[int] | None = None,
) -> Placing:
    """The `compared` walks, or all. A walkway's other passes in the recording help to align them. Raises Faulty."""
    source, numbers = reference.attrs["source"], reference["walk"].values.tolist()
    wanted = walks_to_compare(reference if compared is None else reference.sel(walk=compared))
    walks = {number: contacts_of(reference, number) for number in numbers}
    clocks = dict(zip(numbers, _clocks(gait, reference, walks, wanted, offset_s), strict=True))
    placing, outside = Placing([], []), []
    for number in wanted:
        which = f"pass {numbers.index(number) + 1}: " if len(wanted) > 1 else ""
        whole, clock = walks[number], clocks[number]
        if isinstance(clock, Unaligned):
            refuse_faulty(source, whole)  # a fault may be why it fits nowhere
            placing.lost.append(f"{which}{clock}")
            continue
        shifted = whole.shifted(clock.offset_s)
        contacts = shifted.part(shifted.within(crop))
        if len(contacts.time_s) < MIN_CONTACTS:
            outside.append(f"{which}fewer than {MIN_CONTACTS} of its contacts lie inside the crop")
            continue
        refuse_faulty(source, contacts)
        placing.walks.append(Placed(number, contacts, clock))
    return placing if placing.walks else Placing([], placing.lost + outside)


def walks_to_compare(reference: xr.Dataset) -> list[int]:
    if not reference.sizes["walk"]:
        why = reference.attrs["reason"] or "select a walk that has a step of each foot."
        raise InputError(reference.attrs["source"], "it has no walk to compare", why[:1].upper() + why[1:])
    return reference["walk"].values.tolist()


def refuse_faulty(source: object, contacts: Contacts) -> None:
    for doubt in contacts.doubts():
        raise _faulty(source, doubt)


def _faulty(source: object, doubt: str) -> Faulty:
    return Faulty(source, "it is flagged for review, and not compared", doubt[:1].upper() + doubt[1:])


def _clocks(
    gait: xr.Dataset,
    reference: xr.Dataset,
    walks: dict[int, Contacts],
    wanted: list[int],
    offset_s: float | Clock | None,
) -> list[Clock | Unaligned]:
    kind = reference.attrs["kind"]
    if isinstance(offset_s, Clock):
        return [offset_s] * len(walks)
    if offset_s is not None:
        if (np.diff(np.concatenate([walks[number].time_s for number in sorted(wanted)])) < 0).any():
            raise InputError(
                reference.attrs["source"],
                f"each of its {len(wanted)} walks has a clock of its own, so one offset cannot place them",
                f"Remove {in_sheet('reference_offset_s', 'offset_s')}, or compare one walk at a time.",
            )
        return [Clock(float(offset_s), GIVEN)] * len(walks)
    if kind == WALKWAY:
        is_sure = np.isfinite(gait["turn_angle_deg"].values)  # a false turn could push a pass from its place
        turns = list(
            zip(gait["turn_start_s"].values[is_sure], gait["turn_end_s"].values[is_sure], strict=True)
        )
        offsets = align_passes(detected_contacts(gait), list(walks.values()), turns)
        return [found if isinstance(found, Unaligned) else Clock(found, ESTIMATED) for found in offsets]
    return [Clock(0.0, ASSUMED) if kind == LIST else marker_clock(gait, reference)] * len(walks)


def marker_clock(gait: xr.Dataset, reference: xr.Dataset) -> Clock:
    try:
        return synchronise(gait, reference)
    except Unaligned as reason:
        remedy = f"Give {in_sheet('marker_offset_s', 'offset_s')}, the seconds to add to the markers' clock."
        raise InputError(reference.attrs["source"], str(reason), remedy) from None


def summary_pairs(pairing: Pairing, reference: xr.Dataset) -> list[Pair]:
    """Of the reference's first walk."""
    walk = reference.isel(walk=0)
    if not walk["trusted"]:
        raise _faulty(reference.attrs["source"], walk["quality"].item())
    return pairing.summary({str(name): values.item() for name, values in walk.items() if not values.dims})


def unconfirmed_start() -> str:
    return (
        "the markers are taken to start with the recording, but the walk is too regular or too short to confirm "
        f"that; give {in_sheet('marker_offset_s', 'offset_s')}, which may be 0"
    )


def _warnings(pairing: Pairing, reference: xr.Dataset, placing: Placing) -> Iterator[str]:
    gait = pairing.gait
    if not gait.sizes["contact"]:
        yield f"there are no estimates, as the result says: {gait.attrs.get('reason')}"
        return
    time_s = np.sort(np.concatenate([one.contacts.time_s for one in placing.walks]))
    matched = len(match_contacts(pairing.detected.time_s, time_s))
    if matched < FEW_MATCHED * len(time_s):
        yield f"only {matched} of its {len(time_s)} contacts match one of the sensor's; check the files and offset_s="
    elif placing.walks[0].clock.offset_from == ASSUMED and reference.attrs["kind"] != LIST:
        yield unconfirmed_start()
    if reference["step_length_m"].notnull().any() and gait["contact_step_length_m"].isnull().all():
        yield "step length and speed have no estimates; give height_m= to gaitlib.analyze"


Row = tuple[dict[str, Any], list[Pair]]  # a pair's coordinates, and its values


def _about(placed: Placed, span: Span) -> dict[str, Any]:
    return {"walk": placed.walk, "start_s": span[0], "end_s": span[1], **placed.clock._asdict()}


def _walk_rows(pairing: Pairing, placing: Placing) -> list[Row]:
    return [(_about(one, one.contacts.span()), pairing.walk(one.contacts)) for one in placing.walks]


def _step_rows(pairing: Pairing, placing: Placing) -> list[Row]:
    rows: list[Row] = []
    for one in placing.walks:
        for step in pairing.steps(one.contacts):
            about = _about(one, step.span) | {"side": "left" if step.is_left else "right"}
            if one.clock.is_shared:
                about["timing_error_s"] = step.timing_error_s
            rows.append((about, step.pairs))
    return rows


def _dataset(gait: xr.Dataset, reference: xr.Dataset, rows: list[Row]) -> xr.Dataset:
    recording = str(gait.attrs.get("source", ""))
    about = pd.DataFrame([own for own, _ in rows])
    about = about.assign(participant=Path(recording).stem, trial=recording, condition="")
    values = [(number, pair) for number, (_, pairs) in enumerate(rows) for pair in pairs]
    dataset = pairs_dataset(
        pd.DataFrame([pair for _, pair in values], columns=Pair._fields), [n for n, _ in values], about
    )
    return dataset.assign_attrs(
        recording=recording,
        reference=reference.attrs["source"],
        contacts_from=reference.attrs["contacts_from"],
    )


def pairs_dataset(rows: pd.DataFrame, pair: Iterable[int], about: pd.DataFrame) -> xr.Dataset:
    """`rows` have a metric's values each, `pair` numbers them, and `about` has each pair's coordinates."""
    metrics = list(dict.fromkeys(rows.metric))
    place = np.fromiter(pair, int), pd.Index(metrics).get_indexer(rows.metric)

    def spread(values: object, empty: float) -> tuple[tuple[str, str], np.ndarray]:
        grid = np.full((len(about), len(metrics)), empty)
        grid[place] = values
        return ("pair", "metric"), grid

    coords = {
        name: ("pair", column.to_numpy(None if pd.api.types.is_numeric_dtype(column) else str))
        for name, column in about.items()
    }
    return xr.Dataset(
        {name: spread(rows[name], np.nan) for name in ("estimate", "reference", "margin")},
        coords | {"metric": np.array(metrics, str), "recorded": spread(True, False)},
    )
