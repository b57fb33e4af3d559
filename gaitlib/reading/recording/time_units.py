"""The unit of a clock that does not state one: by what else the file says, or else by a human step rate."""

from typing import NamedTuple

import numpy as np

from gaitlib.arrays import Array
from gaitlib.errors import InputError
from gaitlib.reading import limits
from gaitlib.reading.options import HOURS_MINUTES, MINUTES_SECONDS, NONE, option, seconds_in
from gaitlib.reading.raw import DATE, DAY_S, TICKS_S, TIME_OF_DAY, TWO_FIELDS, Source, since_1970_unit

RARE_TICKS_S = {"10 ms": 1e-2, "0.1 ms": 1e-4, "10 µs": 1e-5, "100 ns": 1e-7}
CRYSTAL_TICKS_S = {"1/1024 s": 1 / 1024, "1/32768 s": 1 / 32768}
CRYSTAL_HZ = 32_768
CUSTOMARY_HZ = 25, 26, 30, 40, 50, 52, 60, 100, 104, 120, 200, 204.8, 208, 250, 400, 416, 500
MOST_DAYS = 1e6  # a spreadsheet counts them from 1900, and MATLAB from the year 0
RATE_TOLERANCE, WITNESS_TOLERANCE = 0.05, 0.012
USUAL_RATES_HZ = 24, 450
LEAST_USEFUL_HZ = 16

LOWEST_STEP_HZ = 0.45  # steps lie in the tenfold range above this
LEAST_SWING_G, MOST_SIZE_G = 0.01, 4
LEAST_MOVEMENT_S = 3
FAIR_ODDS, STRONG_ODDS = 1.25, 3.0
BY_STEPS = "by a human step rate"
ASSUMED = "assumed, as a common unit that gives a possible rate"


class Tick(NamedTuple):
    unit: str
    seconds: float
    reason: str


def _is_usual(rate_hz: float) -> bool:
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
    common = TICKS_S | ({"days": float(DAY_S)} if origin < MOST_DAYS else {})
    ticks = common | RARE_TICKS_S | CRYSTAL_TICKS_S
    if size := seconds_in(label):
        ticks |= {label: size}
    elif label == TWO_FIELDS:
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
    if not rates:
        return common[0], ""  # the rate is refused

    expected = [unit for unit in common if unit in rates]
    expected.sort(key=lambda unit: not _is_usual(rates[unit]))
    counts_whole_ticks = period >= 1 and origin % 1 == 0
    rivals = [unit for unit in decimal if unit in common or counts_whole_ticks]
    if expected and _is_usual(rates[expected[0]]):
        rivals = [unit for unit in rivals if _is_usual(rates[unit])]
    if expected and rivals == expected[:1]:
        return expected[0], "the only unit that gives a likely rate"
    odds = {unit: _step_odds(acceleration, rates[unit]) for unit in rivals}
    return _by_steps(source, odds, rates, expected, period)


def _by_steps(
    source: Source, odds: dict[str, float], rates: dict[str, float], expected: list[str], period: float
) -> tuple[str, str]:
    """`expected` are the common units that are possible. One whose rate is useful yields only to strong odds."""
    best = max(odds, key=odds.__getitem__, default="")
    best_odds = odds.get(best, 0.0)
    is_useful = any(rates[unit] >= LEAST_USEFUL_HZ for unit in expected)
    guess = f"its clock is taken to count {expected[0]}, at {rates[expected[0]]:.4g} Hz" if expected else ""

    if best_odds >= FAIR_ODDS:
        if best in expected:
            return best, BY_STEPS
        if _suits_a_crystal(period):
            raise _unknown_unit(source, rates, period)
        settle = option("time_unit", best.replace(" ", ""))
        if is_useful and best_odds < STRONG_ODDS:
            source.warnings.append(f"{guess}, though its steps suit {settle} better")
            return expected[0], ASSUMED
        source.warnings.append(
            f"its clock is taken to count {best}, which gives a human step rate; {settle} settles it"
        )
        return best, BY_STEPS
    if is_useful:
        return expected[0], ASSUMED
    if expected and best_odds == 0:
        source.warnings.append(
            f"{guess}, with no steps at its start to tell by; {option('time_unit')} settles it"
        )
        return expected[0], ASSUMED
    raise _unknown_unit(source, rates, period)


def _unknown_unit(source: Source, rates: dict[str, float], period: float) -> InputError:
    choices = ", ".join(f"{rate:.4g} Hz with {unit.replace(' ', '')}" for unit, rate in rates.items())
    return InputError(
        source.name,
        f"nothing tells the unit of its clock, which steps by {period:.4g} ({choices})",
        f"Give it with {option('time_unit')}, or give {option('rate_hz')}. Epochs cannot be used.",
    )


def _step_odds(acceleration: Array, rate_hz: float) -> float:
    """The movement in the range of steps, over that in the tenfold range above or below it. 0 without movement.

    Power is divided by frequency, since the impacts of a slow walk have more of it than the steps themselves.
    """
    if len(acceleration) < LEAST_MOVEMENT_S * rate_hz:
        return 0.0
    size = np.linalg.norm(acceleration, axis=1)
    size_g = (size / np.median(size)).clip(max=MOST_SIZE_G)
    power = 2 * np.abs(np.fft.rfft(size_g)[1:] / len(size)) ** 2
    frequency_hz = np.fft.rfftfreq(len(size), 1 / rate_hz)[1:]
    decade = np.floor(np.log10(frequency_hz / LOWEST_STEP_HZ))
    if power[decade == 0].sum() < LEAST_SWING_G**2:
        return 0.0
    below, within, above = ((power / frequency_hz)[decade == place].sum() for place in (-1, 0, 1))
    return float(within / max(below, above, 1e-3 * within))


def _suits_a_crystal(period: float) -> bool:
    """Ticks of 1/32768 s are only three times from decimal ones, which steps cannot tell apart."""
    is_customary = any(abs(CRYSTAL_HZ / period / rate - 1) < 0.002 for rate in CUSTOMARY_HZ)
    return period % 100 != 0 and (period % 64 == 0 or is_customary)


def _nearest(rates: dict[str, float], rate_hz: float, tolerance: float) -> str | None:
    errors = {unit: abs(rate / rate_hz - 1) for unit, rate in rates.items()}
    return min((unit for unit in rates if errors[unit] <= tolerance), key=errors.__getitem__, default=None)


def _check_witness(source: Source, tick_s: float) -> None:
    if source.witness is None:
        return
    excess = source.witness.tick_s / tick_s - 1
    if abs(excess) > WITNESS_TOLERANCE:
        pace = f"{100 * abs(excess):.1f} % {'faster' if excess > 0 else 'slower'}"
        source.warnings.append(
            f"the clock in {source.witness.column} runs {pace} than the one used; {option('time_column')} chooses"
        )


def about_an_odd_rate(rate_hz: float, has_stamps: bool, is_table: bool) -> str:
    """What to check where no walking is found."""
    if _is_usual(rate_hz) or not is_table:
        return ""
    if not has_stamps:
        return f"{rate_hz:.4g} Hz is an unusual rate: check {option('rate_hz')}"
    return (
        f"its clock gives an unusual rate of {rate_hz:.4g} Hz: if that is wrong, give {option('time_unit')}, "
        f"or {option('time_column', NONE)} and {option('rate_hz')}"
    )
