"""Loads what other projects count of a project's savings, or were paid for them."""

from dataclasses import replace

from meterline.analysis.evaluation.record import Overlaps
from meterline.analysis.inputs import MeterInputs
from meterline.analysis.payable.holds import Claim
from meterline.analysis.payable.sharing import (
    Counted,
    common_part_days,
    counted_of_common_part,
)
from meterline.analysis.savings.project_days import ProjectDays
from meterline.analysis.savings.rates import Rates
from meterline.analysis.series.derived import combine
from meterline.schemas.config.base import CONFIG_FILE, dotted
from meterline.schemas.errors import ConfigError, FitRefused
from meterline.schemas.loading.nesting import CommonPart, Overlap
from meterline.schemas.pipeline import BEGINNING, Stage
from meterline.schemas.units import conversion_factor, per_meter_unit
from meterline.sql.core import progress, savings
from meterline.sql.payable import holds
from meterline.tasks.engine.batches import MeterJob
from meterline.tasks.loading.inputs import load_inputs, load_metered
from meterline.tasks.publish.publication import Publication


def load_overlaps(publication: Publication, days: ProjectDays) -> Overlaps:
    job, rates = publication.job, publication.settings.rates
    overlap = job.portfolio.nesting.overlaps.get(job.meter_id, Overlap())
    claims = _claims(job, rates, "payments" in publication.filled)
    if not overlap.projects and "overlapping_projects" not in publication.filled:
        return Overlaps(claims=claims)
    return Overlaps(*_shares(job, overlap, days, rates.unit or ""), claims)


def _claims(job: MeterJob, rates: Rates, is_any_paid: bool) -> list[Claim]:
    meters = job.portfolio.config.meters
    claims = [
        Claim(name, project.counted_from, project.counted_until)
        for name in job.portfolio.nesting.same_sources.get(job.meter_id, [])
        if (project := meters[name].project)
    ]
    own = (job.meter.source, job.portfolio.nesting.circuits[job.meter_id], rates.netted_in)
    former = (
        holds.paid_to_former_projects(job.connection, job.meter_id, *own) if is_any_paid else []
    )
    for row in former:
        factor = conversion_factor(row["unit"] or "", rates.unit or "")
        paid = factor and row["savings_paid"] and factor * row["savings_paid"]
        claims.append(Claim(row["meter_id"], row["period_start"], row["period_end"], paid))
    return claims


def _shares(
    job: MeterJob, overlap: Overlap, days: ProjectDays, unit: str
) -> tuple[list[Counted], list[ProjectDays]]:
    connection = job.connection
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
    return counted, [theirs.get(name, ProjectDays.empty()) for name in overlap.made_up_of]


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


def mark_projects_counting_after(job: MeterJob) -> None:
    others = holds.projects_counting_after(job.connection, job.meter_id)
    progress.mark_other_meters(job.connection, others, job.pending.since, Stage.CROSS_VALIDATE)
