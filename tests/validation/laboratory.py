"""Simulated walks as a gait laboratory records them."""

import struct
from functools import cache

import numpy as np
from conftest import simulated
from scipy.ndimage import uniform_filter1d

from gaitlib.reading.references.events import with_events
from gaitlib.reading.references.marker_data import marker_dataset, starting_at
from gaitlib.reading.references.options import ReferenceOptions
from gaitlib.validation.optical import marker_reference

NAMES = ["SACR", "LHEE", "RHEE"]
SPEED_M_S = 0.6 * 108 / 60
SUBFRAMES = 5


@cache
def walked(**gait):
    """The sensor's values, the markers in m at 100 Hz, and the simulator's truth."""
    values, walk = simulated(**{"seconds": 14} | gait)
    return (
        values,
        np.stack([walk.paths[site][::5] for site in ("sacrum", "left heel", "right heel")], 1),
        walk,
    )


def strikes(walk):
    return [
        (time_s, "LHS" if is_left else "RHS", "", "")
        for time_s, is_left in zip(walk.contact_s, walk.is_left, strict=True)
    ]


def markers_of(points, events=(), start_s=0.0, names=NAMES):
    markers = marker_dataset("lab.c3d", points, names[: points.shape[1]], 100, "m", "z")
    return with_events(starting_at(markers, start_s), list(events))


def reference_of(points, events=(), start_s=0.0, names=NAMES, **options):
    return marker_reference(markers_of(points, events, start_s, names), ReferenceOptions(**options))


def bent(points, corners, radius_m=0.5):
    """The same walk at the same speed, along a path that turns at each (distance in m, degrees)."""
    along = np.arange(-2, points[..., 0].max() + 2, 0.002)
    heading = sum(
        np.radians(deg) * np.clip((along - at) / (radius_m * np.radians(abs(deg))), 0, 1)
        for at, deg in corners
    )
    ahead = np.exp(1j * heading)
    place = np.interp(points[..., 0], along, np.cumsum(ahead) * 0.002) + 1j * points[..., 1] * np.interp(
        points[..., 0], along, ahead
    )
    return np.stack([place.real, place.imag, points[..., 2]], -1)


def on_belt(points, stride_s):
    """A belt that keeps the walker in place."""
    return points - uniform_filter1d(points[:, 0, 0], round(100 * stride_s), mode="nearest")[
        :, None, None
    ] * [1, 0, 0]


def plate_channels(kind, force):
    """The analog channels of a plate with this vertical force, and its calibration matrix."""
    matrix = np.eye(6) + np.triu(np.ones((6, 6)), 1)
    six = np.outer(-force, [0.1, 0.05, 1, 20, 30, 2])
    channels = {
        2: six,
        3: np.outer(-force, [0.1, 0, 0, 0.1, 0.4, 0.3, 0.2, 0.1]),
        4: np.linalg.solve(matrix, six.T).T,
    }
    return channels[kind], matrix


def write_c3d(path, points, plates=(), header_events=()):
    """Byte by byte, in floating point. A plate is its type, its vertical force, and its corners in mm."""

    def entry(group, name, body=b""):
        return (
            struct.pack("bb", len(name), group)
            + name.encode()
            + struct.pack("<H", len(body) + 3)
            + body
            + b"\0"
        )

    def numbers(group, name, values, kind):
        values = np.asarray(values, "<" + kind)
        return entry(
            group, name, bytes([values.itemsize, values.ndim, *values.shape[::-1]]) + values.tobytes()
        )

    def texts(name, values):
        return entry(
            1, name, bytes([255, 2, 4, len(values)]) + "".join(text.ljust(4) for text in values).encode()
        )

    parameters = [entry(-1, "POINT"), entry(-2, "ANALOG"), entry(-3, "FORCE_PLATFORM")]
    parameters += [texts("LABELS", NAMES), texts("UNITS", ["mm"])]
    analog = np.empty((len(points) * SUBFRAMES, 0))
    if plates:
        channels, matrices = zip(*(plate_channels(kind, force) for kind, force, _ in plates), strict=True)
        firsts = np.cumsum([1, *(own.shape[1] for own in channels)])
        analog = np.hstack(channels) / (0.5 * 3) - 40
        parameters += [numbers(2, "SCALE", [0.5] * analog.shape[1], "f4"), numbers(2, "GEN_SCALE", 3, "f4")]
        parameters += [
            numbers(2, "OFFSET", [-40] * analog.shape[1], "i2"),
            numbers(3, "USED", len(plates), "i2"),
        ]
        parameters += [numbers(3, "TYPE", [plate[0] for plate in plates], "i2")]
        parameters += [numbers(3, "CHANNEL", firsts[:-1, None] + np.arange(8), "i2")]
        parameters += [numbers(3, "CORNERS", [plate[2] for plate in plates], "f4")]
        parameters += [numbers(3, "CAL_MATRIX", np.transpose(matrices, (0, 2, 1)), "f4")]
    counts = 3, SUBFRAMES * analog.shape[1], 1, len(points), 0
    header = bytearray(struct.pack("<BB5HfHHf", 2, 0x50, *counts, -1, 10, SUBFRAMES, 100).ljust(512, b"\0"))
    struct.pack_into("<2H", header, 298, 12345, len(header_events))
    for i, (time_s, label, *_) in enumerate(header_events):
        struct.pack_into("<f", header, 304 + 4 * i, time_s)
        struct.pack_into("4s", header, 396 + 4 * i, label.encode())
    frames = np.pad(1000 * points, ((0, 0), (0, 0), (0, 1))).reshape(len(points), -1)
    data = np.hstack([frames, analog.reshape(len(points), SUBFRAMES * analog.shape[1])]).astype("<f4")
    path.write_bytes(
        header + (bytes([1, 0x50, 8, 84]) + b"".join(parameters)).ljust(8 * 512, b"\0") + data.tobytes()
    )
    return path


def long_plates(walk, frames, kind, behind_m=0.0):
    """One under each foot, from `behind_m` on. A stance's force rises to 700 N in 40 ms, on an offset of 25 N."""
    time_s = np.arange(frames * SUBFRAMES) / (100 * SUBFRAMES)
    plates = []
    for is_left, (y, other_y) in (True, (0, 400)), (False, (-400, 0)):
        own = walk.is_left == is_left
        stances = zip(walk.contact_s[own], np.nan_to_num(walk.lift_s[own], nan=1e3), strict=True)
        force = 25 + sum(
            700 * np.clip(np.minimum(time_s - on, off - time_s) / 0.04, 0, 1) for on, off in stances
        )
        x = 1000 * behind_m
        plates.append((kind, force, [[x, y, 0], [x, other_y, 0], [30_000, other_y, 0], [30_000, y, 0]]))
    return plates
