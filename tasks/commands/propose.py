"""Proposes a project's periods from a meter's stored readings."""

from pathlib import Path

from meterline.analysis.studies.proposal import Proposal, propose_periods
from meterline.schemas.errors import MeterlineError
from meterline.schemas.loading.project_folder import load_portfolio
from meterline.sql.warehouse import open_warehouse
from meterline.tasks.loading.inputs import load_inputs, use_feed


def propose_for(folder: Path, meter_id: str) -> Proposal | None:
    portfolio = load_portfolio(folder)
    portfolio.meter(meter_id)
    with open_warehouse(portfolio.folder) as engine, engine.begin() as connection:
        feed = use_feed(connection, meter_id)
        if feed is None or feed.days is None:
            raise MeterlineError(f"{meter_id} has no stored readings; do `meterline run` first")
        inputs = load_inputs(connection, portfolio, meter_id)
    return propose_periods(inputs, *feed.days)
