"""A bill, or a reading of a meter's dial, that a person has typed in."""

import csv
import io
from dataclasses import dataclass, replace
from datetime import datetime

from meterline.feeds.samples import NO_END, Channel, Mark, Samples, make_rows, ready_channel
from meterline.schemas.errors import FeedError
from meterline.schemas.readings import Flag, Readings

HEADING = b"Typed into Meterline,From,To,Value,Unit"
_BILL, _DIAL = "bill", "meter reading"


@dataclass(frozen=True)
class Typed:
    """A bill's `value` is the use itself. A dial's is as it shows, before any `multiplier`."""

    start: datetime  # with its offset, so that no key of the source bears on it
    end: datetime | None  # None for a dial
    value: float
    unit: str

    def as_file(self) -> bytes:
        ends = self.start.isoformat(), self.end.isoformat() if self.end else ""
        row = ",".join((_BILL if self.end else _DIAL, *ends, repr(self.value), self.unit))
        return HEADING + f"\n{row}\n".encode()


def typed_channel(data: bytes, label: str) -> Channel:
    try:
        _, (what, first, last, value, unit) = csv.reader(io.StringIO(data.decode().strip()))
        is_bill = {_BILL: True, _DIAL: False}[what]
        start, end = _seconds(first), _seconds(last) if is_bill else NO_END
        about = {"marks": Mark.START * is_bill, "flags": int(Flag.TYPED) * is_bill, "line": 2}
        rows = make_rows([start], [float(value)], end=end, **about)
    except (ValueError, KeyError, csv.Error):
        raise FeedError(
            f"{label}: is no longer as it was typed in; remove it in the browser, and type it again"
        ) from None
    kind = "interval" if is_bill else "register"
    samples = Samples(label, what, rows, unit, kind=kind, is_unit_settled=True, is_final=is_bill)
    return replace(ready_channel(samples), is_typed=True)


def typed_readings(data: bytes, label: str) -> Readings:
    """The bill; none for a dial."""
    rows = typed_channel(data, label).first_rows()
    rows = rows[rows["end"] != NO_END]
    return Readings(rows["stamp"], rows["end"], rows["value"], rows["flags"], "")


def _seconds(text: str) -> int:
    if (moment := datetime.fromisoformat(text)).tzinfo is None:
        raise ValueError(text)
    return int(moment.timestamp())
