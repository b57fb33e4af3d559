"""The further processes of `gaitlib analyze`: one for each of several files, and one that shares a long recording."""

import multiprocessing
import os
import signal
import threading
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import Future, ProcessPoolExecutor, ThreadPoolExecutor
from contextlib import contextmanager, suppress
from functools import partial
from multiprocessing.connection import Connection
from typing import Any

from gaitlib.errors import InputError
from gaitlib.gait.analysis import Analysis, analysed
from gaitlib.gait.bouts.recording import Search, Searched
from gaitlib.gait.metrics.bout import Settings
from gaitlib.reading.recording.grid import Piece
from gaitlib.reading.recording.stream import Stream

# In the second process at once, which bounds memory. A longer stretch stays in the first.
SAMPLES_AHEAD = 200_000


def cores() -> int:
    """Those that this process may use, which on a cluster are fewer than the machine's."""
    if multiprocessing.current_process().daemon:  # a worker of the user's own pool may start no process
        return 1
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


@contextmanager
def processes(count: int) -> Iterator[ProcessPoolExecutor]:
    pool = ProcessPoolExecutor(count, initializer=_end_with_command)
    try:
        yield pool
    finally:
        pool.shutdown(cancel_futures=True)


def _end_with_command() -> None:
    """A worker of a command that was killed would wait for ever."""

    def watch() -> None:
        if command := multiprocessing.parent_process():
            command.join()
            os._exit(1)

    threading.Thread(target=watch, daemon=True).start()


def analysed_on_two_cores(
    opened: Callable[[], Stream], distance_m: float | None, settings: Settings
) -> Analysis:
    """The stream is opened after the second process has started, which as a fork would keep a copy of its memory.

    A pool of processes would wait for ever if its worker ended in the middle of a long message.
    """
    ours, theirs = multiprocessing.Pipe()
    second = multiprocessing.Process(target=_answer_calls, args=[theirs], daemon=True)
    second.start()
    theirs.close()
    try:
        stream = opened()
        return analysed(stream, distance_m, settings, each=partial(_shared, ours, stream.attrs, settings))
    finally:
        second.kill()
        second.join()
        ours.close()


def _answer_calls(connection: Connection) -> None:
    """In order, with the result or the error. Threads go on receiving and calculating while an answer waits."""

    def answer(call: Future[Any]) -> None:
        try:
            connection.send(call.exception() or call.result())
        except Exception:  # the command must not wait for this answer
            os._exit(1)

    signal.signal(signal.SIGINT, signal.SIG_IGN)  # Ctrl-C is for the command to handle
    _end_with_command()
    calculating, answering = ThreadPoolExecutor(1), ThreadPoolExecutor(1)
    with suppress(EOFError, OSError):
        while True:
            answering.submit(answer, calculating.submit(connection.recv()))


def _shared(
    second: Connection, attrs: dict[str, Any], settings: Settings, search: Search, stretches: Iterable[Piece]
) -> Iterator[Searched]:
    """The second process finds the bouts and their contacts, while this one reads and computes metrics."""
    waiting: deque[int] = deque()  # the samples of each stretch

    def next_answer() -> Searched:
        waiting.popleft()
        with _second_is_alive(attrs["source"]):
            answer = second.recv()
        if isinstance(answer, BaseException):
            raise answer
        return answer

    for stretch in stretches:
        while waiting and sum(waiting) + len(stretch.time) > SAMPLES_AHEAD:
            yield next_answer()
        if len(stretch.time) > SAMPLES_AHEAD:
            yield search(stretch)
            continue
        with _second_is_alive(attrs["source"]):
            second.send(partial(_with_contacts, attrs, settings, search, stretch.copy()))
        waiting.append(len(stretch.time))
    while waiting:
        yield next_answer()


@contextmanager
def _second_is_alive(source: str) -> Iterator[None]:
    try:
        yield
    except (EOFError, OSError):
        cause = "the second process that was analysing it has ended, perhaps for lack of memory"
        raise InputError(source, cause, "Run the command again with --jobs 1.") from None


def _with_contacts(attrs: dict[str, Any], settings: Settings, search: Search, stretch: Piece) -> Searched:
    """Each bout carries them among its findings."""
    analysis, (found, freezes) = Analysis(Stream(attrs, iter([])), None, settings), search(stretch)
    bouts = list(found)
    for bout in bouts:
        analysis.follow(bout)
    return bouts, freezes
