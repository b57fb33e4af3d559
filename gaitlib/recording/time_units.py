"""The unit of a clock that does not state one: by what else the file says, or else by a human step rate."""

from typing import NamedTuple

import numpy as np

from gaitlib.arrays import Array
from gaitlib.errors import InputError
from gaitlib.files import limits
from gaitlib.files.source import DATE, TICKS_S, TIME_OF_DAY, TWO_FIELDS, Source, since_1970_unit
from gaitlib.options import HOURS_MINUTES, MINUTES_SECONDS, NONE, option, seconds_in

RARE_TICKS_S = {"10 ms": 1e-2, "0.1 ms": 1e-4, "10 µs": 1e-5, "100 ns": 1e-7}
CRYSTAL_TICKS_S = {"1/1024 s": 1 / 1024, "1/32768 s": 1 / 32768}
DAYS = {"days": 86_400.0}  # as a spreadsheet and MATLAB count
USUAL_RATES_HZ = 24, 450
RATE_TOLERANCE, WITNESS_TOLERANCE = 0.05, 0.012

STEP_BAND_HZ = 0.55, 5.0  # under a factor of ten, so that no two decimal units share it
WINDOW_S, COARSE_HZ = 8, 16
STRIDES_S = 0.6, 4.0
LEAST_REPETITION = 0.5
LEAST_SWING = 0.015  # of gravity
LEAST_STEPPING = 0.1


class Tick(NamedTuple):
    unit: str
    seconds: float
    reason: str


def is_usual(rate_hz: float) -> bool:
    return USUAL_RATES_HZ[0] <= rate_hz <= USUAL_RATES_HZ[1]


def choose_tick(
    source: Source, period: float, origin: float, rate_hz: float | None, acceleration: Array
) -> Tick:
    """`period` is in ticks, and `rate_hz` is any that the user declares."""
    label = source.clock or ""
    if label in (DATE, TIME_OF_DAY):
        return Tick(label, 1.0, "")
    if source.clock_is_declared:
        return Tick(label, seconds_in(label) or 1.0, "as given")
    if label == "0.1 ms" and period > 1000:  # the same column counts µs in a Movella DOT
        label = "µs"
    common = TICKS_S | (DAYS if origin < 1e6 else {})
    ticks = common | RARE_TICKS_S | CRYSTAL_TICKS_S
    if label == TWO_FIELDS:
        ticks = common = {MINUTES_SECONDS: 1.0, HOURS_MINUTES: 60.0}
    rates = {unit: 1 / (period * size) for unit, size in ticks.items()}
    possible = {
        unit: rate for unit, rate in rates.items() if limits.MIN_RATE_HZ <= 1.01 * rate <= limits.MAX_RATE_HZ
    }

    # Only a rate that is too high is put down to the label: one too low may be epochs.
    if label in ticks and (rates[label] <= limits.MAX_RATE_HZ or not possible.keys() & common.keys()):
        _check_witness(source, ticks[label])
        return Tick(label, ticks[label], "as labelled")
    unit, reason = _weighed(source, possible, list(common), period, origin, rate_hz, acceleration)
    if label in ticks:
        source.warnings.append(f"time is labelled {label}, but only {unit} gives a possible rate")
    return Tick(unit, ticks.get(unit) or seconds_in(unit) or 1.0, reason)


