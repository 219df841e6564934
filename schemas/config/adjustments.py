"""Non-routine adjustments: what a person has recorded about a meter or a site's thermometer."""

from datetime import date, datetime, time, timedelta
from enum import StrEnum
from typing import Annotated, Any, Self
from zoneinfo import ZoneInfo

from pydantic import Field, PlainSerializer, PlainValidator, model_validator

from meterline.schemas.config.base import DateRange, Settings, dotted, quoted
from meterline.schemas.config.models import OpeningHours, Weekday
from meterline.schemas.units import AmountUnit

ADJUSTMENTS_FILE = "adjustments.toml"
_NEVER = 2**37


class AdjustmentKind(StrEnum):
    """In the order in which they are applied."""

    EXCLUDE = "exclude"
    CORRECT_SENSOR = "correct_sensor"
    NEW_BASELINE = "new_baseline"
    SCALE_LOAD = "scale_load"
    ADD_LOAD = "add_load"
    NO_CHANGE = "no_change"
    NEEDED_USE = "needed_use"  # it closes a lead on waste, and no figure rests on it


_SHARED_KEYS = {"kind", "reason", "recorded_by", "start"}
# For each kind, the keys that it needs and the further keys that it takes.
_Keys = dict[AdjustmentKind, tuple[str, str]]
_METER_KEYS: _Keys = {
    AdjustmentKind.EXCLUDE: ("start end", "uncertainty"),
    AdjustmentKind.CORRECT_SENSOR: ("start factor", "end uncertainty"),
    AdjustmentKind.NEW_BASELINE: ("start baseline", "carry_savings uncertainty"),
    AdjustmentKind.SCALE_LOAD: ("start factor", "end uncertainty"),
    AdjustmentKind.ADD_LOAD: ("start per_day unit", "end days hours uncertainty"),
    AdjustmentKind.NO_CHANGE: ("start", "end"),
    AdjustmentKind.NEEDED_USE: ("start", "end"),
}
_SITE_KEYS: _Keys = {
    AdjustmentKind.EXCLUDE: ("start end", "source"),
    AdjustmentKind.CORRECT_SENSOR: ("start", "end factor offset source uncertainty"),
}


def _moment(value: Any) -> date:
    if isinstance(value, str):
        try:
            value = (date if len(value) <= 10 else datetime).fromisoformat(value)
        except ValueError:
            value = repr(value)
    if not isinstance(value, date) or not 1971 <= value.year <= 2199:
        raise ValueError(
            f"should be a date such as 2024-01-31 or a time such as 2024-01-31T14:00:00, "
            f"not {value}"
        )
    return value


# A local day, or an instant (a `datetime`, on the site's clock unless it has an offset).
Moment = Annotated[date, PlainValidator(_moment), PlainSerializer(lambda at: at.isoformat())]


def day_of(moment: date) -> date:
    return moment.date() if isinstance(moment, datetime) else moment


class Adjustment(Settings):
    """`[meters.NAME.ADJUSTMENT]`."""

    kind: AdjustmentKind
    reason: str
    recorded_by: str | None = None
    start: Moment
    end: Moment | None = None  # a day is included, and an instant is not
    factor: float = 1.0
    per_day: float = 0.0
    unit: AmountUnit | None = None
    days: tuple[Weekday, ...] | None = Field(None, min_length=1)
    hours: OpeningHours | None = None
    baseline: DateRange | None = None
    carry_savings: float = Field(0.0, gt=-1, lt=1)
    # A half-width at the project's confidence, as a fraction.
    uncertainty: float = Field(0.0, ge=0, le=1)

    @classmethod
    def _keys(cls) -> _Keys:
        return _METER_KEYS

    @model_validator(mode="after")
    def _keys_suit_the_kind(self) -> Self:
        if self.kind not in self._keys():
            raise ValueError(f"{self.kind} is for meters; a site takes {' or '.join(self._keys())}")
        needed, optional = (set(keys.split()) for keys in self._keys()[self.kind])
        if missing := sorted(needed - self.model_fields_set):
            raise ValueError(f"{self.kind} needs `{missing[0]}`; add it")
        if stray := sorted(self.model_fields_set - needed - optional - _SHARED_KEYS):
            raise ValueError(f"`{stray[0]}` does not go with {self.kind}; remove it")
        if not self.reason.strip():
            raise ValueError("`reason` is empty; say what happened, for whoever reviews it")
        if "\0" in self.reason + (self.recorded_by or ""):
            raise ValueError("its text holds a NUL character; remove it")
        return self

    @model_validator(mode="after")
    def _makes_sense(self) -> Self:
        if self.end is not None and day_of(self.end) < day_of(self.start):
            raise ValueError(f"ends ({self.end}) before it starts ({self.start}); swap the dates")
        if self.kind == AdjustmentKind.SCALE_LOAD and self.factor <= 0:
            raise ValueError("`factor` must be above zero; write 1.1 for a tenth more")
        if self.kind == AdjustmentKind.SCALE_LOAD and self.factor == 1:
            raise ValueError("changes nothing with `factor = 1`; give the change, or remove it")
        if self.kind == AdjustmentKind.ADD_LOAD and self.per_day == 0:
            raise ValueError("changes nothing with `per_day = 0`; give the load, or remove it")
        if self.kind == AdjustmentKind.CORRECT_SENSOR and not self._is_a_correction():
            raise ValueError(
                "corrects nothing; give a `factor` other than 0 and 1, such as 10 for readings "
                "that are a tenth of the truth"
            )
        if self.baseline is not None:
            if isinstance(self.start, datetime):
                raise ValueError("a new baseline starts with a day; write `start` as a date")
            if self.start < self.baseline[0]:
                raise ValueError(
                    f"`start` ({self.start}) is before the new baseline's first day "
                    f"({self.baseline[0]}); give that day or a later one"
                )
        return self

    def _is_a_correction(self) -> bool:
        return self.factor not in (0, 1)


class SiteAdjustment(Adjustment):
    """`[sites.NAME.ADJUSTMENT]`: `factor` x reading + `offset`, in degrees C."""

    source: int = Field(1, ge=1)  # its place in the site's `weather`
    offset: float = 0.0
    uncertainty: float = Field(0.0, ge=0)  # in degrees C

    @classmethod
    def _keys(cls) -> _Keys:
        return _SITE_KEYS

    def _is_a_correction(self) -> bool:
        return self.factor != 0 and (self.factor, self.offset) != (1, 0)


def adjustment_lines(
    keys: tuple[str, ...], kind: AdjustmentKind, reason: str, **values: object
) -> str:
    """An adjustment as a person would paste it. A value of None is left out."""
    stated = {"kind": quoted(kind), **values, "reason": quoted(reason)}
    lines = (f"{key} = {value}" for key, value in stated.items() if value is not None)
    return "\n".join([f"[{dotted(keys)}]", *lines])


def span_of(adjustment: Adjustment, timezone: str) -> tuple[int, int]:
    """The half-open time that an adjustment covers, in seconds since 1970."""

    def instant(moment: date, days_later: int) -> int:
        if not isinstance(moment, datetime):
            moment = datetime.combine(moment + timedelta(days=days_later), time())
        return int(moment.replace(tzinfo=moment.tzinfo or ZoneInfo(timezone)).timestamp())

    return instant(adjustment.start, 0), _NEVER if adjustment.end is None else instant(
        adjustment.end, 1
    )
