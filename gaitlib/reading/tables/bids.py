"""Motion-BIDS sidecars, which may lie in any folder up to the data set's root."""

import json
from pathlib import Path

from gaitlib.errors import InputError
from gaitlib.reading.disk.companions import bids_sidecars
from gaitlib.reading.text.cells import TextFile, find_header, key, open_text, to_number


def channel_names(text: TextFile) -> list[str]:
    if not (found := bids_sidecars(text.path, "channels.tsv")):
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
    for sidecar in bids_sidecars(path, "motion.json"):
        try:
            fields = json.loads(sidecar.read_bytes())
            rates = [to_number(str(fields.get(f"SamplingFrequency{kind}"))) for kind in ("Effective", "")]
        except (ValueError, AttributeError):
            raise InputError(sidecar, "it is not a JSON object", "Repair or remove it.") from None
        if rate := next((rate for rate in rates if rate > 0), None):
            return rate
    return None
