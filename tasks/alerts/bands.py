"""Judges a meter by its bands, and publishes its persistence band."""

from collections.abc import Callable
from dataclasses import dataclass, field
from datetime import date
from functools import partial

from meterline.analysis.alerts import consumption_shift
from meterline.analysis.alerts.cadence import Cadence
from meterline.analysis.alerts.checkpoint import Checkpoint
from meterline.analysis.alerts.life_cycle import AlertKey, Signal
from meterline.analysis.alerts.persistence import continued
from meterline.analysis.alerts.reporting_period import ReportingPeriod
from meterline.analysis.alerts.savings_band import savings_signals, slipping_days, with_savings
from meterline.analysis.alerts.savings_windows import PersistenceDays
from meterline.analysis.alerts.wording import AlertedMeter
from meterline.schemas.attention import HELD_FALLS
from meterline.schemas.config.alerts import MeterAlerts
from meterline.schemas.pipeline import BEGINNING
from meterline.schemas.readings import Days
from meterline.schemas.vocabulary import BaselineKind, Grain
from meterline.sql.alerts import alert_inputs
from meterline.sql.alerts.persistence import (
    drop_checkpoint,
    load_checkpoint,
    replace_persistence,
    store_checkpoint,
)
from meterline.sql.core.savings import load_project_days
from meterline.sql.payable.holds import holds_of
from meterline.tasks.engine.batches import MeterJob
from meterline.tasks.loading.project_baselines import project_band


@dataclass
class Verdicts:
    signals: dict[AlertKey, Signal] = field(default_factory=dict)
    persistence: PersistenceDays = field(default_factory=PersistenceDays.empty)
    persistence_since: date = BEGINNING  # earlier days stand
    slipping: Days | None = None
    excess_rates: dict[date, float] = field(default_factory=dict)
    judged_before_upgrade: date | None = None
    with_savings: Callable[[Signal], Signal] = lambda signal: signal

    @property
    def is_judged(self) -> bool:
        return self.slipping is not None


def judge_bands(
    job: MeterJob, meter: AlertedMeter, cadence: Cadence, first_day: date, rules: MeterAlerts
) -> Verdicts:
    connection, meter_id, since = job.connection, job.meter_id, job.pending.since
    baselines = alert_inputs.latest_baselines(connection, meter_id)

    def pace(kind: BaselineKind) -> Cadence:
        is_monthly = baselines[kind]["grain"] == Grain.BILLED and not cadence.is_billed
        return cadence.by_month(first_day) if is_monthly else cadence

    verdicts = Verdicts()
    if BaselineKind.PROJECT in baselines:
        usual_use = baselines[BaselineKind.PROJECT]["usual_use"]
        verdicts = _judge_savings(job, meter, pace(BaselineKind.PROJECT), rules, usual_use)
    replace_persistence(connection, meter_id, verdicts.persistence, verdicts.persistence_since)
    if not verdicts.is_judged:
        drop_checkpoint(connection, meter_id)
    if BaselineKind.TRACKING in baselines:
        tracking = pace(BaselineKind.TRACKING)
        tracked = alert_inputs.load_tracked(
            connection, meter_id, consumption_shift.needed_from(since, tracking)
        )
        held = holds_of(connection, [meter_id]) if job.meter.project else []
        falls = [(h["period_start"], h["period_end"]) for h in held if h["cause"] in HELD_FALLS]
        shifts = consumption_shift.shift_signals(
            meter, tracked, tracking, rules, since, falls, verdicts.slipping
        )
        verdicts.signals |= {key: verdicts.with_savings(signal) for key, signal in shifts.items()}
    return verdicts


def _judge_savings(
    job: MeterJob, meter: AlertedMeter, cadence: Cadence, rules: MeterAlerts, usual_use: float
) -> Verdicts:
    connection, meter_id, project = job.connection, job.meter_id, job.meter.project
    if project is None or (band := project_band(connection, job.portfolio, meter_id)) is None:
        return Verdicts()
    days = load_project_days(connection, meter_id).since(project.reporting_start)
    confidence = job.portfolio.config.confidence
    reporting = ReportingPeriod(
        days, band, confidence, usual_use, days.savings_held, job.meter.fuel
    )
    is_anew = job.pending.since == BEGINNING
    start = Checkpoint.at_the_start() if is_anew else load_checkpoint(connection, meter_id)
    persistence, known, checkpoint = continued(reporting, cadence, rules, start)
    if is_anew or checkpoint is not start:
        store_checkpoint(connection, meter_id, checkpoint)
    since = days.day[known - 1].item() if known else BEGINNING
    signals = savings_signals(
        meter, reporting, persistence, cadence, rules, project.expected_savings, job.pending.since
    )
    judged = alert_inputs.judged_before_upgrade(connection, meter_id)
    span = judged or BEGINNING, project.counted_until
    return Verdicts(
        {key: signal.within(*span) for key, signal in signals.items()},
        PersistenceDays.of(reporting, persistence, cadence, rules.window_days, since),
        since,
        slipping_days(reporting, persistence, rules),
        persistence.excess_rates(days),
        judged,
        partial(with_savings, reporting=reporting, persistence=persistence, cadence=cadence),
    )
