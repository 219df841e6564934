"""The numbers that meters and loggers write when they have no reading."""

import numpy as np

from meterline.feeds.samples import Mark, Rows, is_sound, marked
from meterline.schemas.readings import Flag, Floats, Mask

_NEIGHBOURS = 12
_FAR = 3  # times the largest neighbour

# A full 32-bit word, as it stands or scaled by a power of ten.
_CERTAIN = np.array(
    [word / 10**n for word in (2**32 - 1, 2**31 - 1, 2**31) for n in range(4)], float
)
# These could also be true readings of a large meter.
_NINES = [10**n - 1 + tail for n in range(3, 10) for tail in (0, 0.9, 0.99, 0.999)]
_POSSIBLE = np.array([*_NINES, 65535, 6553.5, 32767, 32768, 3276.7, 3276.8, 8888, 9990, 9900])


def _is_one_of(values: Floats, codes: Floats) -> Mask:
    found: Mask = np.abs(values) >= codes.min()
    if found.any():
        found[found] = np.isin(np.round(np.abs(values[found]), 3), np.round(codes, 3))
    return found


def is_suspect(values: Floats) -> Mask:
    return _is_one_of(values, _POSSIBLE)


def is_code(values: Floats) -> Mask:
    """Whether each may be one."""
    return _is_one_of(values, np.append(_CERTAIN, _POSSIBLE))


def mark_codes(rows: Rows, is_temperature: bool) -> None:
    """Fault the values, as written, that can only be codes, and mark those that may be."""
    values = rows["value"]
    is_certain = _is_one_of(values, _CERTAIN) | (np.abs(values) >= 1e18)
    if is_temperature:
        is_certain |= is_suspect(values) | np.isin(values, (-99, -99.9, -99.99, -127, 327.67))
    else:
        rows["marks"][is_suspect(values)] |= Mark.SUSPECT
    rows["flags"][is_certain] |= int(Flag.FAULTED)


def fault_suspects(rows: Rows) -> None:
    """Fault the possible codes among sorted rows that lie far from the readings before them."""
    is_marked = marked(rows, Mark.SUSPECT)
    if not is_marked.any():
        return
    suspects = np.flatnonzero(is_marked)
    sound, values = np.flatnonzero(~is_marked & is_sound(rows)), rows["value"][suspects]
    if len(sound):
        first = np.maximum(np.searchsorted(sound, suspects) - _NEIGHBOURS, 0)
        near = rows["value"][
            sound[np.minimum(first[:, None] + np.arange(_NEIGHBOURS), len(sound) - 1)]
        ]
        is_far = np.abs(values) > _FAR * np.abs(near).max(axis=1)
        is_far |= (values < 0) & (near.min(axis=1) > 0)
    else:
        is_far = values < 0
    rows["flags"][suspects[is_far]] |= int(Flag.FAULTED)
