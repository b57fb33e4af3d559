"""A reference saved without the names, dates and comments of its export."""

import hashlib
from pathlib import Path
from typing import Any

from gaitlib.errors import InputError, warn
from gaitlib.reading import limits
from gaitlib.reading.disk.atomic import write_text
from gaitlib.reading.references.kinds import read_contacts, read_walkway, reference_kind
from gaitlib.reading.references.options import reference_options
from gaitlib.reading.references.saved import contacts_text, walkway_text
from gaitlib.validation.reference import doubts, opened

NOT_A_TABLE = (
    "Only walkway exports and tables of contacts can be saved without names. Remove the names from this file, "
    "and from its marker labels, with the software that wrote it."
)


def save_reference(path: str | Path, folder: str | Path, *, rename: bool = False, **options: Any) -> Path:
    """Save a walkway's export or a table of contacts as a CSV file with only its gait values, and give its path.

    The saved file gives the same reference as the export, and holds no name, date or comment. It keeps the export's
    file name, which may itself name a patient; with `rename=True` it is named by a checksum of its values instead.
    `options` are those of `read_reference`. They are applied now, so the saved file needs none. No file is overwritten.

    >>> gaitlib.save_reference("exports/Jane Doe.xlsx", "data/stroke", rename=True)  # doctest: +SKIP
    """
    path, checked = Path(path), reference_options(path, options)
    limits.check_file(path, limits.MAX_RECORDING_BYTES)
    kind = reference_kind(path, checked)
    if kind == "markers" or path.suffix.lower() == ".mat":
        raise InputError(path, f"it is a {'marker' if kind == 'markers' else 'MATLAB'} file", NOT_A_TABLE)
    reference = opened(path, checked)
    if kind == "walkway":
        text = walkway_text(path, read_walkway(path, checked))
    else:
        text = contacts_text(path, read_contacts(path, checked))

    stem = Path(path.name.removesuffix(".gz")).stem
    name = f"reference-{hashlib.sha256(text.encode()).hexdigest()[:10]}" if rename else stem
    saved = Path(folder, f"{name}.csv")
    if not saved.exists():
        write_text(saved, text)
    elif saved.read_bytes() != text.encode():
        cause = (
            "its copy would overwrite it" if saved.samefile(path) else f"another file is already at {saved}"
        )
        raise InputError(
            path, cause, "Choose another folder, or delete an earlier copy that you no longer need."
        )
    warn(path, [*reference.attrs["warnings"].splitlines(), *doubts(reference)])
    return saved
