"""The paths of the body's sites along each straight pass, and the contacts that the heels show."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from itertools import compress

import numpy as np
import scipy
import xarray as xr

from gaitlib.arrays import AP, Array, butterworth, runs, sample_at, unit_vector
from gaitlib.errors import InputError
from gaitlib.reading.references.options import NO_OPTIONS, ReferenceOptions, named
from gaitlib.validation import ground
from gaitlib.validation.contacts import Contacts, Span
from gaitlib.validation.ground import HEEL_CUTOFF_HZ, MIN_REACH_M
from gaitlib.validation.sites import HEELS, Site, find_sites, head_frame, vertical_axis

MIN_TRACK_S = 1.5
BELT_LENGTH_M = 1.5  # a sacrum that ranges further is on no treadmill
MIN_CONTACTS = 3
SAME_CONTACT_S = 0.05  # some files list a contact twice
MAX_LANDING_S = 0.2  # from the heel's furthest reach to its contact
# Standing lowers a pass's mean speed. So that is held within a factor of two of the speed this near to a landing.
PACE_S = 1.0


@dataclass
class Tracks:
    """The sites as AP, ML, VT in m, each frame in the axes of its pass. On a treadmill, AP counts along the belt."""

    rate_hz: float
    sites: dict[str, Array]
    events: Contacts | None = None  # the file's own contacts
    passes: list[ground.Pass] = field(default_factory=list)  # if there are none, all frames are straight
    found: dict[str, Site] = field(default_factory=dict)  # the sites as the laboratory saw them
    up: Array = field(default_factory=lambda: np.eye(3)[2])
    is_up_assumed: bool = False
    belt: ground.Belt | None = None  # as the user states it, or else as the flat feet show it
    belt_by_feet: ground.Belt | None = None

    def runs_seen(self, *sites: str, with_turns: bool = False) -> list[slice]:
        """Each run of a pass's frames in which all these sites are seen."""
        if not all(site in self.sites for site in sites):
            return []
        seen = np.isfinite(sum(self.sites[site][:, 0] for site in sites))
        parts = [one.around if with_turns else one.straight for one in self.passes] or [slice(0, len(seen))]
        return [slice(*(part.start + run)) for part in parts for run in runs(seen[part])]

    def visible(self, *sites: str, during: Span = (0, np.inf)) -> slice | None:
        """The longest run of straight walking in which all these sites are seen."""
        first, last = np.ceil(during[0] * self.rate_hz), np.floor(during[1] * self.rate_hz)
        parts = [(max(run.start, first), min(run.stop, last + 1)) for run in self.runs_seen(*sites)]
        start, stop = max(parts, key=lambda part: part[1] - part[0], default=(0, 0))
        return slice(int(start), int(stop)) if stop - start >= MIN_TRACK_S * self.rate_hz else None

    def pass_at(self, time_s: Array) -> Array:
        """The number of the straight pass that holds each time, or -1."""
        number = np.full(len(time_s), -1 if self.passes else 0)
        for i, one in enumerate(self.passes):
            number[
                (time_s * self.rate_hz >= one.straight.start) & (time_s * self.rate_hz <= one.straight.stop)
            ] = i
        return number

    def at(self, site: str, time_s: Array) -> Array:
        return sample_at(self.sites[site], time_s * self.rate_hz)


def find_tracks(
    markers: xr.Dataset, head_sensor_m: list[float] | None = None, options: ReferenceOptions = NO_OPTIONS
) -> Tracks:
    """With the sensor's position on the head (forward, left, up), its path is the site "head sensor"."""
    source, rate_hz, frames = markers.attrs["source"], markers.attrs["rate_hz"], markers.sizes["time"]
    found = find_sites(markers)
    sites = {name: site.track for name, site in found.items()}
    if head_sensor_m is not None and (head := head_frame(markers)):
        middle, head_axes = head
        sites["head sensor"] = middle + head_axes @ head_sensor_m
    if Tracks(rate_hz, sites).visible("sacrum") is None:
        raise InputError(
            source,
            f"no sacral marker is seen for {MIN_TRACK_S:g} s",
            "Name it SACR, or name the pair LPSI and RPSI, and fill long gaps.",
        )
    known_up = _axis(options.up) if options.up else vertical_axis(sites, rate_hz)
    up = _axis(markers.attrs["up"]) if known_up is None else known_up
    events = own_contacts(markers)

    belt = by_feet = ground.find_belt(sites, up, rate_hz)
    if options.belt_speed_m_s == 0:
        belt = None
    elif options.belt_speed_m_s:
        forward = by_feet.forward if by_feet else _forward_on_belt(source, sites, events, up, rate_hz)
        belt = ground.Belt(forward, np.full(frames, options.belt_speed_m_s))
    if belt:
        carried = np.outer(np.cumsum(belt.speed_m_s) / rate_hz, belt.forward)
        sites = {site: track + carried for site, track in sites.items()}

    passes = ground.straight_passes(
        ground.horizontal(sites["sacrum"], up), rate_hz, belt.forward if belt else None
    )
    if not passes:
        raise _no_pass(source, options, by_feet is not None)
    along = {site: np.full_like(track, np.nan) for site, track in sites.items()}
    for one in passes:
        axes = np.column_stack([one.forward, np.cross(up, one.forward), up])
        for site, track in sites.items():
            along[site][one.around] = track[one.around] @ axes
    return Tracks(rate_hz, along, events, passes, found, up, known_up is None, belt, by_feet)


