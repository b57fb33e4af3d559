"""The further processes of `gaitlib analyze`: one for each of several files, and one that shares a long recording."""

import multiprocessing
import os
import signal
import threading
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import Future, ProcessPoolExecutor
from contextlib import contextmanager
from functools import partial
from typing import Any

from gaitlib.gait.analysis import Analysis, analysed
from gaitlib.gait.bouts.recording import Search, Searched
from gaitlib.gait.metrics.bout import Settings
from gaitlib.reading.recording.grid import Piece
from gaitlib.reading.recording.stream import Stream

SAMPLES_AHEAD = 150_000  # that may wait in the second process, beside the latest stretch; this bounds memory


def cores() -> int:
    """Those that this process may use, which on a cluster are fewer than the machine's."""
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
    """The stream is opened after the second process has started, which as a fork would keep a copy of its memory."""
    with processes(1) as pool:
        pool.submit(signal.signal, signal.SIGINT, signal.SIG_IGN)  # Ctrl-C is for this process to handle
        stream = opened()
        return analysed(stream, distance_m, settings, each=partial(_shared, pool, stream.attrs, settings))


def _shared(
    pool: ProcessPoolExecutor,
    attrs: dict[str, Any],
    settings: Settings,
    search: Search,
    stretches: Iterable[Piece],
) -> Iterator[Searched]:
    """The other process finds the bouts and their contacts, while this one reads and computes metrics."""
    coming: deque[tuple[Future[Searched], int]] = deque()
    for stretch in stretches:
        future = pool.submit(_with_contacts, dict(attrs), settings, search, stretch.copy())
        coming.append((future, len(stretch.time)))
        while len(coming) > 1 and sum(samples for _, samples in coming) > SAMPLES_AHEAD:
            yield coming.popleft()[0].result()
    while coming:
        yield coming.popleft()[0].result()


def _with_contacts(attrs: dict[str, Any], settings: Settings, search: Search, stretch: Piece) -> Searched:
    """Each bout carries them among its findings."""
    analysis, (found, freezes) = Analysis(Stream(attrs, iter([])), None, settings), search(stretch)
    bouts = list(found)
    for bout in bouts:
        analysis.follow(bout)
    return bouts, freezes
