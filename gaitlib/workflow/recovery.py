"""Picking up after a run that was killed."""

import base64
import fcntl
import os
import shutil
from contextlib import suppress
from pathlib import Path

STATE = Path(".snakemake")
STAGING = Path("results/.staging")
SUMMARIES = [Path("results/report/index.html"), Path("results/manifest.json")]


def claim_project() -> bool:
    """False while another run is alive. Otherwise clears the lock and the half-written files of a dead one."""
    STATE.mkdir(exist_ok=True)
    try:
        # Left open on purpose: the system lets go of it when this process ends, however it ends.
        fcntl.flock(os.open(STATE / "gaitlib.lock", os.O_CREAT | os.O_RDWR), fcntl.LOCK_EX | fcntl.LOCK_NB)
    except BlockingIOError:
        return False
    except OSError:  # a file system without locks: Snakemake's own lock stays in charge
        return True
    if stale := list((STATE / "locks").glob("*")):
        for path in [*stale, *Path("results").rglob(".*.partial"), *Path("data").rglob(".*.partial")]:
            path.unlink(missing_ok=True)
        shutil.rmtree(STAGING, ignore_errors=True)
    _discard_unfinished()
    return True


def _discard_unfinished() -> None:
    """Remove the outputs of jobs that never finished, so that they run again without --rerun-incomplete."""
    for marker in filter(Path.is_file, list((STATE / "incomplete").rglob("*"))):
        encoded = "".join(part.lstrip("@") for part in marker.relative_to(STATE / "incomplete").parts)
        with suppress(ValueError):  # a marker that was itself half-written
            output = Path(base64.urlsafe_b64decode(encoded).decode())
            if output.parts[:1] == ("results",) or output.name in (".fetched.json", ".simulated.json"):
                output.unlink(missing_ok=True)
                marker.unlink()


def withdraw_report() -> None:
    """After a failure, an earlier report must not pass for this run's."""
    for path in SUMMARIES:
        path.unlink(missing_ok=True)
