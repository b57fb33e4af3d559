"""The body's sites among a file's markers, and which way is up."""

import re
from typing import NamedTuple

import numpy as np
import scipy
import xarray as xr

from gaitlib.arrays import Array, runs, smooth, unit_vector
from gaitlib.errors import InputError
from gaitlib.reading.options import may_quote
from gaitlib.reading.text.cells import key

PSIS = r"(psis?|ips|sips|bwt|waistback|backwaist)"
LEFT_PSIS = rf"(l|left){PSIS}|{PSIS}(l|left)|waistlback"
RIGHT_PSIS = rf"(r|right){PSIS}|{PSIS}(r|right)|waistrback"
# A site is the mean of the markers that match one of its patterns, which are in order of preference.
SITES = {
    "sacrum": (
        r"v?(sacr(al|um|o)?|sac|sacm|scrm)",
        f"{LEFT_PSIS}|{RIGHT_PSIS}",
        r"v?(mid|m)psis?|psis?mid",
        r"waistback|backwaist|pelvis",
    ),
    "head": (r"[lr][fb](hd|head)", r"[lr](hea|ah|ph)|head[lr]", r"(top)?head(top|front|side)?"),
    "left heel": (r"(l|left)(heel?|heelback|cal|calc|fcc|ca)|(heel?|calc?)(l|left)",),
    "right heel": (r"(r|right)(heel?|heelback|cal|calc|fcc|ca)|(heel?|calc?)(r|right)",),
    "left toe": (r"(l|left)(toe(tip)?|mt[125]|fm[125])|toe(l|left)",),
    "right toe": (r"(r|right)(toe(tip)?|mt[125]|fm[125])|toe(r|right)",),
}
WELL_SEEN = 0.8  # of the longest unbroken track that a site's markers offer
HARDLY_SEEN = 0.25  # only then is a marker left out of its set, as that moves the site
HEAD_BAND = [rf"{corner}(hd|head)" for corner in ("lf", "rf", "lb", "rb")]
MAX_GAP_S = 0.1
HEELS, TOES = ("left heel", "right heel"), ("left toe", "right toe")
NO_SUBJECTS = {"l", "r", "left", "right", "v"}  # before an underscore, these are a side or mean virtual
MOST_RISE_M = 0.35  # of the sacrum, from its lowest to its highest in a walk
FASTER = 1.3  # the sacrum rises with each step and sways with each stride, so the ratio is 2 at best
RHYTHM_SIGMAS_S = 0.04, 0.5


class Site(NamedTuple):
    track: Array  # frames x 3, in the laboratory's axes
    markers: list[str]


def find_sites(markers: xr.Dataset) -> dict[str, Site]:
    return {name: site for name, patterns in SITES.items() if (site := _site(markers, patterns))}


def left_of_pelvis(markers: xr.Dataset) -> Array | None:
    """From the right iliac spine to the left one, in each frame."""
    left, right = _site(markers, (LEFT_PSIS,)), _site(markers, (RIGHT_PSIS,))
    return left.track - right.track if left and right else None


def _site(markers: xr.Dataset, patterns: tuple[str, ...]) -> Site | None:
    """From the first set of markers that is well seen. Whole sets go before those that lack a marker."""
    names, positions = _names(markers), markers["position"].to_numpy()
    matches = ([i for i, name in enumerate(names) if re.fullmatch(pattern, name)] for pattern in patterns)
    if not (whole := list(filter(None, matches))):
        return None
    tracks = {i: bridge_gaps(positions[:, i], markers.attrs["rate_hz"]) for own in whole for i in own}

    def seen_frames(columns: list[int]) -> int:
        seen = np.all([np.isfinite(tracks[i][:, 0]) for i in columns], axis=0)
        return max((stop - start for start, stop in runs(seen)), default=0)

    choices = [columns for columns in whole if _is_centred([names[i] for i in columns])] or list(whole)
    for columns in whole:
        longest = max(seen_frames([i]) for i in columns)
        kept = [i for i in columns if seen_frames([i]) >= HARDLY_SEEN * longest]
        if _is_centred([names[i] for i in kept]):
            choices.append(kept)
    longest = max(map(seen_frames, choices))
    chosen = next(columns for columns in choices if seen_frames(columns) >= WELL_SEEN * longest)
    _check_one_subject(markers, whole[0] + chosen)  # another person's markers are no stand-in
    return Site(np.mean([tracks[i] for i in chosen], axis=0), markers["marker"].to_numpy()[chosen].tolist())


def _is_centred(names: list[str]) -> bool:
    """One iliac spine alone rises and falls with the pelvis's tilt, which the sacrum does not."""
    left, right = (sum(bool(re.fullmatch(side, name)) for name in names) for side in (LEFT_PSIS, RIGHT_PSIS))
    return left == right


