"""Keeps costly results that recur, as the terms of a window do for all of a site's meters."""

import pickle
import random
import threading
from collections.abc import Callable
from functools import wraps
from typing import Any, ParamSpec, TypeVar

import xxhash

_MOST_BYTES = 192 << 20

P = ParamSpec("P")
Result = TypeVar("Result")

_kept: dict[tuple[object, bytes], tuple[Any, int]] = {}
_guard = threading.Lock()
# Windows come round in turn, so dropping the oldest would always drop the next that is wanted.
_chooser = random.Random(0)


def remembered(work: Callable[P, Result]) -> Callable[P, Result]:
    """For a pure function, whose arguments are known by their content. Never change its result."""

    @wraps(work)
    def recall(*arguments: P.args, **named: P.kwargs) -> Result:
        checksum = xxhash.xxh3_128()
        for part in _parts((arguments, named)):
            checksum.update(part)
        key = work, checksum.digest()
        if (found := _kept.get(key)) is None:
            result = work(*arguments, **named)
            found = result, sum(map(len, _parts(result)))
            with _guard:
                _kept[key] = found
                while sum(size for _, size in _kept.values()) > _MOST_BYTES or len(_kept) > 512:
                    del _kept[_chooser.choice(list(_kept))]
        known: Result = found[0]
        return known

    return recall


def forget() -> None:
    with _guard:
        _kept.clear()


def _parts(value: object) -> list[memoryview]:
    """Its bytes, with no array copied."""
    arrays: list[pickle.PickleBuffer] = []
    rest = pickle.dumps(value, protocol=5, buffer_callback=arrays.append)
    return [memoryview(rest), *(array.raw() for array in arrays)]
