"""Sway, contacts and speed from optical markers."""

import re
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
import scipy
import xarray as xr

from gaitlib.arrays import AP, Array, butterworth, runs, sample_at, unit_vector
from gaitlib.errors import InputError
from gaitlib.reading.text.cells import key
from gaitlib.validation.contacts import Contacts, Span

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
}
WELL_SEEN = 0.8  # of the longest unbroken track that a site's markers offer
HARDLY_SEEN = 0.25  # only then is a marker left out of its set, as that moves the site
HEAD_BAND = [rf"{corner}(hd|head)" for corner in ("lf", "rf", "lb", "rb")]
MAX_GAP_S = 0.1
MIN_TRACK_S = 1.5
MIN_TRAVEL_M = 1.0
MIN_STRAIGHTNESS = 0.9  # how far the sacrum ends from its start, over the furthest that it gets
MIN_BELT_M_S = 0.1
STANDING_SHARE = 0.4  # a heel is taken to stand in this share of the frames, those in which it is lowest
MIN_CONTACTS = 3
SAME_CONTACT_S = 0.05  # some files list a contact twice
HEEL_CUTOFF_HZ = 12
MIN_REACH_M = 0.08  # by which a heel's lead over the sacrum must peak
MAX_LANDING_S = 0.2  # from that peak to the contact
HEELS = "left heel", "right heel"


@dataclass
class Tracks:
    """One straight walk's sites, as AP, ML, VT in m. On a treadmill, AP counts along the belt."""

    rate_hz: float
    sites: dict[str, Array]
    events: Contacts | None = None  # the file's own contacts

    def visible(self, *sites: str, during: Span = (0, np.inf)) -> slice | None:
        """The longest run of frames in which all these sites are seen."""
        if not all(site in self.sites for site in sites):
            return None
        seen = np.isfinite(sum(self.sites[site][:, 0] for site in sites))
        time = np.arange(len(seen)) / self.rate_hz
        start, stop = max(runs(seen & (time >= during[0]) & (time <= during[1])), key=np.ptp, default=(0, 0))
        return slice(start, stop) if stop - start >= MIN_TRACK_S * self.rate_hz else None


def find_tracks(markers: xr.Dataset, head_sensor_m: list[float] | None = None) -> Tracks:
    """With the sensor's position on the head (forward, left, up), its path is the site "head sensor"."""
    source, rate_hz = markers.attrs["source"], markers.attrs["rate_hz"]
    sites = {
        site: track for site, patterns in SITES.items() if (track := _site(markers, patterns)) is not None
    }
    if head_sensor_m is not None and (head := head_frame(markers)):
        middle, head_axes = head
        sites["head sensor"] = middle + head_axes @ head_sensor_m
    frames = Tracks(rate_hz, sites).visible("sacrum")
    if frames is None:
        raise InputError(
            source,
            f"no sacral marker is seen for {MIN_TRACK_S:g} s",
            "Name it SACR, or name the pair LPSI and RPSI, and fill long gaps.",
        )
    up = _up(sites, markers.attrs["up"])
    path = sites["sacrum"][frames] - np.outer(sites["sacrum"][frames] @ up, up)
    travel = np.linalg.norm(path - path[0], axis=1)
    belt = _belt_velocity(sites, up, rate_hz)
    travel_m_s = travel.max() * rate_hz / len(path)
    if np.linalg.norm(belt) > max(MIN_BELT_M_S, 2 * travel_m_s):
        carried = np.outer(np.arange(markers.sizes["time"]) / rate_hz, belt)
        sites = {site: track - carried for site, track in sites.items()}
        forward = -unit_vector(belt)
    elif travel[-1] >= max(MIN_TRAVEL_M, MIN_STRAIGHTNESS * travel.max()):
        forward = unit_vector(path[-1] - path[0])
    else:
        raise InputError(
            source,
            "the sacrum does not travel along one straight pass, and no heel rides on a belt",
            "Export one overground pass, or a treadmill trial with heel markers.",
        )
    axes = np.column_stack([forward, np.cross(up, forward), up])
    return Tracks(rate_hz, {site: track @ axes for site, track in sites.items()}, own_contacts(markers))


def _site(markers: xr.Dataset, patterns: tuple[str, ...]) -> Array | None:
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
    return np.mean([tracks[i] for i in chosen], axis=0)


def _is_centred(names: list[str]) -> bool:
    """One iliac spine alone rises and falls with the pelvis's tilt, which the sacrum does not."""
    left, right = (sum(bool(re.fullmatch(side, name)) for name in names) for side in (LEFT_PSIS, RIGHT_PSIS))
    return left == right