def _axis(name: str) -> Array:
    return np.eye(3)["xyz".index(name[-1])] * (-1 if name.startswith("-") else 1)


def _forward_on_belt(
    source: str, sites: dict[str, Array], events: Contacts | None, up: Array, rate_hz: float
) -> Array:
    """Where no heel shows it: as a foot lands, the sacrum is on its way to that side."""
    key = named("belt_speed_m_s")
    range_m = np.nanmax(sites["sacrum"], axis=0) - np.nanmin(sites["sacrum"], axis=0)
    if len(ground.flat_feet(sites, up, rate_hz).frame) or np.linalg.norm(range_m) > BELT_LENGTH_M:
        raise InputError(source, "a belt speed is given, but no belt carries the feet", f"Remove {key}.")
    if events is None:
        cause = "neither heel markers nor events show which way the belt runs"
        raise InputError(
            source, cause, f"Export the heel markers too or, for a walk overground, remove {key}."
        )
    velocity = sample_at(np.gradient(sites["sacrum"], axis=0), events.time_s * rate_hz)
    left = np.nansum(np.where(events.is_left[:, None], velocity, -velocity), axis=0)
    return unit_vector(np.cross(left, up))


def _no_pass(source: str, options: ReferenceOptions, is_on_belt: bool) -> InputError:
    cause = f"the sacrum does not travel {ground.MIN_TRAVEL_M:g} m along a straight line"
    if is_on_belt and options.belt_speed_m_s == 0:
        return InputError(source, f"{cause}, as the walk is on a belt", f"Remove {named('belt_speed_m_s')}.")
    remedy = f"For a treadmill, export the heel markers too, or give {named('belt_speed_m_s')}."
    return InputError(source, f"{cause}, and no heel rides on a belt", remedy)


def own_contacts(markers: xr.Dataset, shift_s: float = 0.0) -> Contacts | None:
    """The file's events, counted from the first frame."""
    if "contact" not in markers.dims:
        return None
    time_s, is_left = markers["contact_after_s"].to_numpy() + shift_s, markers["contact_is_left"].to_numpy()
    kept = (time_s >= 0) & (time_s <= markers.sizes["time"] / markers.attrs["rate_hz"])
    kept &= np.diff(time_s, prepend=-np.inf) > SAME_CONTACT_S
    has_both_feet = np.diff(is_left[kept]).any()
    return Contacts(time_s[kept], is_left[kept]) if kept.sum() >= MIN_CONTACTS and has_both_feet else None


def marker_contacts(tracks: Tracks) -> Contacts | None:
    """The file's own contacts where it has them, and otherwise those of the heels."""
    if tracks.events:
        return Contacts(tracks.events.time_s.copy(), tracks.events.is_left)
    found = heel_contacts(tracks)
    return found if found and len(found.time_s) >= MIN_CONTACTS else None


def heel_contacts(tracks: Tracks) -> Contacts | None:
    """Each heel's furthest reach (Zeni et al. 2008), moved on to where it slows to half the walking speed."""
    rate_hz, sacrum = tracks.rate_hz, tracks.sites["sacrum"]
    contacts = [
        ((frames.start + frame) / rate_hz, site == "left heel")
        for frames in tracks.runs_seen("sacrum", *HEELS, with_turns=True)
        if frames.stop - frames.start >= MIN_TRACK_S * rate_hz
        for site in HEELS
        for frame in _landings(tracks.sites[site][frames], sacrum[frames], rate_hz)
    ]
    # In a turn, no way is forward.
    is_straight = tracks.pass_at(np.array([time_s for time_s, _ in contacts])) >= 0
    return Contacts.of(compress(contacts, is_straight)) if is_straight.any() else None


def _landings(heel: Array, sacrum: Array, rate_hz: float) -> Iterator[float]:
    """In frames, with their fractions."""
    heel = butterworth(heel, HEEL_CUTOFF_HZ, rate_hz)
    speed_m_s = np.linalg.norm(np.gradient(heel, axis=0), axis=1) * rate_hz
    reach = round(PACE_S * rate_hz)
    for peak in scipy.signal.find_peaks(heel[:, AP] - sacrum[:, AP], prominence=MIN_REACH_M)[0]:
        nearby_m_s = _mean_speed(sacrum[max(0, peak - reach) : peak + reach], rate_hz)
        walking_m_s = min(max(_mean_speed(sacrum, rate_hz), nearby_m_s / 2), 2 * nearby_m_s)
        excess = speed_m_s[peak : peak + round(MAX_LANDING_S * rate_hz)] - walking_m_s / 2
        if slow := int((excess < 0).argmax()):
            yield peak + slow + excess[slow] / (excess[slow - 1] - excess[slow])
        else:
            yield float(peak)


def _mean_speed(sacrum: Array, rate_hz: float) -> float:
    return (sacrum[-1, AP] - sacrum[0, AP]) * rate_hz / len(sacrum)
