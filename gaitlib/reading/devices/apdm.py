"""APDM Opal .h5, version 5 and the older layout."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import h5py
import numpy as np

from gaitlib.errors import InputError
from gaitlib.reading.raw import BLOCK_ROWS, DAY_S, HOUR_S, Block, Source
from gaitlib.reading.tables.columns import choose_label
from gaitlib.reading.text.cells import to_number

REMEDY = "Export the raw recording again from Motion Studio, as .h5 or CSV."


def read_apdm(path: Path, sensor: str | None) -> Source:
    with _opened(path) as file:
        if not (sensors := _sensors(file)):
            raise InputError(path, "this HDF5 file holds no APDM accelerometer", REMEDY)
        label, names = sensors[choose_label(path, [label for label, _ in sensors], sensor)]
        start_s = _start_time_of_day_s(file[names[0]])
        unit, turning = (_text(file[name].attrs.get("Units", "")) for name in (names[1], names[-1]))
    return Source(
        str(path),
        "APDM H5",
        _blocks(path, names),
        clock="µs",
        unit=unit or "m/s^2",
        gyroscope_unit=turning or "rad/s",
        sensor=label,
        start_time_of_day_s=start_s,
    )


def _start_time_of_day_s(time_us: h5py.Dataset) -> float:
    configuration = time_us.parent.get("Configuration", time_us.parent)
    zone_h = np.nan_to_num(to_number(_text(configuration.attrs.get("Timezone Offset", 0))))
    since_1970_s = float(np.ravel(time_us[:1])[0]) / 1e6
    return (since_1970_s + HOUR_S * zone_h) % DAY_S


@contextmanager
def _opened(path: Path) -> Iterator[h5py.File]:
    try:
        with h5py.File(path) as file:
            yield file
    except InputError:
        raise
    except (OSError, LookupError, ValueError, TypeError, AttributeError, RuntimeError) as error:
        raise InputError(path, f"the HDF5 file is damaged or cut off ({error})", REMEDY) from None


def _text(value: object) -> str:
    text = value.decode(errors="replace") if isinstance(value, bytes) else str(value)
    return text.partition("\0")[0].strip()


def _sensors(file: h5py.File) -> list[tuple[str, list[str]]]:
    """Each sensor's label, with the paths of its time, acceleration and angular velocity."""
    if "Sensors" in file:
        homes = {
            f"Sensors/{name}": group.get("Configuration", group) for name, group in file["Sensors"].items()
        }
        labels = {home: _text(group.attrs.get("Label 0", "")) for home, group in homes.items()}
        parts = "Time", "Accelerometer", "Gyroscope"
    else:
        cases, names = (np.ravel(file.attrs.get(name, [])) for name in ("CaseIdList", "MonitorLabelList"))
        labels = {_text(case): _text(name) for case, name in zip(cases, names, strict=False)}
        parts = "Time", "Calibrated/Accelerometers", "Calibrated/Gyroscopes"
    return [
        (label or home.rpartition("/")[2], [f"{home}/{part}" for part in parts if f"{home}/{part}" in file])
        for home, label in labels.items()
        if all(f"{home}/{part}" in file for part in parts[:2])
    ]


def _blocks(path: Path, names: list[str]) -> Iterator[Block]:
    with _opened(path) as file:
        time, *signals = (file[name] for name in names)
        if any(signal.shape != (len(time), 3) for signal in signals):
            raise InputError(path, "its signals are not N x 3 with N time stamps", REMEDY)
        for start in range(0, len(time), BLOCK_ROWS):
            part = slice(start, start + BLOCK_ROWS)
            values = np.hstack([signal[part] for signal in signals]).astype(float)
            yield Block(time[part].astype(float).ravel(), values, min(1.0, part.stop / len(time)))
