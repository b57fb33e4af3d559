"""One build at a time, and picking up after one that was killed."""

import atexit
import base64
import fcntl
import os
import shutil
import socket
import sys
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path

import psutil

from gaitlib.workflow.invocation import Invocation
from gaitlib.workflow.job_text import discard_long_jobs

__all__ = ["claim_project", "withdraw_report"]

STATE = Path(".snakemake")
OWNER = STATE / "gaitlib.owner"  # host and process of the run under way; flock may not reach other hosts
STAGING = Path("results/.staging")
REPORT, MANIFEST = Path("results/report/index.html"), Path("results/manifest.json")
SUMMARIES = [REPORT, MANIFEST]
CLOCK_SLACK_S = 2  # between a process's start and a file's date
RUNNING = (
    "Another build is running in this folder{}. Wait until it has ended, or stop it, and then build again."
)
# One output of each kind of job. A download is checked by its content instead.
TRACED = (
    "data/*/.simulated.json",
    "results/cache/**/batch*.npz",
    "results/studies/**/*.nc",
    "results/notebooks/**/*.json",
)


class Occupied(Exception):
    """Another build holds the project."""


def claim_project() -> bool:
    """False while another build may be alive, and then this one is refused.

    A build first clears what a dead build of this host has left. A command that only looks clears nothing.
    """
    invocation, obstacle = Invocation.of_caller(), _obstacle()
    if invocation is None:
        return _claim_until_exit()
    invocation.around_build.append(lambda: _building(invocation, obstacle))
    invocation.outdated.append(lambda: _untraced(invocation))
    invocation.on_unlock.append(lambda: OWNER.unlink(missing_ok=True))
    return not obstacle


def _claim_until_exit() -> bool:
    """For a program other than a Snakefile."""
    held = ExitStack()
    try:
        held.enter_context(_claim())
    except Occupied as error:
        print(error, file=sys.stderr)
        return False
    atexit.register(held.close)
    return True


@contextmanager
def _building(invocation: Invocation, obstacle: str) -> Iterator[None]:
    """An `obstacle` that has gone since still counts, as it made the Snakefile skip its preparations."""
    with ExitStack() as held:
        try:
            if obstacle:
                raise Occupied(obstacle)
            held.enter_context(_claim())
        except Occupied as error:
            if not invocation.ignores_locks:
                sys.exit(f"error: {error}")
            is_alone = False
        else:
            is_alone = True
        yield
        if is_alone:  # after a failure they stay, so that the job can be run by hand
            discard_long_jobs()


@contextmanager
def _claim() -> Iterator[None]:
    STATE.mkdir(exist_ok=True)
    with (STATE / "gaitlib.lock").open("a") as lock:  # the system lets go of it however this process ends
        if obstacle := _obstacle() or ("" if _hold(lock.fileno()) else RUNNING.format("")):
            raise Occupied(obstacle)
        if _in_database():
            print(f"A killed run may have left a lock. If Snakemake says so, {_unlock()}", file=sys.stderr)
        if OWNER.is_file():
            _clear_after_dead_run()
        _discard_unfinished()
        OWNER.write_text(f"{socket.gethostname()} {os.getpid()}")
        owner, pid = OWNER.resolve(), os.getpid()
        try:
            yield
        finally:
            _release(owner, pid)


def _obstacle() -> str:
    """Why no build can start now. Empty if one can."""
    host, pid = _owner()
    if host == socket.gethostname():
        return RUNNING.format(f" (process {pid})") if _is_alive(pid) else ""
    if _locks() or _in_database():
        return f"Another build holds this folder, on {host or 'an unknown host'}. If it has died, {_unlock()}"
    return ""


def _locks() -> list[Path]:
    return list((STATE / "locks").glob("*"))


def _in_database() -> bool:
    """Whether a build that has not ended may have its lock in Snakemake's database."""
    return OWNER.is_file() and any(STATE.glob("*.db"))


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


def _hold(lock: int) -> bool:
    """Of two builds that start together on this host, only one goes on."""
    try:
        fcntl.flock(lock, fcntl.LOCK_EX | fcntl.LOCK_NB)
    except OSError as error:
        return not isinstance(error, BlockingIOError)  # some file systems have no locks
    return True


def _release(owner: Path, pid: int) -> None:
    if os.getpid() == pid and not any(owner.with_name("locks").glob("*")):
        owner.unlink(missing_ok=True)


def _unlock() -> str:
    backend = " --persistence-backend db" if _in_database() else ""
    return f"run `snakemake --unlock{backend}`, then `snakemake --cores 8 --rerun-incomplete{backend}`."


def _clear_after_dead_run() -> None:
    for path in [*_locks(), *Path("results").rglob(".*.partial"), *Path("data").rglob(".*.partial")]:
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


def _untraced(invocation: Invocation) -> list[Path]:
    """Without a record, as in a copied project, Snakemake would judge by dates. Unchanged trials stay cached."""
    built = [*SUMMARIES, *(path for pattern in TRACED for path in Path().glob(pattern))]
    return [path for path in built if path.is_file() and not invocation.has_record(path)]


def withdraw_report() -> None:
    """After a failure, an earlier report must not pass for this run's."""
    for path in SUMMARIES:
        path.unlink(missing_ok=True)
