"""The tables of `meterline.toml`."""

from collections.abc import Mapping
from datetime import date, timedelta
from typing import Annotated, Any, Self

from pydantic import Field, field_validator, model_validator

from meterline.schemas.config.alerts import Alerting, MeterAlerts
from meterline.schemas.config.base import DateRange, LocalDate, Settings, TimeZone, suggestion
from meterline.schemas.config.buildings import Building, Described, HeatContent, check_heat_content
from meterline.schemas.config.contracts import Contract
from meterline.schemas.config.derived import Derivation
from meterline.schemas.config.groups import ComparisonGroup, PaidOn
from meterline.schemas.config.hours import DemandWindow, WeeklyHours
from meterline.schemas.config.models import DEFAULT_MODEL, ModelName, ModelOptions
from meterline.schemas.config.prices import Emissions, Incentive, Tariff
from meterline.schemas.config.programmes import Programme
from meterline.schemas.config.quality import MeterQuality, WeatherQuality
from meterline.schemas.config.report import Report
from meterline.schemas.config.schedule import Schedule
from meterline.schemas.config.solar import Solar, with_columns_as_sources
from meterline.schemas.config.sources import Source, TypicalYear
from meterline.schemas.config.web import Web
from meterline.schemas.uncertainty import UncertaintyOptions
from meterline.schemas.vocabulary import Fuel, Phase

Confidence = Annotated[float, Field(ge=0.5, lt=1)]


class Place(Settings):
    """The clock and the public holidays of a place."""

    timezone: TimeZone
    country: str | None = None
    subdivision: str | None = None

    @model_validator(mode="after")
    def _known_region(self) -> Self:
        if self.country is None:
            if self.subdivision is not None:
                raise ValueError("`subdivision` needs a `country`; add it, such as country = 'US'")
            return self
        import holidays

        try:
            subdivisions = holidays.country_holidays(self.country).subdivisions
        except NotImplementedError:
            raise ValueError(
                f"country {self.country!r} has no known public holidays; "
                "use a two-letter ISO code such as 'US' or 'GB'"
            ) from None
        if self.subdivision is not None and self.subdivision not in subdivisions:
            advice = suggestion(self.subdivision, subdivisions)
            raise ValueError(f"subdivision {self.subdivision!r} is not in {self.country}; {advice}")
        return self


class Site(Place):
    """`[sites.NAME]`"""

    # In order of fallback.
    weather: tuple[Source, ...] = Field(min_length=1)
    quality: WeatherQuality = WeatherQuality()
    typical_year: TypicalYear | None = None
    irradiance: Source | None = None  # global horizontal, in W/m2

    @field_validator("weather", mode="before")
    @classmethod
    def _one_or_many(cls, weather: Any) -> Any:
        return weather if isinstance(weather, list | tuple) else [weather]

    @property
    def added_position(self) -> int | None:
        """Of the source that files added in the browser join: the first that is of files."""
        return next((place for place, each in enumerate(self.weather) if each.path), None)


class Project(Described):
    """`[meters.NAME.project]`: a retrofit."""

    baseline: DateRange
    reporting_start: LocalDate
    reporting_end: LocalDate | None = None
    expected_savings: float | None = Field(None, gt=-1, le=1)
    count_construction: bool = False
    incentive: Incentive | None = None
    comparison_group: str | None = None
    paid_on: PaidOn = PaidOn.SAVINGS
    # Left out of the digests: it moves no saving.
    programme: Programme | None = Field(default=None, exclude=True)

    @model_validator(mode="after")
    def _has_the_figure_that_it_is_paid_on(self) -> Self:
        if self.paid_on == PaidOn.SAVINGS_CORRECTED and self.comparison_group is None:
            raise ValueError(
                'paid_on = "savings_corrected" needs a `comparison_group`; name one, or remove it'
            )
        return self

    @model_validator(mode="after")
    def _reports_after_baseline(self) -> Self:
        if self.reporting_start <= self.baseline[1]:
            raise ValueError(
                f"reporting_start ({self.reporting_start}) must be later than the baseline's "
                f"last day ({self.baseline[1]})"
            )
        if self.reporting_end is not None and self.reporting_end < self.reporting_start:
            raise ValueError(
                f"reporting_end ({self.reporting_end}) is before reporting_start "
                f"({self.reporting_start}); give the last day that the project counts"
            )
        return self

    @property
    def counted_from(self) -> date:
        return self.construction_start if self.count_construction else self.reporting_start

    @property
    def counted_until(self) -> date:
        return self.reporting_end or date.max

    @property
    def construction_start(self) -> date:
        return self.baseline[1] + timedelta(days=1)

    def phase_on(self, day: date) -> Phase:
        if day <= self.baseline[1]:
            return Phase.BASELINE
        return Phase.CONSTRUCTION if day < self.reporting_start else Phase.REPORTING


class Tracking(Settings):
    """`[meters.NAME.tracking]`"""

    window_months: int = Field(12, ge=3, le=60)


