"""A fault in a reference costs that reference alone, as the recording is still worth analysing."""

import errno
import sys
import traceback
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from gaitlib.errors import InputError

BAD_BYTES = None, errno.EINVAL  # the numbers of the OSErrors that libraries raise for a damaged file
REMEDY = "Export it again, or empty its cell in the sheet. The job's log has the traceback."


@contextmanager
def sparing_the_trial(source: object, note: Callable[[str], None]) -> Iterator[None]:
    """Ends the block at a fault, and gives `note` its file, cause and remedy."""
    try:
        yield
    except InputError as error:
        note(str(error))
    except Exception as error:
        if isinstance(error, MemoryError) or (isinstance(error, OSError) and error.errno not in BAD_BYTES):
            raise  # the machine's fault, which must not be cached as the reference's
        # Without the error's own text, which may quote a patient's name from the file.
        kind = type(error).__name__
        print(f"{source}: {kind}", *traceback.format_tb(error.__traceback__), sep="\n", file=sys.stderr)
        note(str(InputError(source, f"using it as a reference met an unforeseen {kind}", REMEDY)))
