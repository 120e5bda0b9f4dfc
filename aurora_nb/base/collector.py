"""Spare a process of our own most of Python's search for circular garbage."""

import atexit
import gc


def collect_seldom() -> None:
    """Save a fifth of a short run, which goes into walking the imported libraries' objects."""
    gc.set_threshold(20_000, *gc.get_threshold()[1:])
    atexit.register(gc.freeze)
