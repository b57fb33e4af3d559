"""What every detector gives."""

from typing import NamedTuple

from gaitlib.arrays import Array


class Detection(NamedTuple):
    time_s: Array  # from the bout's first sample
    is_left: Array
    sides_known: bool
    # Only stride_first says how hard each step was to time.
    spread_s: Array | None = None
    rise: Array | None = None
    used_gyroscope: bool = False

    def part(self, index: Array) -> "Detection":
        return self._replace(
            time_s=self.time_s[index],
            is_left=self.is_left[index],
            spread_s=None if self.spread_s is None else self.spread_s[index],
            rise=None if self.rise is None else self.rise[index],
        )