class Meter(Settings):
    """`[meters.NAME]`"""

    site: str
    fuel: Fuel
    source: Source | None = None
    derived: Derivation | None = None
    same_as: str | None = None
    part_of: str | None = None
    # Meters whose readings are like its own by chance. What follows from it is stored apart.
    distinct_from: tuple[str, ...] = Field(default=(), exclude=True)
    # Left out of the digests, so that the key can be removed once it has done its work.
    renamed_from: str | None = Field(default=None, exclude=True)
    solar: Solar | None = None
    # Left out of the dump: these may be inherited.
    building: str | None = Field(default=None, exclude=True)
    heat_content: HeatContent | None = Field(default=None, exclude=True)
    opening_hours: WeeklyHours | None = Field(default=None, exclude=True)
    tariff: str | None = None
    emissions: str | None = None
    group: str | None = None
    model: ModelName = DEFAULT_MODEL
    model_options: ModelOptions = ModelOptions()
    variables: dict[str, Source] = Field(default_factory=dict)
    calendar: dict[str, tuple[DateRange, ...]] = Field(default_factory=dict)
    project: Project | None = None
    tracking: Tracking = Tracking()
    quality: MeterQuality = MeterQuality()
    uncertainty: UncertaintyOptions = UncertaintyOptions()
    # Left out of every dump, and so of the digests: a new threshold recomputes no savings.
    alerts: MeterAlerts = Field(default=MeterAlerts(), exclude=True)

    @model_validator(mode="before")
    @classmethod
    def _solar_columns(cls, table: Any) -> Any:
        if isinstance(table, dict) and "solar" in table:
            return table | {"solar": with_columns_as_sources(table["solar"], table.get("source"))}
        return table

    @field_validator("building")
    @classmethod
    def _names_a_building(cls, name: str | None) -> str | None:
        if name is not None and not (name.strip() and name.isprintable()):
            raise ValueError(f"{name!r} cannot name a building; rename it")
        return name

    @model_validator(mode="after")
    def _heat_content_suits_the_fuel(self) -> Self:
        if self.heat_content is not None:
            check_heat_content(self.fuel, self.heat_content)
        return self

    @model_validator(mode="after")
    def _solar_suits_the_meter(self) -> Self:
        if self.solar is None:
            return self
        if self.fuel != Fuel.ELECTRICITY or self.source is None:
            raise ValueError("`solar` goes with an electricity meter that has a `source`")
        sources = [self.source, *self.solar_sources.values()]
        for place, one in enumerate(sources):
            if any(one.reads_as(other) for other in sources[:place]):
                raise ValueError("`source` and `solar` must each name a `column` of their own")
        return self

    @model_validator(mode="after")
    def _one_origin(self) -> Self:
        given = [key for key in ("source", "derived", "same_as") if getattr(self, key) is not None]
        if not given:
            raise ValueError('`source` is missing; add it, such as source = { path = "data.csv" }')
        if len(given) > 1:
            raise ValueError(f"has both `{given[0]}` and `{given[1]}`; remove one")
        if self.same_as is not None and self.part_of is not None:
            raise ValueError(
                f"has both `same_as` and `part_of`; give `part_of` to {self.same_as!r}"
            )
        return self

    @property
    def solar_sources(self) -> dict[str, Source]:
        return {key: source for key, source in self.solar or () if source}

    @property
    def part_signs(self) -> Mapping[str, int]:
        """The meters that its readings are worked out from; none where it has a source."""
        if self.same_as is not None:
            return {self.same_as: 1}
        return self.derived.signs if self.derived else {}

    @model_validator(mode="after")
    def _method_suits_model(self) -> Self:
        self.uncertainty.check_model(self.model)
        return self

    @model_validator(mode="after")
    def _distinct_names(self) -> Self:
        if shared := sorted(self.variables.keys() & self.calendar.keys()):
            raise ValueError(f"{shared[0]!r} is in both `variables` and `calendar`; rename one")
        return self


class Compute(Settings):
    """`[compute]`"""

    workers: int | None = Field(None, ge=1, le=256)
    dask_scheduler: str | None = None


class Config(Settings):
    """The whole file."""

    confidence: Confidence = 0.90
    # CSV files that list further sites and meters, one a row.
    site_list: str | None = None
    meter_list: str | None = None
    # A file from `meterline calibrate`, in place of the constants that come with Meterline.
    calibration: str | None = None
    compute: Compute = Compute()
    schedule: Schedule = Schedule()
    report: Report = Report()
    web: Web = Web()
    alerts: Alerting = Alerting()
    sites: dict[str, Site] = Field(default_factory=dict)
    meters: dict[str, Meter] = Field(default_factory=dict)
    tariffs: dict[str, Tariff] = Field(default_factory=dict)
    emissions: dict[str, Emissions] = Field(default_factory=dict)
    comparison_groups: dict[str, ComparisonGroup] = Field(default_factory=dict)
    buildings: dict[str, Building] = Field(default_factory=dict)
    contracts: dict[str, Contract] = Field(default_factory=dict)
    demand_windows: dict[str, DemandWindow] = Field(default_factory=dict)

    @property
    def schedule_timezone(self) -> str:
        return self.schedule.timezone or next((s.timezone for s in self.sites.values()), "UTC")
