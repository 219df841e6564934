"""Writes meters' and buildings' pages for a run of whole months."""

from collections.abc import Sequence
from datetime import date
from pathlib import Path

from sqlalchemy import Connection

from meterline.report import files, pages, period
from meterline.schemas.errors import MeterlineError
from meterline.schemas.loading.portfolio import Portfolio
from meterline.schemas.loading.project_folder import load_portfolio
from meterline.schemas.mart_rows import Rows
from meterline.sql.mart import building_rows, page_rows, period_rows, series_rows
from meterline.sql.warehouse import open_warehouse
from meterline.tasks.loading.temperature_unit import temperature_unit
from meterline.tasks.report.pages import Written, report_folder, writing_in

_Days = tuple[date, date]


def write_period_report(
    project: Path, folder: Path | None, meters: Sequence[str], buildings: Sequence[str], days: _Days
) -> Written:
    """Of those that are named, or else of all that have savings then.

    They get a folder of their own by default, since a run would replace them in the report's.
    """
    portfolio = load_portfolio(project)
    ends = [f"{day:%Y-%m}" if day not in (date.min, date.max) else None for day in days]
    when = " ".join(f"{word} {end}" for word, end in zip(("from", "to"), ends, strict=True) if end)
    folder = (folder or report_folder(portfolio) / when.replace(" ", "-")).resolve()
    is_named, paths, notes = bool(meters or buildings), [], []
    with open_warehouse(portfolio.folder) as engine, engine.begin() as connection:
        page_rows.begin_reading(connection, of_meters=True)
        page_rows.require_meters(connection, meters)
        building_rows.require_buildings(connection, buildings)
        if not is_named:
            meters, buildings = (
                page_rows.meter_ids(connection),
                building_rows.building_ids(connection),
            )
        due = []
        for kind, names, published, draw in (
            (files.METERS, meters, period_rows.published_months, _meter_page),
            (files.BUILDINGS, buildings, building_rows.published_months, _building_page),
        ):
            for name in dict.fromkeys(names):
                every = published(connection, name)
                if months := period.months_within(every, *days):
                    due.append((folder / kind / files.page_name(name), draw, name, months))
                elif is_named:
                    advice = period.where_savings_are(every)
                    raise MeterlineError(f"{name} has no savings {when}; {advice}")
        if not due:
            raise MeterlineError(f"no project has savings {when}; choose other months")
        for path, draw, name, months in due:
            page = draw(connection, portfolio, name, months)
            with writing_in(path.parent):
                files.write_page(path, page)
            paths.append(path)
            own = months[0]["period_start"], months[-1]["period_end"]
            if any(end and got != asked for end, got, asked in zip(ends, own, days, strict=True)):
                notes.append(f"Of those months, {name} counts only {own[0]} to {own[1]}.")
    return Written(paths, {}, notes)


def _meter_page(connection: Connection, portfolio: Portfolio, meter_id: str, months: Rows) -> str:
    days = months[0]["period_start"], months[-1]["period_end"]
    total = period.total_of(months, period_rows.savings_of(connection, meter_id, *days))
    (record,) = page_rows.load_records(connection, [meter_id], days)
    regressed = period_rows.regression_savings(connection, meter_id, *days)
    record = period.meter_within(record, total, regressed)
    (series,) = series_rows.load_series(connection, [record])
    unit = temperature_unit(portfolio.config, record.meter["site_id"])
    return pages.meter_page(record, series, portfolio.config.report.title, unit, "")


def _building_page(connection: Connection, portfolio: Portfolio, name: str, months: Rows) -> str:
    days = months[0]["period_start"], months[-1]["period_end"]
    record = building_rows.load_building(connection, name, days)
    rows = filter(None, [record.to_date, *record.years, *record.months, record.rolling_year])
    whole = next((row for row in rows if (row["period_start"], row["period_end"]) == days), None)
    record = period.building_within(record, period.total_of(months, whole))
    return pages.building_page(record, portfolio.config.report.title, "")
