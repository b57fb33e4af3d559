"""The process that imports the libraries once, and forks for each job and kernel of a build.

Its standard input closes when Snakemake ends, however that happens. It then ends too, with all that it has started.
"""

import atexit
import gc
import json
import os
import re
import select
import shutil
import signal
import socket
import subprocess
import sys
import tempfile
import threading
from collections.abc import Iterator, Mapping
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path

from gaitlib.workflow.launcher.client import ADDRESS, DESCRIPTORS, STARTED, Request
from gaitlib.workflow.launcher.libraries import preparations, prepare
from gaitlib.workflow.launcher.programs import prepare_interpreter, run, socket_folder

SWITCH = "GAITLIB_PRELOAD"  # with 0, each job imports for itself
BUILD = 0  # standard input
READ_AT_IMPORT = r"PYTHON|LD_|MPLCONFIGDIR|MATPLOTLIBRC|LANG$|LC_|TZ$|\w+_THREADS$"
# Snakemake sets these in a job to its number of threads.
THREADS = [f"{name}_NUM_THREADS" for name in ("OMP", "GOTO", "OPENBLAS", "MKL", "NUMEXPR")]
ONE_THREAD = dict.fromkeys([*THREADS, "VECLIB_MAXIMUM_THREADS"], "1")


@contextmanager
def serving() -> Iterator[None]:
    """For the length of a local build. Only on Linux can a process that has loaded these libraries fork safely."""
    with ExitStack() as started:
        if sys.platform == "linux" and os.environ.get(SWITCH) != "0":
            with suppress(OSError):  # such as a full disk; the jobs do without
                _start(started)
        yield


def _start(started: ExitStack) -> None:
    address = f"{started.enter_context(socket_folder())}/launcher"  # only this user can enter the folder
    with socket.socket(socket.AF_UNIX) as listener:
        listener.bind(address)
        listener.listen()
        server = subprocess.Popen(
            [sys.executable, "-m", __name__, str(listener.fileno())],
            stdin=subprocess.PIPE,
            stdout=subprocess.DEVNULL,
            stderr=subprocess.DEVNULL,  # what it cannot import, the job that needs it reports
            env=os.environ | ONE_THREAD,
            pass_fds=[listener.fileno()],
            start_new_session=True,
        )
    started.enter_context(server)
    started.callback(server.terminate)  # it may be in the middle of an import
    os.environ[ADDRESS] = address
    started.callback(os.environ.pop, ADDRESS)


def serve(listener: socket.socket) -> Request:
    """Returns only in a fork, which is to carry out the request. In spare moments it imports what is yet to come."""
    os.open(os.devnull, os.O_RDONLY)  # so that no library takes one of the DESCRIPTORS
    settings, pending = _read_at_import(os.environ), preparations()
    while BUILD not in (ready := select.select([BUILD, listener.fileno()], [], [], 0 if pending else 1)[0]):
        with suppress(ChildProcessError):
            while os.waitpid(-1, os.WNOHANG)[0]:
                pass
        if ready:
            connection, request, descriptors = _accept(listener)
            if request and _is_like_this_process(request, settings):
                pending = prepare(pending, request.kind)
                gc.freeze()  # or each fork's collections would copy all the memory
                if os.fork() == 0:
                    listener.close()
                    _fork_under_supervision(connection)
                    _take_place_of_client(request, descriptors)
                    return request
            connection.close()
            for descriptor in descriptors:
                os.close(descriptor)
        elif pending:
            pending.pop(0).carry_out()
    shutil.rmtree(Path(listener.getsockname()).parent, ignore_errors=True)
    os._exit(0)


def _accept(listener: socket.socket) -> tuple[socket.socket, Request | None, list[int]]:
    """There is no request if its client was killed while it waited."""
    connection, _ = listener.accept()
    descriptors: list[int] = []
    with suppress(OSError, ValueError), connection.makefile("rb") as lines:
        _, descriptors, _, _ = socket.recv_fds(connection, 1, len(DESCRIPTORS))
        return connection, Request(*json.loads(lines.readline())), descriptors
    return connection, None, descriptors


def _read_at_import(environment: Mapping[str, str]) -> dict[str, str]:
    return {name: value for name, value in environment.items() if re.match(READ_AT_IMPORT, name)}


def _is_like_this_process(request: Request, settings: dict[str, str]) -> bool:
    """A job with more threads, say, or with another Python, has to import for itself."""
    theirs = request.python, Path(request.folder), _read_at_import(request.environment)
    return theirs == (sys.executable, Path.cwd(), settings)


def _fork_under_supervision(connection: socket.socket) -> None:
    """Returns in the fork. This process passes on the client's signals, and then tells it the exit status."""
    connection.sendall(STARTED)
    if (job := os.fork()) == 0:
        os.setpgid(0, 0)
        connection.close()
        return
    with suppress(OSError):
        os.setpgid(job, job)  # as either of the two may come first
    threading.Thread(target=_pass_on_signals, args=(connection, job), daemon=True).start()
    status = os.waitstatus_to_exitcode(os.waitpid(job, 0)[1])
    with suppress(OSError):
        connection.sendall(f"{status}\n".encode())
    os._exit(0)


def _pass_on_signals(connection: socket.socket, job: int) -> None:
    """To the job and whatever it has started. Once its client or the build has gone, it is killed."""
    with suppress(OSError):
        while BUILD not in select.select([BUILD, connection.fileno()], [], [])[0]:
            if not (signals := connection.recv(1)):
                break
            os.killpg(job, signals[0])
    with suppress(OSError):
        os.killpg(job, signal.SIGKILL)


def _take_place_of_client(request: Request, descriptors: list[int]) -> None:
    for own, theirs in zip(descriptors, request.descriptors, strict=True):
        os.dup2(own, theirs)
        os.close(own)
    os.environ.clear()
    os.environ.update(request.environment)
    tempfile.tempdir = None
    if random := sys.modules.get("numpy.random"):  # or all forks would draw the same numbers
        random.seed()


def _end_early(status: int) -> None:
    """Python would go on to take every library apart, which lasts longer than many a job."""
    sys.stdout.flush()
    sys.stderr.flush()
    os._exit(status)


def main() -> None:
    ending = ExitStack()
    atexit.register(ending.close)  # before any library's, so that it is called after them
    prepare_interpreter()
    request = serve(socket.socket(fileno=int(sys.argv[1])))
    status = run(request.kind, request.arguments)
    has_run_users_code = str(Path.cwd() / "notebooks") in sys.path  # which may have left a file open
    if not has_run_users_code:
        ending.callback(_end_early, status)
    sys.exit(status)


if __name__ == "__main__":
    main()
