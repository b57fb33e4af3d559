"""For the processes that gaitlib starts or that exist for it. A program that imports gaitlib keeps its own settings."""

import gc

NEW_OBJECTS = 100_000  # between two collections


def collect_less_garbage() -> None:
    """Most objects come from imports and are no garbage. Python would search them often."""
    gc.set_threshold(NEW_OBJECTS)
