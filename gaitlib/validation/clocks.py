"""The offset between a marker system's clock and the sensor's, from the pelvis's vertical acceleration.

In a regular walk, the two signals match a step or a stride off almost as well as at the true offset. So a match
counts only if it explains the sensor's signal clearly better than every other.
"""

from typing import NamedTuple

import numpy as np
import scipy
import xarray as xr

from gaitlib.arrays import Array, runs, sample_at, smooth, unbroken, vertex
from gaitlib.gait.metrics.excerpt import SIGNAL_HZ, SIGNAL_SIGMA_S
from gaitlib.validation.walkway import Unaligned

GIVEN, ESTIMATED, CONFIRMED, ASSUMED = "given", "estimated", "confirmed", "assumed"
RATE_HZ = 50
EDGE_S = 0.15  # at each end of a marker's track, where smoothing distorts its acceleration
MAX_M_S2 = 20  # more is a marker's jump
MIN_OVERLAP_S, LEAST_OVERLAP_S = 2.0, 1.0  # to estimate an offset; to see that 0 fits
NOISY, NOISY_SIGMA_S = 0.9, 0.05  # below this correlation, both signals are smoothed by so much more
MIN_OVERLAP_SHARE = 0.4  # of the most movement that any offset lets the two signals share
MIN_CORRELATION, LEAST_CORRELATION = 0.75, 0.5  # of a match; of one at 0 that beats all others
MOST_RIVALS = 30
SAME_MATCH_S = 0.2
BLOCK_S = 0.3  # the misfits of blocks this long are taken to be independent
MIN_T, MIN_MISFIT_RATIO = 2.5, 1.3  # by which the best match must beat a rival
SAME_CLOCK_S = 0.015  # with synchronised systems, the best match lies within 5 ms of 0
NEAR_ZERO_S = 0.04  # a sensor's own filter may delay it by this much
TOO_SHORT = "the sacral marker and the sensor's walking do not overlap for long enough to be synchronised"


class Clock(NamedTuple):
    offset_s: float  # added to the reference's times
    offset_from: str  # GIVEN; ESTIMATED; or 0, either CONFIRMED by the signals or ASSUMED

    @property
    def is_shared(self) -> bool:
        """An estimated offset would absorb the error in the timing of contacts."""
        return self.offset_from != ESTIMATED


def with_pelvis(reference: xr.Dataset, height_m: Array, rate_hz: float, start_s: float) -> xr.Dataset:
    """Adds the sacrum's vertical acceleration, smoothed as the sensor's is in a result."""
    acceleration, edge = np.full(len(height_m), np.nan), round(EDGE_S * rate_hz) + 1
    for start, stop in runs(np.isfinite(height_m)):
        if stop - start > 2 * edge:
            change = np.pad(np.diff(height_m[start:stop], 2), 1, "edge") * rate_hz**2
            acceleration[start + edge : stop - edge] = smooth(change, SIGNAL_SIGMA_S * rate_hz)[edge:-edge]
    acceleration[scipy.ndimage.binary_dilation(np.abs(acceleration) > MAX_M_S2, iterations=edge)] = np.nan
    time_s = np.arange(0, (len(height_m) - 1) / rate_hz, 1 / RATE_HZ)
    return reference.assign(
        signal_time=(
            "signal",
            start_s + time_s,
            {"units": "s", "long_name": "time of the vertical acceleration"},
        ),
        signal_vertical_m_s2=(
            "signal",
            sample_at(acceleration, time_s * rate_hz),
            {"units": "m/s^2", "long_name": "smoothed vertical acceleration of the sacrum"},
        ),
    )


def synchronise(gait: xr.Dataset, reference: xr.Dataset) -> Clock:
    """An offset of 0 is kept if it fits, and no other fits clearly better. Raises Unaligned."""
    if not gait.sizes["contact"]:  # every contact is missed, wherever it lies
        return Clock(0.0, ASSUMED)
    if "signal" not in gait.dims:
        raise Unaligned("this result is of an earlier release, and holds no acceleration to synchronise by")
    matches = _Matches(gait, reference)
    # A slow walk hardly bounces, so the marker's noise counts for more.
    if matches.shifts and matches.correlation[matches.shifts[0]] < NOISY:
        matches = _Matches(gait, reference, NOISY_SIGMA_S)
    if not matches.shifts:
        raise Unaligned(TOO_SHORT)
    best = matches.shifts[0]
    zero = next((shift for shift in matches.peaks if abs(matches.offset_s(shift)) <= NEAR_ZERO_S), None)
    rivals = (shift for shift in matches.shifts[:MOST_RIVALS] if abs(shift - best) > SAME_MATCH_S * RATE_HZ)
    rival = next((shift for shift in rivals if not matches.beats(best, shift)), None)
    correlation = matches.correlation[best]
    is_decided = rival is None and matches.overlap_s[best] >= MIN_OVERLAP_S
    if zero == best and is_decided:
        offset_s = matches.offset_s(best)
        return Clock(0.0, CONFIRMED) if abs(offset_s) <= SAME_CLOCK_S else Clock(offset_s, ESTIMATED)
    if zero is not None and matches.correlation[zero] >= MIN_CORRELATION and not matches.beats(best, zero):
        return Clock(0.0, ASSUMED)
    if correlation < MIN_CORRELATION:
        raise Unaligned(
            f"the sacral marker's acceleration matches the sensor's at no offset (the best correlation is "
            f"{correlation:.2f}), so the files may be of different walks"
        )
    if rival is not None:
        raise Unaligned(
            f"the sacral marker's acceleration matches the sensor's about as well at an offset of "
            f"{matches.offset_s(rival):.2f} s as at {matches.offset_s(best):.2f} s, so the match could be a step "
            "or a stride off"
        )
    if not is_decided:
        raise Unaligned(TOO_SHORT)
    return Clock(matches.offset_s(best), ESTIMATED)


