"""Settings of the interpreter, for the processes that Meterline starts."""

import atexit
import gc


def collect_garbage_seldom() -> None:
    """Imports make a million objects and no garbage. Searching them takes a fifth of start-up."""
    gc.set_threshold(100_000)
    atexit.register(gc.freeze)
