"""Bounds on input, set above what studies bring so that a wrong file fails fast."""

from pathlib import Path

from gaitlib.errors import InputError

MAX_RECORDING_BYTES = 64 * 2**30
MAX_WHOLE_FILE_BYTES = 512 * 2**20  # for what is read at once: workbooks, sheets, references
MAX_UNPACKED_WORKBOOK_BYTES = 2 * 2**30
MAX_PACKING = 200  # times its size that an archive may unpack to
MAX_LINE_CHARACTERS = 200_000
MAX_COLUMNS = 5_000
MAX_DURATION_S = 62 * 86_400
MIN_RATE_HZ = 10
MAX_RATE_HZ = 4_000
MIN_HEIGHT_M, MAX_HEIGHT_M = 0.5, 2.6
MAX_SPEED_M_S = 3.0  # of walking


def check_file(path: Path, max_bytes: int) -> None:
    if not path.is_file():
        cause = "this is a folder" if path.is_dir() else "there is no such file"
        raise InputError(path, cause, "Give the path of one file.")
    size = path.stat().st_size
    if size == 0:
        raise InputError(path, "the file is empty", "Export or copy it again.")
    if size > max_bytes:
        raise InputError(
            path, f"its {size / 2**30:.1f} GiB exceed the limit of {max_bytes / 2**30:g} GiB", "Split it."
        )


def most_unpacked_bytes(archive: Path) -> int:
    return min(MAX_RECORDING_BYTES, 2**24 + MAX_PACKING * archive.stat().st_size)
