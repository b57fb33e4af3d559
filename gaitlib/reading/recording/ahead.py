"""Reading on a second core, while the first analyses."""

from collections import deque
from collections.abc import Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from contextvars import copy_context

from gaitlib.reading.recording.grid import Piece

PIECES_AHEAD = 2  # each takes a few MB


def read_ahead(pieces: Iterator[Piece]) -> Iterator[Piece]:
    """The same pieces, and any error in its place. All must be read, because the counts in `attrs` run ahead."""
    reader, context = ThreadPoolExecutor(1), copy_context()  # the context words its messages
    coming: deque[Future[Piece | None]] = deque()

    def read() -> Piece | None:
        return next(pieces, None)

    try:
        while True:
            while len(coming) < PIECES_AHEAD:
                coming.append(reader.submit(context.run, read))
            if (piece := coming.popleft().result()) is None:
                return
            yield piece
    finally:
        reader.shutdown(cancel_futures=True)
