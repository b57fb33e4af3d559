"""Picking up after a run that was killed."""

import atexit
import base64
import fcntl
import os
import shutil
import socket
import sys
from contextlib import suppress
from pathlib import Path

import psutil

__all__ = ["claim_project", "withdraw_report"]

STATE = Path(".snakemake")
OWNER = STATE / "gaitlib.owner"  # host and process of the run under way; flock may not reach other hosts
STAGING = Path("results/.staging")
REPORT, MANIFEST = Path("results/report/index.html"), Path("results/manifest.json")
SUMMARIES = [REPORT, MANIFEST]
CLOCK_SLACK_S = 2  # between a process's start and a file's date


def claim_project() -> bool:
    """False while another run may be alive. Otherwise clears what a dead run of this host has left.

    A dry run clears nothing. It is told from the calling Snakefile, as those of earlier releases pass no argument.
    """
    workflow = sys._getframe(1).f_globals.get("workflow")
    is_dry = bool(workflow and workflow.output_settings.dryrun)
    STATE.mkdir(exist_ok=True)
    if "--unlock" in sys.argv and not is_dry:
        OWNER.unlink(missing_ok=True)
        return False
    locks = list((STATE / "locks").glob("*"))
    host, pid = _owner()
    in_database = bool(host) and any(STATE.glob("*.db"))
    if host == socket.gethostname() and _is_alive(pid):
        return False
    if (locks or in_database) and host != socket.gethostname():
        print(
            f"A run on {host or 'an unknown host'} holds this folder. If it has died, {_unlock(in_database)}",
            file=sys.stderr,
        )
        return False
    if is_dry:
        return not locks
    if not _hold():
        return False
    if in_database:
        print(
            f"A killed run may have left a lock. If Snakemake says so, {_unlock(in_database)}",
            file=sys.stderr,
        )
    if host:
        _clear_after_dead_run(locks)
    _discard_unfinished()
    _discard_untraced()
    OWNER.write_text(f"{socket.gethostname()} {os.getpid()}")
    atexit.register(_release, OWNER.resolve(), os.getpid())
    return True


def _owner() -> tuple[str, int]:
    with suppress(OSError, ValueError):
        host, pid = OWNER.read_text().split()
        return host, int(pid)
    return "", 0


def _is_alive(pid: int) -> bool:
    with suppress(psutil.Error, OSError):  # a younger process has only inherited the number
        process = psutil.Process(pid)
        is_old_enough = process.create_time() <= OWNER.stat().st_mtime + CLOCK_SLACK_S
        return is_old_enough and process.status() != psutil.STATUS_ZOMBIE
    return False


def _hold() -> bool:
    """Keeps two runs that start together on this host from both clearing."""
    try:
        # Left open on purpose: the system lets go of it when this process ends, however it ends.
        fcntl.flock(os.open(STATE / "gaitlib.lock", os.O_CREAT | os.O_RDWR), fcntl.LOCK_EX | fcntl.LOCK_NB)
    except OSError as error:
        return not isinstance(error, BlockingIOError)  # some file systems have no locks
    return True


def _release(owner: Path, pid: int) -> None:
    if os.getpid() == pid and not any(owner.with_name("locks").glob("*")):
        owner.unlink(missing_ok=True)


def _unlock(in_database: bool) -> str:
    backend = " --persistence-backend db" if in_database else ""
    return f"run `snakemake --unlock{backend}`, then `snakemake --cores 8 --rerun-incomplete{backend}`."


def _clear_after_dead_run(locks: list[Path]) -> None:
    for path in [*locks, *Path("results").rglob(".*.partial"), *Path("data").rglob(".*.partial")]:
        path.unlink(missing_ok=True)
    shutil.rmtree(STAGING, ignore_errors=True)


def _discard_unfinished() -> None:
    """Remove the outputs of jobs that never finished, so that they run again without --rerun-incomplete."""
    for marker in filter(Path.is_file, list((STATE / "incomplete").rglob("*"))):
        encoded = "".join(part.lstrip("@") for part in marker.relative_to(STATE / "incomplete").parts)
        with suppress(ValueError):  # a marker that was itself half-written
            output = Path(base64.urlsafe_b64decode(encoded).decode())
            if output.parts[:1] == ("results",) or output.name in (".fetched.json", ".simulated.json"):
                output.unlink(missing_ok=True)
                marker.unlink()


def _discard_untraced() -> None:
    """Without its records Snakemake would judge by dates alone. Every trial that is unchanged stays cached."""
    if not any(STATE.glob("metadata/*")) and not any(STATE.glob("*.db")):
        for path in [*Path("results/cache").glob("*/batch*.npz"), *SUMMARIES]:
            path.unlink(missing_ok=True)
        for path in Path("results/notebooks").rglob("*.json"):
            path.unlink()
        for path in Path("results/studies").glob("*/results.nc"):
            os.utime(path, (1, 1))  # out of date, but kept: its study may not be part of this build


def withdraw_report() -> None:
    """After a failure, an earlier report must not pass for this run's."""
    for path in SUMMARIES:
        path.unlink(missing_ok=True)