def own_contacts(markers: xr.Dataset) -> Contacts | None:
    """From the first frame."""
    if "contact" not in markers.dims:
        return None
    time_s, is_left = markers["contact_after_s"].to_numpy(), markers["contact_is_left"].to_numpy()
    kept = (time_s >= 0) & (time_s <= markers.sizes["time"] / markers.attrs["rate_hz"])
    kept &= np.diff(time_s, prepend=-np.inf) > SAME_CONTACT_S
    has_both_feet = np.diff(is_left[kept]).any()
    return Contacts(time_s[kept], is_left[kept]) if kept.sum() >= MIN_CONTACTS and has_both_feet else None


def _check_one_subject(markers: xr.Dataset, columns: list[int]) -> None:
    people = sorted({str(name).rpartition(":")[0] for name in markers["marker"].to_numpy()[columns]})
    if len(people) > 1:
        remedy = f"Name one in the sheet's column marker_subject: {', '.join(filter(None, people))}."
        raise InputError(markers.attrs["source"], "it holds the markers of several people", remedy)


def _belt_velocity(sites: dict[str, Array], up: Array, rate_hz: float) -> Array:
    """That of the heels while they are lowest, which overground is none."""
    standing = [np.empty((0, 3))]
    for heel in [sites[site] for site in HEELS if site in sites]:
        velocity = np.gradient(heel, axis=0) * rate_hz
        height = heel @ up
        if (seen := np.isfinite(velocity.sum(axis=1) + height)).any():
            standing.append(velocity[seen & (height <= np.quantile(height[seen], STANDING_SHARE))])
    velocity = np.median(np.vstack(standing), axis=0) if len(standing) > 1 else np.zeros(3)
    return velocity - up * (velocity @ up)


def _names(markers: xr.Dataset) -> list[str]:
    """Without the subject's prefix: `Subject:LHEE`, or the `Q_` that Qualisys puts before all of a skeleton's."""
    names = [str(name).rpartition(":")[2] for name in markers["marker"].to_numpy()]
    prefixes = {key(name.partition("_")[0]) for name in names}
    is_shared = len(names) > 2 and len(prefixes) == 1 and all("_" in name for name in names)
    if is_shared and prefixes.isdisjoint({"l", "r", "left", "right"}):
        names = [name.partition("_")[2] for name in names]
    return [key(name) for name in names]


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


def _up(sites: dict[str, Array], usual: str) -> Array:
    """The laboratory axis along which the body's sites are stacked."""
    for upper, lower in ("sacrum", "left heel"), ("sacrum", "right heel"), ("head", "sacrum"):
        if upper not in sites or lower not in sites:
            continue
        rise = np.nansum(sites[upper] - sites[lower], axis=0)
        if rise.any():
            axis = np.abs(rise).argmax()
            return np.eye(3)[axis] * np.sign(rise[axis])
    return np.eye(3)["xyz".index(usual)]


def marker_contacts(tracks: Tracks) -> Contacts | None:
    """Each heel's furthest reach (Zeni et al. 2008), moved on to where it slows to half the walking speed.

    A file's own contacts are taken instead, where it has them.
    """
    if tracks.events:
        return Contacts(tracks.events.time_s.copy(), tracks.events.is_left)
    frames = tracks.visible("sacrum", *HEELS)
    if frames is None:
        return None
    contacts = sorted(
        ((frames.start + frame) / tracks.rate_hz, site == "left heel")
        for site in HEELS
        for frame in _landings(tracks.sites[site][frames], tracks.sites["sacrum"][frames], tracks.rate_hz)
    )
    return Contacts(*map(np.array, zip(*contacts, strict=True))) if len(contacts) >= MIN_CONTACTS else None


def _landings(heel: Array, sacrum: Array, rate_hz: float) -> Iterator[float]:
    """In frames, with their fractions."""
    walking_m_s = (sacrum[-1, AP] - sacrum[0, AP]) * rate_hz / len(sacrum)
    heel = butterworth(heel, HEEL_CUTOFF_HZ, rate_hz)
    excess = np.linalg.norm(np.gradient(heel, axis=0), axis=1) * rate_hz - walking_m_s / 2
    for peak in scipy.signal.find_peaks(heel[:, AP] - sacrum[:, AP], prominence=MIN_REACH_M)[0]:
        slow = peak + np.flatnonzero(excess[peak : peak + round(MAX_LANDING_S * rate_hz)] < 0)
        if len(slow) and slow[0] > peak:
            yield slow[0] + excess[slow[0]] / (excess[slow[0] - 1] - excess[slow[0]])
        else:
            yield float(peak)


def marker_speed(tracks: Tracks, span: Span) -> float:
    start, end = sample_at(tracks.sites["sacrum"][:, AP], np.array(span) * tracks.rate_hz)
    return float((end - start) / (span[1] - span[0]))