class _Matches:
    """The marker's signal laid over the sensor's at every shift, as an index into their full correlation."""

    def __init__(self, gait: xr.Dataset, reference: xr.Dataset, sigma_s: float = 0) -> None:
        sensor_from_s, self.sensor = _on_grid(gait["signal_time"].values, gait["signal_vertical_m_s2"].values)
        self.marker = reference["signal_vertical_m_s2"].values
        if sigma_s:
            self.sensor, self.marker = (
                np.where(np.isnan(own), np.nan, smooth(np.nan_to_num(own), sigma_s * RATE_HZ))
                for own in (self.sensor, self.marker)
            )
        self._first_s = sensor_from_s - reference["signal_time"].values[0] - (len(self.marker) - 1) / RATE_HZ

        def summed(sensor: Array, marker: Array) -> Array:
            return scipy.signal.correlate(np.nan_to_num(sensor), np.nan_to_num(marker), method="fft")

        is_sensed, is_seen = np.isfinite(self.sensor) * 1.0, np.isfinite(self.marker) * 1.0
        power = np.sqrt(
            summed(self.sensor**2, is_seen).clip(1e-9) * summed(is_sensed, self.marker**2).clip(1e-9)
        )
        self.overlap_s = summed(is_sensed, is_seen) / RATE_HZ
        self.correlation = summed(self.sensor, self.marker) / np.maximum(power, 1e-6 * power.max())
        peaks = scipy.signal.find_peaks(self.correlation)[0]
        peaks = peaks[self.overlap_s[peaks] >= LEAST_OVERLAP_S]
        self.peaks = peaks[self.correlation[peaks] >= LEAST_CORRELATION].tolist()
        wide = peaks[power[peaks] >= MIN_OVERLAP_SHARE * power.max()]
        self.shifts = wide[np.argsort(-self.correlation[wide])].tolist()  # the best first

    def offset_s(self, shift: int) -> float:
        return float(self._first_s + self._exact(shift) / RATE_HZ)

    def _exact(self, shift: int) -> float:
        return shift + float(vertex(*self.correlation[shift - 1 : shift + 2]))

    def _misfit(self, shift: int) -> Array:
        """For each of the marker's samples, the square of what the sensor's signal leaves unexplained."""
        at = self._exact(shift) - (len(self.marker) - 1) + np.arange(len(self.marker))
        sensor = np.where((at >= 0) & (at < len(self.sensor) - 1), sample_at(self.sensor, at), np.nan)
        both = np.isfinite(sensor + self.marker)
        gain = sensor[both] @ self.marker[both] / (sensor[both] @ sensor[both])
        return (self.marker - gain * sensor) ** 2

    def beats(self, shift: int, rival: int) -> bool:
        """A paired t test over the blocks of the marker's signal that both cover."""
        misfits = np.array([self._misfit(shift), self._misfit(rival)])
        misfits, block = misfits[:, np.isfinite(misfits).all(axis=0)], round(BLOCK_S * RATE_HZ)
        count = misfits.shape[1] // block
        if count * BLOCK_S < LEAST_OVERLAP_S:  # they match different parts of the walk
            return bool(1 - self.correlation[rival] > 2 * MIN_MISFIT_RATIO * (1 - self.correlation[shift]))
        own, other = np.sqrt(misfits[:, : count * block].reshape(2, count, block).mean(axis=2))
        gain = other - own
        is_clear = gain.mean() > MIN_T * gain.std(ddof=1) / np.sqrt(count)
        return bool(is_clear and (other**2).sum() > MIN_MISFIT_RATIO * (own**2).sum())


def _on_grid(time_s: Array, values: Array) -> tuple[float, Array]:
    """The first time, and the signal at RATE_HZ from then on, with NaN between its bouts."""
    grid_s = np.arange(time_s.min(), time_s.max(), 1 / RATE_HZ)
    signal = np.full(len(grid_s), np.nan)
    # The margins of bouts may overlap.
    is_later = np.append(True, time_s[1:] > np.maximum.accumulate(time_s)[:-1])
    time_s, values = time_s[is_later], values[is_later]
    for start, stop in unbroken(time_s, SIGNAL_HZ):
        if stop - start > 1:
            own = slice(*np.searchsorted(grid_s, time_s[[start, stop - 1]]))
            signal[own] = scipy.interpolate.CubicSpline(time_s[start:stop], values[start:stop])(grid_s[own])
    return float(grid_s[0]), signal
