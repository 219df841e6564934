"""Works out what other projects count of a project's savings, and what is held."""

from collections.abc import Sequence
from dataclasses import replace
from datetime import date

from meterline.analysis.inputs import MeterInputs
from meterline.analysis.payable.holds import Claim, find_holds
from meterline.analysis.payable.payments import next_payment
from meterline.analysis.payable.settling import advice
from meterline.analysis.payable.shared_falls import Untreated
from meterline.analysis.payable.sharing import (
    Counted,
    common_part_days,
    counted_of_common_part,
    with_shares,
)
from meterline.analysis.payable.unheld import Hold
from meterline.analysis.savings.project import ProjectBaseline
from meterline.analysis.savings.project_days import ProjectDays
from meterline.analysis.savings.rates import Rates
from meterline.analysis.series.adjustments import acceptances
from meterline.analysis.series.derived import combine
from meterline.analysis.uncertainty.evidence import Evidence
from meterline.schemas.config.base import CONFIG_FILE, dotted
from meterline.schemas.config.groups import PaidOn
from meterline.schemas.errors import ConfigError, FitRefused
from meterline.schemas.loading.nesting import CommonPart, Overlap
from meterline.schemas.pipeline import BEGINNING, Stage
from meterline.schemas.units import conversion_factor, per_meter_unit
from meterline.sql.core import progress, savings, uncertainty
from meterline.sql.core.meters import MeterState
from meterline.sql.payable import holds, payments
from meterline.tasks.engine.batches import MeterJob
from meterline.tasks.loading.inputs import load_inputs, load_metered
from meterline.tasks.publish.comparison import Compared


def publish_holds(
    job: MeterJob,
    days: ProjectDays,
    baselines: Sequence[tuple[ProjectBaseline, Evidence | None]],
    rates: Rates,
    compared: Compared,
) -> ProjectDays:
    """Stores the holds, and returns the days with their shared and held savings."""
    project = job.meter.project
    assert project is not None
    days = _shared(job, days, rates.unit or "", project.counted_from)
    paid, untreated = days, None
    if compared.correction and project.paid_on == PaidOn.SAVINGS_CORRECTED:
        paid = compared.correction.days(days)
    elif compared.group:
        closed = uncertainty.closed_before_upgrade(job.connection, baselines[0][0].baseline_id)
        untreated = Untreated(compared.group, closed[0] if closed else date.min)
    paid, found = find_holds(
        paid,
        job.meter,
        baselines,
        acceptances(job.portfolio.adjustments_of(job.meter_id), job.site.timezone),
        _claims(job, rates.unit or ""),
        untreated,
    )
    holds.replace_holds(job.connection, job.meter_id, [_row(each, rates) for each in found])
    return replace(days, savings_held=paid.savings_held, unbelieved_share=paid.unbelieved_share)


def _row(hold: Hold, rates: Rates) -> dict[str, object]:
    row = {
        name: value for name, value in vars(hold).items() if name not in ("baseline", "measured")
    }
    rate = rates.incentive_rate
    incentive = None if rate is None else rate * hold.savings_held
    return row | vars(advice(hold, rates.meter_id)) | {"incentive_held": incentive}


def _claims(job: MeterJob, unit: str) -> list[Claim]:
    meters = job.portfolio.config.meters
    claims = [
        Claim(name, project.counted_from, project.counted_until)
        for name in job.portfolio.nesting.same_sources.get(job.meter_id, [])
        if (project := meters[name].project)
    ]
    own = (job.meter.source, job.portfolio.nesting.circuits[job.meter_id])
    for row in holds.paid_to_former_projects(job.connection, job.meter_id, *own):
        factor = conversion_factor(row["unit"] or "", unit)
        paid = None if factor is None else factor * row["savings_paid"]
        claims.append(Claim(row["meter_id"], row["period_start"], row["period_end"], paid))
    return claims


def _shared(job: MeterJob, days: ProjectDays, unit: str, counted_from: date) -> ProjectDays:
    connection = job.connection
    overlap = job.portfolio.nesting.overlaps.get(job.meter_id, Overlap())
    if job.pending.since == BEGINNING:
        holds.replace_overlaps(connection, job.meter_id, overlap.projects, overlap.inner)
    others = holds.counting_projects(connection, job.meter_id)
    theirs = {
        row["meter_id"]: savings.load_project_days(connection, row["meter_id"]).since(
            row["period_start"]
        )
        for row in others
    }
    counted = [
        Counted.by(theirs[row["meter_id"]], _factor(job, row["meter_id"], row["unit"], unit))
        for row in others
        if row["is_inner"]
    ]
    for part in overlap.common_parts if len(days) else ():
        try:
            own = common_part_days(_inputs_of(job, part, unit), job.meter, days.day[-1].item())
        except FitRefused as refusal:
            raise ConfigError(
                f"{_key(job)}: what it has in common with {part.counted_by[0]!r} needs a baseline "
                f"of its own, to be counted once. {refusal.message}"
            ) from None
        counters = [(theirs[n], n in overlap.inner) for n in part.counted_by if n in theirs]
        counted.append(counted_of_common_part(own, counters))
    made_up_of = [theirs.get(name, ProjectDays.empty()) for name in overlap.made_up_of]
    return with_shares(days, counted, made_up_of, counted_from)


def _key(job: MeterJob) -> str:
    return f"{CONFIG_FILE}: {dotted(('meters', job.meter_id))}"


def _factor(job: MeterJob, other: str, their_unit: str, unit: str) -> float:
    return 1 / per_meter_unit(unit, their_unit, f"{_key(job)}: {other!r}, which lies within it,")


def _inputs_of(job: MeterJob, part: CommonPart, unit: str) -> MeterInputs:
    uses = {name: load_inputs(job.connection, job.portfolio, name).use for name in part.signs}
    factors = [
        sign * _factor(job, name, uses[name].unit, unit) for name, sign in part.signs.items()
    ]
    use = combine(list(uses.values()), factors, unit)
    return replace(load_metered(job.connection, job.portfolio, job.meter_id), use=use)


def with_overpayment(job: MeterJob, rates: Rates, state: MeterState) -> MeterState:
    """Sets what has been paid against what is payable today for the same days."""
    if job.meter.project is None or not (
        earlier := payments.payments_of(job.connection, job.meter_id)
    ):
        return state
    last = max(each.period_end for each in earlier)
    payable = payments.total_through(job.connection, job.meter_id, last)["savings_payable"]
    due = next_payment(earlier, last, payable, *rates.incentive_terms)
    if not due.is_notably_negative:
        return state
    amounts = (
        None if each is None else max(-each, 0.0) for each in (due.savings_due, due.incentive_due)
    )
    return replace(state, savings_overpaid=next(amounts), incentive_overpaid=next(amounts))


def mark_projects_counting_after(job: MeterJob) -> None:
    others = holds.projects_counting_after(job.connection, job.meter_id)
    progress.mark_other_meters(job.connection, others, job.pending.since, Stage.CROSS_VALIDATE)
