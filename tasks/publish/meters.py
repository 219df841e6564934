"""Loads, evaluates and stores each meter that is due, in one transaction."""

from collections.abc import Sequence
from datetime import date

from meterline.analysis.evaluation.meter import Evaluation, evaluate_meter
from meterline.analysis.evaluation.project import ProjectResult
from meterline.analysis.ledger.payees import Payee
from meterline.analysis.payable.restatements import meter_restatements
from meterline.analysis.savings.project_days import ProjectDays
from meterline.schemas.loading.project_folder import load_portfolio
from meterline.schemas.pipeline import BEGINNING, Owner, Stage
from meterline.sql.alerts.records import About, store_alerts
from meterline.sql.core import results, savings
from meterline.sql.core.problems import load_problems
from meterline.sql.core.progress import mark_pending
from meterline.sql.core.results import Stored
from meterline.sql.payable.settlements import store_settlements
from meterline.sql.warehouse import open_warehouse
from meterline.tasks.engine.batches import MeterJob, each_meter
from meterline.tasks.engine.departures import meters_in_doubt
from meterline.tasks.engine.runs import Run
from meterline.tasks.publish.lineage import record_lineage
from meterline.tasks.publish.loading import Loaded, load_meter, surroundings_digest
from meterline.tasks.publish.operation import mark_opposed_meters, store_operation
from meterline.tasks.publish.overlaps import mark_projects_counting_after
from meterline.tasks.publish.project import withdraw_project

# A meter that is due from this day has only to be evaluated again.
_AFTER_ALL_READINGS = date(9000, 1, 1)


def mark_changed_surroundings(run: Run) -> None:
    """Makes each meter due whose problems, rules, programme or opening hours have changed."""
    portfolio = load_portfolio(run.folder)
    with open_warehouse(run.folder) as engine, engine.begin() as connection:
        stored = results.evaluated_with(connection)
        now = load_problems(connection), meters_in_doubt(connection)
        due = [
            meter_id
            for meter_id in portfolio.config.meters
            if stored[meter_id] != surroundings_digest(portfolio, meter_id, *now)
        ]
        mark_pending(connection, Owner.METER, due, _AFTER_ALL_READINGS, after=Stage.CROSS_VALIDATE)
        mark_opposed_meters(connection, portfolio)


def publish_meters(run: Run, meter_ids: Sequence[str]) -> None:
    each_meter(run, Stage.PUBLISH, meter_ids, _publish)


def _publish(job: MeterJob) -> None:
    job, stored = record_lineage(job), results.stored_of(job.connection, job.meter_id)
    loaded = load_meter(job, stored)
    result = evaluate_meter(loaded.record, loaded.settings)
    _store(job, stored, loaded, result)


def _store(job: MeterJob, stored: Stored, loaded: Loaded, result: Evaluation) -> None:
    connection, meter_id, run_id, record = (
        job.connection,
        job.meter_id,
        job.run.run_id,
        loaded.record,
    )
    if result.project or record.changed_since == BEGINNING:
        _store_savings(job, loaded, result.project)
    if record.project is None and len(loaded.published):
        withdraw_project(job)
    about, targets = About(meter_id, job.meter.site), job.portfolio.config.alerts.targets
    store_alerts(connection, about, result.alerts, run_id, targets, loaded.alerts)
    if (result.project and result.project.settlements) or "settlements" in stored.filled:
        settlements = result.project.settlements if result.project else ()
        paid = record.project.shares if record.project else ()
        store_settlements(connection, Payee.of_meter(loaded.settings.rates), settlements, paid)
    results.store_lists(connection, result, loaded.settings.rates, stored)
    state = {
        "status": record.status,
        "status_message": record.status_message,
        "model_warning": result.project and result.project.model_warning,
        "cost_savings_per_week": result.cost_savings_per_week,
    }
    if result.operation:
        store_operation(job, result.operation, loaded.settings.rates, stored)
        state["normalised_kwh"] = result.operation.normalised_kwh
    results.set_state(connection, meter_id, loaded.state | state, run_id)
    if "overlapping_projects" in stored.filled:
        mark_projects_counting_after(job)


def _store_savings(job: MeterJob, loaded: Loaded, project: ProjectResult | None) -> None:
    """What goes or moves is restated, and kept in the history."""
    connection, meter_id, rates = job.connection, job.meter_id, loaded.settings.rates
    project = project or ProjectResult(ProjectDays.empty(), BEGINNING, [])
    since, shared = project.changed_since, rates.units | rates.payee
    before = savings.stored_periods(connection, meter_id)
    after = [statement.row() | shared for statement in project.periods]
    restated = meter_restatements(
        (loaded.published, before),
        (project.days, after),
        since,
        rates.units,
        job.pending.causes,
        loaded.restated,
    )
    savings.add_restatements(connection, restated, job.run.run_id, meter_id=meter_id)
    savings.replace_savings(connection, meter_id, after, before, since)
    savings.store_project_days(connection, meter_id, project.days, since)
    savings.replace_cumulative(connection, meter_id, project.cumulative, since)
