"""The files beside a recording that its reader may open. A result is out of date when one of them changes."""

from pathlib import Path

from gaitlib.reading.disk.accents import composed

BIDS_ENDINGS = "_motion.tsv", "_motion.tsv.gz"
SENSOR_LOGGER = {
    "about": "Metadata.csv",
    "gravity": "Gravity.csv",
    "raw": "AccelerometerUncalibrated.csv",
    "total": "TotalAcceleration.csv",
}


def companions(path: Path) -> list[Path]:
    found = [beside(path, role) for role in SENSOR_LOGGER]
    if path.name.endswith(BIDS_ENDINGS):
        found += [*bids_sidecars(path, "channels.tsv"), *bids_sidecars(path, "motion.json")]
    return [file for file in found if file != path and file.is_file()]


def beside(path: Path, role: str) -> Path:
    return path.with_name(SENSOR_LOGGER[role])


def bids_sidecars(path: Path, suffix: str) -> list[Path]:
    """Those that apply to the file, the nearest and most specific first."""
    folders = list(path.absolute().parents)
    root = next((i for i, folder in enumerate(folders) if (folder / "dataset_description.json").is_file()), 0)
    return [
        file
        for folder in folders[: root + 1]
        for file in sorted(folder.glob(f"*{suffix}"), key=lambda file: -len(composed(file.name)))
        if _entities(file) <= _entities(path) and not file.name.startswith(".")
    ]


def _entities(path: Path) -> set[str]:
    """Such as sub-01 and task-walk."""
    return set(composed(path.name).split("_")[:-1])
