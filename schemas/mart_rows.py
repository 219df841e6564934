"""The rows of the mart that pages and exports are made from."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from datetime import date
from pathlib import Path
from typing import Any

from meterline.schemas.readings import Floats

Row = Mapping[str, Any]
Rows = Sequence[Row]
Columns = Mapping[str, Floats]  # of a long series: a date is its ordinal, and NULL is NaN


@dataclass(frozen=True)
class MeterRecord:
    """What is published of one meter. Where none of it changes, neither does `MeterSeries`."""

    meter: Row
    to_date: Row | None  # or the total of the months that a page is narrowed to
    rolling_year: Row | None
    construction: Row | None
    normalised: Row | None
    baseline: Row | None  # the project's, or else the latest tracking one
    attention: Rows
    years: Rows
    months: Rows
    tracking: Columns
    folds: Rows
    methods: Rows
    alerts: Rows
    persistence: Columns
    weeks: Columns
    findings: Rows
    finding_totals: Rows
    adjustments: Rows
    restatements: Rows
    members: Rows  # of its comparison group, for the latest baseline
    holds: Rows
    payments: Rows
    inputs: Rows
    credits_open_meteo: bool = False
    building: Row | None = None  # with its savings to date
    prices: Rows = ()
    peaks: Rows = ()
    windows: Rows = ()
    generation: Rows = ()
    lines: Rows = ()  # from its savings to what is due
    limits: Rows = ()  # of its programme
    regressions: Rows = ()
    terms: Rows = ()  # of the regressions
    backcasts: Rows = ()
    log: Rows = ()  # what people did to it, its site and its building
    lately: Rows = ()  # what tells whether it, and each meter of its building, is saving now
    latest_week: Row | None = None
    out_of_hours: Row | None = None
    waste: Rows = ()


@dataclass(frozen=True)
class BuildingRecord:
    building: Row
    to_date: Row | None
    rolling_year: Row | None
    years: Rows
    months: Rows
    meters: Rows
    # Of its meters.
    generation: Rows
    prices: Rows
    holds: Rows
    limits: Rows
    # Its own.
    lines: Rows
    payments: Rows
    restatements: Rows
    attention: Rows
    credits_open_meteo: bool
    log: Rows  # what people did to it and its meters
    lately: Rows = ()  # what tells whether each of its meters is saving now
    meter_needs: Rows = ()  # the first item of each of its meters
    intensity: Row | None = None


@dataclass(frozen=True)
class MeterSeries:
    """The finer figures. Most are bounded, so that a long history costs little more."""

    recent_from: date  # `days` holds the baseline's last year, and every day from this one
    days: Columns
    cumulative: Columns
    week: Columns
    cusum: Columns
    residuals: Columns  # of the last regression
    alert_profiles: Rows  # of the alerts that the page explains
    week_profile: Columns  # of the latest
    week_hours: Rows


@dataclass(frozen=True)
class WeekTotals:
    monday: date
    costs: Rows  # by currency
    uses: Rows  # by fuel and unit
    fuel_costs: Rows  # by all three
    lacking: Sequence[str]  # the meters that are in none of these


@dataclass(frozen=True)
class PortfolioRecord:
    meters: Rows  # in order of need of attention
    totals: Rows
    rolling_years: Rows
    money: Rows
    months: Rows
    attention: Rows  # what belongs to no one meter
    credits_open_meteo: bool = False
    buildings: Rows = ()
    contracts: Rows = ()
    pressing: Rows = ()  # the first item of each of the first meters that need a person today
    week: WeekTotals | None = None
    # The first of each ranking.
    waste: Rows = ()
    out_of_hours: Rows = ()
    intensities: Rows = ()


@dataclass(frozen=True)
class Standing:
    """What a run may change, to be set against what it leaves."""

    savings: Rows
    alerts: Rows  # the unresolved ones
    holds: Rows


@dataclass(frozen=True)
class RunRecord:
    after: Standing
    ended_alerts: Rows
    money: Rows
    restated_count: int
    warnings: Rows
    notes: Rows
    failures: Rows
    sound_count: int
    meter_count: int
    report_path: Path | None


@dataclass(frozen=True)
class Column:
    name: str
    type: str  # PostgreSQL's own name for it, such as float8
    comment: str


@dataclass(frozen=True)
class View:
    name: str
    comment: str
    columns: tuple[Column, ...]


@dataclass(frozen=True)
class WeekRecord:
    week: WeekTotals
    sites: Sequence[str] | None  # None for the whole portfolio
    items: Rows  # the most costly first
    resolved: Rows
