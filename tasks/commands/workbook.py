"""Writes the workbook in which a verifier recomputes a period's savings."""

from dataclasses import replace
from datetime import date
from importlib.metadata import version
from pathlib import Path

from sqlalchemy import Connection

from meterline.analysis.audit.statement import statement_sheets
from meterline.analysis.audit.workbook import Published, Workbook, build_workbook
from meterline.analysis.ledger.dues import due_through
from meterline.analysis.savings.project import ProjectPeriod
from meterline.analysis.savings.rates import Rates
from meterline.analysis.series.adjustments import Adjustable
from meterline.report.contract_pages import held_lines
from meterline.report.ledger_lines import label
from meterline.report.period import months_within, where_savings_are
from meterline.report.workbook import write_workbook
from meterline.schemas.config.base import dotted
from meterline.schemas.errors import ConfigError, MeterlineError
from meterline.schemas.loading.portfolio import Portfolio
from meterline.schemas.loading.project_folder import load_portfolio
from meterline.schemas.pipeline import BEGINNING, Owner
from meterline.schemas.vocabulary import BaselineKind
from meterline.sql.core.baselines import wanted_baselines
from meterline.sql.mart.contract_rows import contract_ids, load_contract_record
from meterline.sql.mart.period_rows import peaks_of, prices_of, published_months, savings_of
from meterline.sql.payable.settlements import load_settlements
from meterline.sql.rows import Row
from meterline.sql.warehouse import open_warehouse
from meterline.tasks.engine.batches import is_behind, locked
from meterline.tasks.loading.contracts import is_contract_current
from meterline.tasks.loading.inputs import load_metered, use_feed
from meterline.tasks.loading.payments import load_shares, payee_of
from meterline.tasks.loading.project_baselines import load_project_baselines


def export_workbook(
    folder: Path, meter_id: str, days: tuple[date, date] | None, path: Path
) -> tuple[Published, Workbook]:
    """`days` are the first and last of whole months; None is the project to date."""
    portfolio = load_portfolio(folder)
    if meter_id in portfolio.buildings and meter_id not in portfolio.config.meters:
        own = ", ".join(portfolio.buildings[meter_id].meter_ids)
        raise ConfigError(f"{meter_id} is a building; write a workbook for each meter: {own}")
    meter = portfolio.meter(meter_id)
    if meter.project is None:
        raise ConfigError(
            f"{meter_id} has no project, and so no savings; "
            f"add [{dotted(('meters', meter_id, 'project'))}] to meterline.toml"
        )
    with (
        open_warehouse(portfolio.folder) as engine,
        locked(engine, Owner.METER, meter_id) as connection,
    ):
        if is_behind(connection, portfolio, meter_id):
            raise MeterlineError(
                f"the figures of {meter_id} are behind its readings or settings; "
                "do `meterline run` first"
            )
        period = _load_period(connection, portfolio, meter_id, meter.project.counted_until)
        published = _load_published(connection, meter_id, days, meter.project.counted_from)
        payee = payee_of(connection, portfolio, meter_id)
        known = load_settlements(connection, payee), load_shares(connection, portfolio, payee)
        lines = due_through(payee, *known, published.last).lines()
    labelled = [line | {"label": label(line, payee.name)} for line in lines]
    published = replace(published, payee=payee.name, lines=labelled)
    facts = {
        "Meter": meter_id,
        "Unit": published.months[0]["unit"],
        "Time zone": portfolio.site_of(meter_id).timezone,
        "Meterline version": version("meterline"),
    }
    adjustments = portfolio.adjustments.get(meter_id, {})
    of_weather = portfolio.site_adjustments.get(meter.site, {})
    rates = Rates.of(portfolio, meter_id, facts["Unit"])
    facts |= {"Currency": rates.currency} if rates.currency else {}
    workbook = build_workbook(period, adjustments, of_weather, published, facts, rates)
    write_workbook(workbook.sheets, path)
    return published, workbook


def export_statement(
    folder: Path, contract_id: str, last: date, path: Path, payment_id: int | None = None
) -> tuple[Row, bool]:
    """The latest whose year had ended by a day, and whether its formulas give its amount.

    A correction is taken only where no day is asked for, or by its `payment_id`.
    """
    portfolio = load_portfolio(folder)
    portfolio.contract(contract_id)
    with open_warehouse(portfolio.folder) as engine, engine.begin() as connection:
        statements, is_current = [], is_contract_current(connection, portfolio, contract_id)
        if contract_id in contract_ids(connection):
            statements = load_contract_record(connection, contract_id)["statements"]
    if not (ended := [each for each in statements if each["year"]["year_end"] <= last]):
        known = ", ".join(dict.fromkeys(f"{e['year']['year_end']:%Y-%m}" for e in statements))
        advice = f"its years end in {known}" if known else "`meterline status` says how it stands"
        raise MeterlineError(f"the contract {contract_id} has no statement by then; {advice}")
    own = [e for e in ended if last == date.max or not (e["closing"] or {}).get("is_correction")]
    own = [e for e in ended if e["closing"] and e["closing"]["payment_id"] == payment_id] or own
    if (statement := own[-1])["closing"] is None and not is_current:
        raise MeterlineError(
            f"the figures of the contract {contract_id} are behind its meters or settings; "
            "do `meterline run` first"
        )
    lines = [line | {"label": label(line, None)} for line in statement["lines"]]
    sheets, amount = statement_sheets(statement | {"lines": lines}, held_lines(statement))
    write_workbook(sheets, path)
    return statement, abs(amount - statement["amount_due"]) < 0.005


def _load_period(
    connection: Connection, portfolio: Portfolio, meter_id: str, until: date
) -> ProjectPeriod:
    """The whole project, laid out as when it is published, so that bills are cut alike."""
    feed = use_feed(connection, meter_id)
    if feed is not None and feed.days is not None and feed.last_end is not None:
        first, last = feed.days[0], min(feed.days[1], until)
        wanted = wanted_baselines(connection, meter_id, BaselineKind.PROJECT)
        if baselines := load_project_baselines(connection, portfolio, meter_id, wanted, last):
            inputs = Adjustable(load_metered(connection, portfolio, meter_id))
            return ProjectPeriod(inputs, baselines, BEGINNING, first, last, feed.last_end)
    raise MeterlineError(
        f"{meter_id} has no baseline, and so no savings; `meterline status` says why"
    )


def _load_published(
    connection: Connection, meter_id: str, days: tuple[date, date] | None, counted_from: date
) -> Published:
    first, last = days or (counted_from, date.max)
    every = published_months(connection, meter_id)
    if not (months := months_within(every, first, last)):
        when, advice = f"from {first} to {last}" if days else "to date", where_savings_are(every)
        if any(month["savings"] is not None for month in every):
            advice += ". `meterline export savings_monthly` gives each month's status"
        raise MeterlineError(f"{meter_id} has no savings {when}; {advice}")
    asked = sum(first <= month["period_start"] <= last for month in every)
    first, last = months[0]["period_start"], months[-1]["period_end"]
    whole = savings_of(connection, meter_id, first, last)
    quoted = prices_of(connection, meter_id), peaks_of(connection, meter_id, first, last)
    return Published(months, whole, first if len(months) < asked else None, *quoted)
