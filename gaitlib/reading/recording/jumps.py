"""Where a clock falls back: it starts again, summer time ends, or one stamp is astray."""

from collections.abc import Iterable, Iterator

import numpy as np

from gaitlib.arrays import Array
from gaitlib.reading.raw import COUNTER, DATE, DAY_S, HOUR_S, TIME_OF_DAY, Block

USUAL_MODULI = {COUNTER: (2**8, 2**16, 2**32), TIME_OF_DAY: (HOUR_S, DAY_S), DATE: ()}
OTHER_MODULI = sorted(
    [*(2**bits for bits in range(8, 49)), *(10**n for n in range(2, 10)), 60, 60_000, DAY_S, DAY_S * 1000]
)
MOST_PERIODS = 5  # across a wrap whose modulus is not known beforehand
LEAST_FALL = 0.75  # of the modulus, where that is known
COARSEST_STAMP_S = 60
LAST_SUMMER_HOURS = 1, 2, 3, 4, 24  # at which some country's clocks go back
LEAST_STRAY_PERIODS = 3
HHMMSS_SKIPS = 40, 4040  # from 59 to 100, and from 5959 to 10000
HHMMSS = "its clock skips 40 at each 60, so it is taken for hours, minutes and seconds in one number"
SUMMER_TIME = "its clock goes back an hour at night, which is taken for the end of summer time"


def wraps(stamps: Array, kind: str, tick_s: float, period: float, warnings: list[str]) -> Array:
    """What to add at each step where the clock starts again. `period` is in ticks."""
    added = np.zeros(len(stamps) - 1)
    for i in np.flatnonzero(stamps[1:] < stamps[:-1]):
        if kind in (DATE, TIME_OF_DAY):
            added[i] = _wall_clock_wrap(stamps[i] * tick_s, stamps[i + 1] * tick_s, kind, warnings) / tick_s
        else:
            added[i] = _counted_wrap(stamps[i], stamps[i + 1], kind, period)
    if kind in ("s", "ms") and (skips := _sixty_as_a_hundred(stamps * tick_s, period * tick_s)).any():
        added -= skips / tick_s
        _warn_once(warnings, HHMMSS)
    return added


def _warn_once(warnings: list[str], warning: str) -> None:
    if warning not in warnings:
        warnings.append(warning)


def _sixty_as_a_hundred(stamps_s: Array, period_s: float) -> Array:
    """The seconds that a number like 101559.99 skips at each minute and hour."""
    steps, after = np.diff(stamps_s), stamps_s[1:]
    begins_a_minute = (after > 101) & (after < 240_000) & (after % 100 < 1)
    skips = np.zeros(len(steps))
    for i in np.flatnonzero(begins_a_minute & (steps >= min(HHMMSS_SKIPS))):
        skips[i] = next((size for size in HHMMSS_SKIPS if 0 < steps[i] - size <= MOST_PERIODS * period_s), 0)
    return skips


def _usual_wrap(before: float, after: float, kind: str) -> int:
    modulus = next((m for m in USUAL_MODULI.get(kind, (2**32,)) if before < m), 0)
    return modulus if before - after > LEAST_FALL * modulus else 0


def _counted_wrap(before: float, after: float, kind: str, period: float) -> int:
    if usual := _usual_wrap(before, after, kind):
        return usual
    modulus = next((m for m in OTHER_MODULI if before < m), 0)
    longest_step = min(MOST_PERIODS * max(period, 1), modulus / 8)
    is_seamless = after >= 0 and 0 < after + modulus - before <= longest_step
    return modulus if is_seamless else 0


def _wall_clock_wrap(before_s: float, after_s: float, kind: str, warnings: list[str]) -> int:
    """Also a twelve-hour clock without AM and PM, and a date that stays the same past midnight."""
    if usual := _usual_wrap(before_s, after_s, kind):
        return usual
    if before_s // DAY_S == after_s // DAY_S and before_s - after_s > LEAST_FALL * DAY_S:
        return DAY_S
    hour = round(before_s % DAY_S / HOUR_S)
    if hour * HOUR_S - before_s % DAY_S > COARSEST_STAMP_S:  # not on the hour
        return 0

    def falls_by(size_s: int) -> bool:
        return 0 <= after_s + size_s - before_s <= COARSEST_STAMP_S

    if hour in LAST_SUMMER_HOURS and falls_by(HOUR_S):
        _warn_once(warnings, SUMMER_TIME)
        return HOUR_S
    return 12 * HOUR_S if hour == 13 and falls_by(12 * HOUR_S) else 0


def without_strays(blocks: Iterable[Block], period: float, warnings: list[str]) -> Iterator[Block]:
    """A stamp far from two neighbours that are two periods apart is put between them."""
    count, before = 0, np.nan
    remaining = (block for block in blocks if len(block.values))
    block = next(remaining, None)
    while block is not None:
        following = next(remaining, None)
        assert block.clock is not None
        after = np.nan if following is None or following.clock is None else following.clock[0]
        stamps = np.r_[before, block.clock, after]
        if (falls := np.flatnonzero(stamps[1:] < stamps[:-1])).size:
            at = np.unique(np.r_[falls, falls + 1].clip(1, len(stamps) - 2))
            middle = (stamps[at - 1] + stamps[at + 1]) / 2
            apart = (stamps[at + 1] - stamps[at - 1]) / period
            is_stray = (np.abs(apart - 2) < 0.5) & (
                np.abs(stamps[at] - middle) > LEAST_STRAY_PERIODS * period
            )
            stamps[at[is_stray]] = middle[is_stray]
            count += int(is_stray.sum())
        yield block._replace(clock=stamps[1:-1])
        block, before = following, stamps[-2]
    if count:
        warnings.append(f"{count} stray time stamp(s) put between their neighbours")
