"""Read what is new in a source."""

import glob
import hashlib

import numpy as np
import pandas as pd

from meterline.schemas.errors import FeedError
from meterline.schemas.feeds import FeedRequest, FeedUpdate, InputRecord
from meterline.schemas.readings import Readings
from meterline.schemas.sources import Source
from meterline.schemas.units import celsius_scale, parse_unit
from meterline.schemas.vocabulary import Quantity


def fetch(source: Source, request: FeedRequest) -> FeedUpdate:
    """The readings of `source` that `request.seen` does not already account for."""
    names = sorted(glob.glob(source.path, root_dir=request.folder))
    if not names:
        raise FeedError(f"{request.key}: no file matches {source.path!r}; correct `path`")
    digests = {
        name: hashlib.sha256((request.folder / name).read_bytes()).hexdigest() for name in names
    }
    memo = {"until": request.until}
    if {r.name: r.digest for r in request.seen if r.memo == memo} == digests:
        return FeedUpdate(Readings.empty())
    table = pd.concat([pd.read_csv(request.folder / name) for name in names])
    column = source.column or table.columns[1]
    table = table.dropna(subset=[table.columns[0], column])
    stamps = pd.DatetimeIndex(pd.to_datetime(table.iloc[:, 0]))
    if stamps.tz is None:
        zone = source.timezone or request.timezone
        stamps = stamps.tz_localize(zone, ambiguous=~stamps.duplicated(), nonexistent="NaT")
    start, rows = np.unique(stamps[stamps.notna()].as_unit("s").asi8, return_index=True)
    value = table[column].to_numpy(float)[stamps.notna()][rows]
    step = int(np.median(np.diff(start)))
    unit = parse_unit(source.unit or column.split("_")[-1])
    name = unit.amount if unit else ""
    if unit and request.quantity is Quantity.TEMPERATURE:
        offset, factor = celsius_scale(unit)
        value, name = (value + offset) * factor, "degC"
    elif unit and unit.per_hour:
        value = value * unit.per_hour * step / 3600
    end = np.minimum(start + step, np.append(start[1:], start[-1] + step))
    readings = Readings(start, end, value, np.zeros(len(start), np.int16), name)
    span = int(start[0]), int(end[-1])
    inputs = tuple(InputRecord(n, digest, *span, memo) for n, digest in digests.items())
    return FeedUpdate(readings.take(end <= (request.until or span[1])), (), (span,), inputs)
