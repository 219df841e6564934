"""How a file would be read, channel by channel."""

from dataclasses import dataclass, field
from pathlib import Path

from meterline.analysis.quality.first_year import wrong_temperature_unit
from meterline.analysis.quality.outages import usable_readings
from meterline.feeds.choose import choose, matching
from meterline.feeds.files import read_bytes
from meterline.feeds.formats.detect import read_contents
from meterline.feeds.samples import Channel, Mark, Options, load_together, marked
from meterline.feeds.series.assemble import Series, assemble
from meterline.feeds.series.measure import Reader
from meterline.feeds.tables.stated.units import if_meant_for
from meterline.schemas.config.sources import Source
from meterline.schemas.errors import FeedError
from meterline.schemas.readings import Flag, Readings
from meterline.schemas.units import Dimension, parse_unit
from meterline.schemas.vocabulary import Quantity


@dataclass(frozen=True)
class Description:
    channel: Channel
    quantity: Quantity  # VARIABLE where no unit is known
    series: Series | None = None
    error: str | None = None
    is_local: bool = False  # its stamps depend on the zone
    notes: list[str] = field(default_factory=list)  # on the whole channel
    details: list[str] = field(default_factory=list)  # on single readings

    @property
    def usable(self) -> Readings:
        if self.series is None:
            return Readings.empty()
        return usable_readings(self.series.readings, self.series.findings)


def describe(path: Path, source: Source, timezone: str) -> list[Description]:
    """Every channel of a file, or those that `source.column` names."""
    label, options = str(path), Options.of(source, timezone)
    channels = read_contents(read_bytes(path, label), label, options).channels
    chosen = [channel for channel in channels if channel.is_listed]
    if source.column and channels:
        reader = Reader(source, "its source", options.timezone, Quantity.VARIABLE)
        chosen = matching(channels, source.column) or [choose(channels, label, reader)]
    if not chosen:
        raise FeedError(f"{label}: holds no readings; export it again")
    return [_describe(channel, source, options, len(chosen) == 1) for channel in chosen]


def _describe(channel: Channel, source: Source, options: Options, is_alone: bool) -> Description:
    # Among many channels, a key applies only to those that it can be meant for.
    if not is_alone and (
        channel.unit or channel.is_peak or not if_meant_for(source.unit, channel.description)
    ):
        source = source.model_copy(update={"unit": None})
    unit = parse_unit(source.unit or channel.unit or "")
    quantity = Quantity.USE if unit or source.unit else Quantity.VARIABLE
    if unit and unit.dimension == Dimension.TEMPERATURE:
        quantity = Quantity.TEMPERATURE
    if not is_alone and unit and (unit.per_hour or quantity == Quantity.TEMPERATURE):
        source = source.model_copy(update={"kind": None, "rollover": None})
    try:
        parts = load_together(list(channel.parts), {})
        series = assemble(parts, Reader(source, "its source", options.timezone, quantity))
    except FeedError as error:
        return Description(channel, quantity, error=str(error))
    if quantity == Quantity.TEMPERATURE and (
        wrong := wrong_temperature_unit(series.readings, unit)
    ):
        return Description(channel, quantity, error=f"{parts[0].label}: {wrong}")
    is_local = any(marked(part.rows, Mark.LOCAL).any() for part in parts)
    notes = list(dict.fromkeys(each.note.text for each in series.notes))
    details = [finding.detail for finding in series.findings]
    if faulted := int(series.readings.has(Flag.FAULTED).sum()):
        details.append(f"{channel.name!r}: {faulted} reading(s) are faulted, and are not counted")
    return Description(channel, quantity, series, None, is_local, notes, details)
