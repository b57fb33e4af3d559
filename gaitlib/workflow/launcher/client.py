"""A job's side of the launcher. It imports next to nothing, as each job and each kernel starts with it."""

import json
import os
import select
import signal
import socket
import sys
from contextlib import suppress
from typing import NamedTuple

ADDRESS = "GAITLIB_LAUNCHER"  # the server's socket
DESCRIPTORS = range(4)  # the standard three, and the one on which a job reports progress
STARTED = b"started\n"
WATCH_EVERY_S = 0.5
BY_SIGNAL = 128  # as in a shell, the signal's number is added to this


class Request(NamedTuple):
    kind: str  # of job, or "kernel"
    arguments: list[str]
    python: str
    folder: str
    environment: dict[str, str]
    descriptors: list[int]


def launch(kind: str, arguments: list[str]) -> int:
    """Runs the job or the kernel, through the server if it accepts, and gives its exit status."""
    status = _through_server(kind, arguments) if ADDRESS in os.environ else None
    if status is None:
        from gaitlib.workflow.launcher.programs import run

        return run(kind, arguments)
    if status < 0:
        cause = f"was ended by {signal.Signals(-status).name}"
        hint = ". The computer may have run out of memory" if status == -signal.SIGKILL else ""
        print(f"error: the {'kernel' if kind == 'kernel' else 'job'} {cause}{hint}.", file=sys.stderr)
        return BY_SIGNAL - status
    return status


def _through_server(kind: str, arguments: list[str]) -> int | None:
    """None if nothing was started."""
    parent, descriptors = os.getppid(), list(filter(_is_open, DESCRIPTORS))
    request = Request(kind, arguments, sys.executable, os.getcwd(), dict(os.environ), descriptors)  # noqa: PTH109
    with socket.socket(socket.AF_UNIX) as connection, connection.makefile("rb", buffering=0) as answers:
        try:
            connection.connect(os.environ[ADDRESS])
            socket.send_fds(connection, [b" "], descriptors)
            connection.sendall(f"{json.dumps(request)}\n".encode())
            if answers.readline() != STARTED:
                return None
        except OSError:
            return None
        # Any other signal ends this process, and with its connection the job.
        signal.signal(signal.SIGINT, lambda number, _: connection.send(bytes([number])))
        while not select.select([connection], [], [], WATCH_EVERY_S)[0]:
            if os.getppid() != parent:  # a kernel must not outlive its job
                return -signal.SIGHUP
        with suppress(OSError, ValueError):
            return int(answers.readline())
        return -signal.SIGKILL


def _is_open(descriptor: int) -> bool:
    with suppress(OSError):
        return os.get_inheritable(descriptor)
    return False
