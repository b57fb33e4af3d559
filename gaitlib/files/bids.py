"""Motion-BIDS sidecars, which may lie in any folder up to the data set's root."""

import json
from pathlib import Path

from gaitlib.errors import InputError
from gaitlib.files.text import TextFile, find_header, key, open_text, to_number


def channel_names(text: TextFile) -> list[str]:
    if not (found := _sidecars(text.path, "channels.tsv")):
        name = text.path.name.rpartition("_")[0]
        raise InputError(text.path, f"{name}_channels.tsv is missing", "Keep it beside the motion file.")
    rows = open_text(found[0]).rows()
    start = find_header(rows, "name", "type")
    if start is None:
        raise InputError(found[0], "it lacks the columns 'name' and 'type'", "Follow the Motion-BIDS layout.")
    names = []
    for row in filter(None, rows[start + 1 :]):
        channel = dict(zip(map(key, rows[start]), row, strict=False))
        kind = {"latency": "time"}.get(key(channel.get("type", "")), channel.get("type", ""))
        axis = channel.get("component") or channel.get("name", "")[-1:]
        names.append(f"{channel.get('trackedpoint', '')} {kind} {axis} ({channel.get('units', '')})")
    return names


def stated_rate(path: Path) -> float | None:
    for sidecar in _sidecars(path, "motion.json"):
        try:
            fields = json.loads(sidecar.read_bytes())
            rates = [to_number(str(fields.get(f"SamplingFrequency{kind}"))) for kind in ("Effective", "")]
        except (ValueError, AttributeError):
            raise InputError(sidecar, "it is not a JSON object", "Repair or remove it.") from None
        if rate := next((rate for rate in rates if rate > 0), None):
            return rate
    return None


def _sidecars(path: Path, suffix: str) -> list[Path]:
    """Those that apply to the file, the nearest and most specific first."""
    entities, folders = set(path.name.split("_")[:-1]), list(path.absolute().parents)
    root = next((i for i, folder in enumerate(folders) if (folder / "dataset_description.json").is_file()), 0)
    return [
        file
        for folder in folders[: root + 1]
        for file in sorted(folder.glob(f"*{suffix}"), key=lambda file: -len(file.name))
        if set(file.name.split("_")[:-1]) <= entities and not file.name.startswith(".")
    ]