def _check_one_subject(markers: xr.Dataset, columns: list[int]) -> None:
    subjects = [subject for subject, _ in _subjects_and_names(markers)]
    people = sorted({subjects[i] for i in columns})
    if len(people) > 1:
        names = ", ".join(filter(None, people)) if may_quote() else "`gaitlib inspect` lists them"
        remedy = f"Name one as the subject, which in a sheet is the column marker_subject: {names}."
        raise InputError(markers.attrs["source"], "it holds the markers of several people", remedy)


def _subjects_and_names(markers: xr.Dataset) -> list[tuple[str, str]]:
    """`Anna:LHEE` and `Anna_LHEE` are both Anna's `lhee`. OpenCap adds `_study` to a name."""
    names = [str(name).removesuffix("_study") for name in markers["marker"].to_numpy()]
    parts = [name.rpartition(":")[::2] for name in names]

    def is_sacrum(name: str) -> bool:
        return any(re.fullmatch(pattern, key(name)) for pattern in SITES["sacrum"])

    if not any(is_sacrum(name) for _, name in parts):  # then the sacrum's name shows where a prefix ends
        prefixes = {
            next((name[: gap.end()] for gap in re.finditer("_", name) if is_sacrum(name[gap.end() :])), "")
            for _, name in parts
        }
        for prefix in sorted(prefixes - {""}, key=len, reverse=True):
            if key(prefix) not in NO_SUBJECTS:
                parts = [
                    (who or prefix[:-1], name[len(prefix) :]) if name.startswith(prefix) else (who, name)
                    for who, name in parts
                ]
    return [(who, key(name)) for who, name in parts]


def _names(markers: xr.Dataset) -> list[str]:
    return [name for _, name in _subjects_and_names(markers)]


def head_frame(markers: xr.Dataset) -> tuple[Array, Array] | None:
    """The middle of the four head markers, and the head's forward, left and up as columns, in each frame."""
    names, positions = _names(markers), markers["position"].to_numpy()
    found = [[i for i, name in enumerate(names) if re.fullmatch(corner, name)] for corner in HEAD_BAND]
    if not all(found):
        return None
    lf, rf, lb, rb = (bridge_gaps(positions[:, columns[0]], markers.attrs["rate_hz"]) for columns in found)
    forward = unit_vector(lf + rf - lb - rb)
    up = unit_vector(np.cross(forward, lf + lb - rf - rb))
    return (lf + rf + lb + rb) / 4, np.stack([forward, np.cross(up, forward), up], axis=-1)


def bridge_gaps(track: Array, rate_hz: float) -> Array:
    seen = np.isfinite(track.sum(axis=1))
    track = np.where(seen[:, None], track, np.nan)
    short = [
        np.arange(a, b) for a, b in runs(~seen) if b - a <= MAX_GAP_S * rate_hz and a > 0 and b < len(seen)
    ]
    if short:
        frames = np.concatenate(short)
        track[frames] = scipy.interpolate.CubicSpline(np.flatnonzero(seen), track[seen])(frames)
    return track


def vertical_axis(sites: dict[str, Array], rate_hz: float) -> Array | None:
    """The laboratory's axis that points up. None where the data do not show it."""
    for upper, lower in ("sacrum", "left heel"), ("sacrum", "right heel"), ("head", "sacrum"):
        if (
            upper in sites
            and lower in sites
            and (rise := np.nansum(sites[upper] - sites[lower], axis=0)).any()
        ):
            axis = np.abs(rise).argmax()
            return np.eye(3)[axis] * np.sign(rise[axis])
    # With the sacrum alone, it is the axis along which the sacrum stays in place and swings fastest.
    start, stop = max(runs(np.isfinite(sites["sacrum"][:, 0])), key=np.ptp)
    sacrum = sites["sacrum"][start:stop]
    axes = np.flatnonzero(np.ptp(sacrum, axis=0) < MOST_RISE_M).tolist()
    quickness = {axis: _quickness(sacrum[:, axis], rate_hz) for axis in axes}
    axes.sort(key=lambda axis: -quickness[axis])
    if not axes or (len(axes) > 1 and quickness[axes[0]] <= FASTER * quickness[axes[1]]):
        return None
    is_negative = sacrum[:, axes[0]].mean() < -MOST_RISE_M  # the origin is on the floor
    return np.eye(3)[axes[0]] * (-1 if is_negative else 1)


def _quickness(position: Array, rate_hz: float) -> float:
    """In proportion to the frequency of its swing, without noise and drift."""
    swing = np.subtract(*(smooth(position, sigma_s * rate_hz) for sigma_s in RHYTHM_SIGMAS_S))
    return float(np.diff(swing).std() / (swing.std() + 1e-9))
