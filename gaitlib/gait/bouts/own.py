"""What a user's own metrics and detectors share: the bout that they are given, and how their faults are reported."""

import dis
import hashlib
import inspect
import marshal
import os
import traceback
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import update_wrapper
from pathlib import Path
from typing import Any, TypeVar

import xarray as xr

from gaitlib.arrays import AXES
from gaitlib.errors import InputError
from gaitlib.gait.bouts.walking import Bout

Result = TypeVar("Result")


class OwnError(InputError):
    """A fault of the user's code and not of a recording, so it stops a build instead of failing one trial."""

    trial = ""  # in which it happened, if that was analysed for the sake of another


class WrongShape(Exception):
    """Its text follows the words "it returns"."""


@contextmanager
def faults_of(source: str) -> Iterator[None]:
    """Names the recording or the trial in which a function fails."""
    try:
        yield
    except OwnError as error:
        raise OwnError(source, error.cause, error.remedy) from error.__cause__


class OwnFunction:
    """It can still be called like the function that it decorates."""

    kind = "function"
    wanted = ""  # what it should return
    if_nothing = ""  # and what if it finds nothing

    def __init__(self, function: Callable[[xr.Dataset], Any]) -> None:
        plain = inspect.unwrap(function)
        if not inspect.isfunction(plain):
            raise InputError(
                f"gaitlib.{self.kind}",
                f"{function!r} is not a plain function",
                f"Write @gaitlib.{self.kind} above a `def`, and give any options by their names.",
            )
        update_wrapper(self, function, updated=())
        self.function, self.code = function, plain.__code__
        self.name, self.path = plain.__name__, f"{plain.__module__}.{plain.__name__}"
        self.sha256 = _checksum(plain)

    def __call__(self, *arguments: Any, **options: Any) -> Any:
        return self.function(*arguments, **options)

    def __repr__(self) -> str:
        return f"<{self.kind} {self.path}>"

    def check_name(self) -> None:
        if not (self.name.isascii() and self.name.isidentifier() and self.name[0] != "_"):
            remedy = "Define it with `def`, under a name of the letters a to z, digits and _ that starts with a letter."
            raise InputError(self.path, f"a {self.kind} cannot be called '{self.name}'", remedy)

    def record(self) -> dict[str, Any]:
        """What a result stores of it."""
        return {"function": self.path, "sha256": self.sha256}

    def run(self, bout: xr.Dataset, parse: Callable[[Any], Result]) -> Result:
        when = f"in the bout from {bout['time'].values[0]:.1f} s"
        try:
            returned = self.function(bout)
        except MemoryError:
            raise
        except (Exception, SystemExit) as error:
            frames = traceback.extract_tb(error.__traceback__)
            lines = [frame.lineno for frame in frames if frame.filename == self.code.co_filename]
            place = self._place(lines[-1:] or [self.code.co_firstlineno])
            cause = (
                f"the {self.kind} {self.path} failed at {place}, {when}, with {type(error).__name__}: {error}"
            )
            raise OwnError(
                self.path, cause.rstrip(".: "), f"Correct the function. {self.if_nothing}"
            ) from error
        try:
            return parse(returned)
        except WrongShape as fault:
            raise self.returning(f"{fault}, {when}") from None

    def returning(self, what: str) -> OwnError:
        returns = [one for one in dis.get_instructions(self.code) if one.opname.startswith("RETURN_")]
        lines = sorted({one.positions.lineno or 0 for one in returns if one.positions} - {0})
        place = self._place(lines or [self.code.co_firstlineno])
        cause = f"the {self.kind} {self.path}, at {place}, returns {what}"
        return OwnError(self.path, cause, f"Return {self.wanted}. {self.if_nothing}")

    def _place(self, lines: list[Any]) -> str:
        file = Path(self.code.co_filename)
        shown = os.path.relpath(file) if file.is_relative_to(Path.cwd()) else file
        return f"line {' or '.join(map(str, lines))} of {shown}"


def _checksum(function: Any) -> str:
    """Of its whole file, as it may use any helper or constant there. In a notebook, of the function alone."""
    try:
        code = Path(function.__code__.co_filename).read_bytes()
    except OSError:
        try:
            code = inspect.getsource(function).encode()
        except OSError:  # typed at a prompt
            code = marshal.dumps(function.__code__)
    return hashlib.sha256(code).hexdigest()


def labelled_bout(bout: Bout, samples: slice = slice(None)) -> xr.Dataset:
    """Copies, so that a function cannot change what the others see."""
    dims = "time", "axis"
    signals = {
        "acceleration": (dims, bout.signal[samples].copy(), {"units": "m/s^2", "long_name": "acceleration"})
    }
    if bout.has_gyroscope:
        turning = bout.raw.values[samples, 3:] @ bout.axes.T
        signals["angular_velocity"] = dims, turning, {"units": "rad/s", "long_name": "angular velocity"}
    coords = {"time": ("time", bout.raw.time[samples].copy(), {"units": "s"}), "axis": list(AXES)}
    dataset = xr.Dataset(signals, coords, {"rate_hz": bout.rate_hz, "activity": bout.activity})
    dataset["acceleration"].attrs["rate_hz"] = bout.rate_hz  # as `body_acceleration` has it
    return dataset
