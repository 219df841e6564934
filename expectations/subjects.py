"""What is handed to a validation. Importing this does not import Great Expectations."""

from collections.abc import Sequence
from dataclasses import dataclass

from meterline.analysis.quality.screening import MeterScreening, WeatherScreening
from meterline.schemas.config.quality import MeterQuality, WeatherQuality
from meterline.schemas.findings import Finding
from meterline.schemas.readings import Readings
from meterline.schemas.vocabulary import Fuel

# Whether a finding starts at an instant is decided by the readings this far before and after it.
LOOK_BACK_DAYS = 42
SETTLE_DAYS = 14


@dataclass(frozen=True)
class Subject:
    """One feed to validate: a meter, or with no `fuel` a temperature in degrees C.

    To validate only what is new, set `since` to an instant that no stored finding reaches (one
    that ends exactly there reaches it), and give the readings from `LOOK_BACK_DAYS` before it.
    The findings that start from then on are those that the whole history would give.
    """

    feed_id: int
    readings: Readings
    timezone: str
    thresholds: MeterQuality | WeatherQuality
    fuel: Fuel | None = None
    construction: tuple[int, int] | None = None
    since: int | None = None
    contradictions: Sequence[Finding] = ()

    def screening(self) -> MeterScreening | WeatherScreening:
        if isinstance(self.thresholds, WeatherQuality):
            return WeatherScreening(self.readings, self.timezone, self.thresholds, self.since)
        assert self.fuel is not None
        about = self.since, self.fuel, self.construction, self.contradictions
        return MeterScreening(self.readings, self.timezone, self.thresholds, *about)
