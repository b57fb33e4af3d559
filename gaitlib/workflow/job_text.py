"""A job's arguments as one word of a command line, however many trials or warnings they hold."""

import hashlib
import json
from pathlib import Path
from typing import Any

from gaitlib.reading.disk.atomic import write_text

LONG_JOBS = Path(".snakemake/gaitlib.jobs")
MAX_CHARACTERS = 8000  # Linux allows an argument 131,072 bytes


def job_text(arguments: dict[str, Any]) -> str:
    """A long text is stored under its checksum, so the text that names the file changes exactly when it does.

    A cluster's node reads the Snakefile again, and so writes the file itself if it cannot see it yet.
    """
    text = json.dumps(arguments, sort_keys=True, separators=(",", ":"))
    if len(text) <= MAX_CHARACTERS:
        return text
    path = LONG_JOBS / f"{hashlib.sha256(text.encode()).hexdigest()}.json"
    if not path.is_file() or path.stat().st_size != len(text):  # a power cut can leave it empty
        write_text(path, text)
    return json.dumps({"stored_in": str(path)})


def job_arguments(text: str) -> dict[str, Any]:
    arguments = json.loads(text)
    return json.loads(Path(arguments["stored_in"]).read_bytes()) if "stored_in" in arguments else arguments


def discard_long_jobs() -> None:
    for path in LONG_JOBS.glob("*.json"):
        path.unlink(missing_ok=True)
