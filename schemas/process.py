"""Settings of the interpreter, for the processes that Meterline starts."""

import atexit
import gc


def collect_garbage_seldom() -> None:
    """Imports make a million objects and no garbage. Searching them takes a fifth of start-up."""
    gc.set_threshold(100_000)
    atexit.register(gc.freeze)
    # Once it has freed a block this large, glibc reuses the memory of arrays. Until then it hands
    # each back to the system, and fetching it again takes a seventh of the time to read a file.
    bytes(24 << 20)