def _weighed(
    source: Source,
    rates: dict[str, float],
    common: list[str],
    period: float,
    origin: float,
    rate_hz: float | None,
    acceleration: Array,
) -> tuple[str, str]:
    """The unit and the reason for it, by the strongest evidence that there is."""
    if (unit := since_1970_unit(origin)) in rates:
        _check_witness(source, TICKS_S[unit])
        return unit, "since 1970"
    if source.witness:
        reason = f"by the clock in {source.witness.column}"
        if unit := _nearest(rates, 1 / (period * source.witness.tick_s), WITNESS_TOLERANCE):
            return unit, reason
        unit = f"{source.witness.tick_s:.4g} s"
        source.warnings.append(
            f"its clock is taken to count {unit}, {reason}; {option('time_unit')} settles it"
        )
        return unit, reason
    decimal = {unit: rate for unit, rate in rates.items() if unit not in CRYSTAL_TICKS_S}
    if known_hz := rate_hz or source.rate_hz:
        for among in decimal, rates:
            if unit := _nearest(among, known_hz, RATE_TOLERANCE):
                return unit, "by the stated rate"
    expected = [unit for unit in common if unit in rates]
    if usual := [unit for unit in expected if is_usual(rates[unit])]:
        return usual[0], "the only common unit that gives a usual rate"
    if unit := _by_steps(decimal, acceleration):
        is_crystal = period % 16 == 0 and period % 100 != 0  # as 640 ticks of 1/32768 s are
        if unit not in common and not is_crystal:
            guess = f"its clock is taken to count {unit}, as only that gives a human step rate"
            source.warnings.append(f"{guess}; {option('time_unit', unit.replace(' ', ''))} settles it")
        if unit in common or not is_crystal:
            return unit, "the only one that gives a human step rate"
    elif expected:
        return expected[0], "assumed, as a common unit that gives a possible rate"
    if not rates:
        return common[0], ""  # the rate is refused
    choices = ", ".join(f"{rate:.4g} Hz with {unit.replace(' ', '')}" for unit, rate in rates.items())
    raise InputError(
        source.name,
        f"nothing tells the unit of its clock, which steps by {period:.4g} ({choices})",
        f"Give it with {option('time_unit')}, or give {option('rate_hz')}. Epochs cannot be used.",
    )


def _nearest(rates: dict[str, float], rate_hz: float, tolerance: float) -> str | None:
    errors = {unit: abs(rate / rate_hz - 1) for unit, rate in rates.items()}
    return min((unit for unit in rates if errors[unit] <= tolerance), key=errors.__getitem__, default=None)


def _check_witness(source: Source, tick_s: float) -> None:
    if source.witness and abs(ratio := source.witness.tick_s / tick_s - 1) > WITNESS_TOLERANCE:
        source.warnings.append(
            f"the clock in {source.witness.column} runs {100 * abs(ratio):.1f} % {'faster' if ratio > 0 else 'slower'} "
            f"than the one used; {option('time_column')} chooses"
        )


def _by_steps(rates: dict[str, float], acceleration: Array) -> str | None:
    size = np.linalg.norm(acceleration, axis=1)
    scores = {unit: stepping(size / np.median(size), rate) for unit, rate in rates.items() if len(size)}
    best, second = [*sorted(scores.values(), reverse=True), 0.0, 0.0][:2]
    return max(scores, key=scores.__getitem__) if best > max(LEAST_STEPPING, 2 * second) else None


def stepping(size_g: Array, rate_hz: float) -> float:
    """The share of the signal's variance that, at this rate, repeats as steps do."""
    size_g = size_g.clip(max=4)
    edges = np.arange(0, len(size_g), rate_hz / COARSE_HZ)
    coarse = (
        np.diff(np.interp(edges, np.arange(len(size_g) + 1), np.r_[0, size_g.cumsum()])) * COARSE_HZ / rate_hz
    )
    width = WINDOW_S * COARSE_HZ
    if len(coarse) < width or not size_g.var() > 0:
        return 0.0
    windows = np.lib.stride_tricks.sliding_window_view(coarse, width)[:: width // 4]
    power = np.abs(np.fft.rfft(windows - windows.mean(axis=1, keepdims=True), 2 * width)) ** 2
    frequency_hz = np.fft.rfftfreq(2 * width, 1 / COARSE_HZ)
    in_band = (frequency_hz >= STEP_BAND_HZ[0]) & (frequency_hz <= STEP_BAND_HZ[1])
    covariance = np.fft.irfft(power * in_band)[:, :width] / (width - np.arange(width))
    variance = covariance[:, 0]
    repeats = covariance[:, round(STRIDES_S[0] * COARSE_HZ) : round(STRIDES_S[1] * COARSE_HZ)].max(axis=1)
    is_walk = (repeats > LEAST_REPETITION * variance) & (variance > LEAST_SWING**2)
    return float((variance * is_walk).mean() / size_g.var())


def about_an_odd_rate(rate_hz: float, has_stamps: bool, is_table: bool) -> str:
    """What to check where no walking is found."""
    if is_usual(rate_hz) or not is_table:
        return ""
    if not has_stamps:
        return f"{rate_hz:.4g} Hz is an unusual rate: check {option('rate_hz')}"
    return (
        f"its clock gives an unusual rate of {rate_hz:.4g} Hz: if that is wrong, give {option('time_unit')}, "
        f"or {option('time_column', NONE)} and {option('rate_hz')}"
    )
