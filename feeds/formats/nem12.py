"""NEM12: the interval data format of Australia's National Electricity Market."""

import re
from collections import defaultdict
from datetime import UTC, datetime

import numpy as np

from meterline.analysis.series.clock import DAY, HOUR
from meterline.feeds import limits
from meterline.feeds.samples import Channel, Mark, Rows, Samples, make_rows, ready_channel
from meterline.schemas.errors import FeedError
from meterline.schemas.readings import Flag
from meterline.schemas.units import conversion_factor, parse_unit

_MARKET_OFFSET = 10 * HOUR  # market time has no daylight saving
# A final substitute (F) is never followed by an actual reading, but it is still not one.
_QUALITY = {
    **dict.fromkeys("AV", 0),
    **dict.fromkeys("ESF", int(Flag.ESTIMATED)),
    "N": int(Flag.FAULTED),
}


# A spreadsheet may have saved it with another separator.
_OPENING = re.compile(rb'(?i)\s*"?(?:100"?([,;\t]) ?"?NEM1[23]|200"?([,;\t])[^\n]*\n"?300"?[,;\t])')


def is_nem12(head: bytes) -> bool:
    return bool(_OPENING.match(head))


def nem12_channels(data: bytes, label: str) -> list[Channel]:
    """A channel for each suffix (E1 import, B1 export, and so on) of each connection point."""
    days: defaultdict[tuple[str, str], list[Rows]] = defaultdict(list)
    units: dict[tuple[str, str], str] = {}
    stream, step, factor = None, 0, 1.0
    has_header = has_end = False
    limits.check_table(label, data.count(b",") + data.count(b";") + data.count(b"\t"), 1)
    opening = _OPENING.match(data)
    separator = (opening[1] or opening[2]).decode() if opening else ","
    for line, text in enumerate(data.decode().split("\n"), 1):
        cells = [cell.strip(' "').replace(",", ".") for cell in text.split(separator)]
        record = cells[0] if cells else ""
        try:
            if record == "100":
                has_header, has_end = True, False
                if cells[1].upper() != "NEM12":
                    raise FeedError(f"{label}: is NEM13, not interval data; ask for a NEM12 file")
            elif record == "200":
                stream, step = (cells[1], cells[4]), int(cells[8]) * 60
                known = parse_unit(cells[7])
                unit = known.name if known else ""
                ratio = conversion_factor(unit, units.setdefault(stream, unit))
                if ratio is None or step <= 0 or DAY % step:
                    raise ValueError
                factor = ratio
            elif record == "300" and stream:
                days[stream].append(_day(cells, step, factor, line))
            elif record == "400" and stream:
                first, last = int(cells[1]), int(cells[2])
                if not 1 <= first <= last <= DAY // step:
                    raise ValueError
                _set_quality(days[stream][-1][first - 1 : last], cells[3])
            elif record == "900":
                has_end = True
            elif record != "500" and any(cells):
                raise ValueError
        except (ValueError, IndexError, KeyError):
            expected = (
                f" of {DAY // step} values and a quality flag" if record == "300" and step else ""
            )
            raise FeedError(
                f"{label}, line {line}: is not a valid NEM12 record{expected}; fetch the file again"
            ) from None
    if has_header and not has_end:
        raise FeedError(f"{label}: ends without its 900 record, so is cut short; fetch it again")
    has_many_points = len({point for point, _ in days}) > 1
    channels = []
    for (point, suffix), pieces in days.items():
        name = f"{point} / {suffix}" if has_many_points else suffix
        rows, unit = np.concatenate(pieces), units[point, suffix]
        samples = Samples(
            label, name, rows[np.isfinite(rows["value"])], unit or None, True, "interval"
        )
        direction = {"E": "import", "B": "export"}.get(suffix[:1], "")
        channels.append(ready_channel(samples, (point, suffix, direction), True, direction))
    return channels


def _day(cells: list[str], step: int, factor: float, line: int) -> Rows:
    count = DAY // step
    midnight = datetime.strptime(cells[1][:8], "%Y%m%d").replace(tzinfo=UTC).timestamp()
    start = int(midnight) - _MARKET_OFFSET + np.arange(count) * step
    values = np.array([float(cell or "nan") for cell in cells[2 : 2 + count]]) * factor
    rows = make_rows(start, values, end=start + step, line=line)
    rows["version"] = _update_time("".join(cells[5 + count : 6 + count]))
    _set_quality(rows, cells[2 + count])
    return rows


def _update_time(cell: str) -> int:
    """UpdateDateTime; zero where it is missing, or a spreadsheet has rounded it."""
    if not re.fullmatch(r"20\d{10}(\d\d)?", cell):
        return 0
    try:
        moment = datetime.strptime(cell.ljust(14, "0"), "%Y%m%d%H%M%S")
    except ValueError:
        return 0
    return int(moment.replace(tzinfo=UTC).timestamp())


def _set_quality(rows: Rows, method: str) -> None:
    """A forward estimate (E) replaces no reading; a substitute does, if its version is later."""
    rows["flags"] = _QUALITY[letter := method[:1].upper()]
    rows["marks"] = Mark.SUBSTITUTE * (rows["version"] > 0) * (letter in "SF")
