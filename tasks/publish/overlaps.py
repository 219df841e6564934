"""Orders projects that overlap, and loads what others count of one, or were paid for it."""

from collections.abc import Sequence
from dataclasses import replace

from meterline.analysis.evaluation.record import Overlaps
from meterline.analysis.inputs import MeterInputs
from meterline.analysis.payable.same_readings import find_same_readings, same_readings_item
from meterline.analysis.payable.sharing import (
    Counted,
    common_part_days,
    counted_of_common_part,
    counting_only,
)
from meterline.analysis.savings.project_days import ProjectDays
from meterline.analysis.series.derived import combine
from meterline.schemas.config.base import CONFIG_FILE, dotted
from meterline.schemas.digests import digest
from meterline.schemas.errors import ConfigError, FitRefused
from meterline.schemas.loading.nesting import CommonPart, Found, Overlap
from meterline.schemas.loading.project_folder import load_portfolio
from meterline.schemas.pipeline import BEGINNING, Cause, Owner, Stage
from meterline.schemas.units import per_meter_unit
from meterline.sql.core import progress, savings
from meterline.sql.core.monthly_totals import found_overlaps, load_totals, replace_found_overlaps
from meterline.sql.payable import holds, ledger
from meterline.sql.warehouse import open_warehouse
from meterline.tasks.engine.batches import MeterJob, in_rounds
from meterline.tasks.engine.runs import Run
from meterline.tasks.loading.inputs import load_inputs, load_metered
from meterline.tasks.loading.payments import load_claims
from meterline.tasks.publish.publication import Publication


def in_order_of_counting(run: Run) -> list[set[str]]:
    """The meters in rounds, so that a project follows those that count some of its energy.

    Those are made due whose readings newly show that they overlap, or no longer do.
    """
    portfolio = load_portfolio(run.folder)
    with open_warehouse(run.folder) as engine, engine.begin() as connection:
        before = found_overlaps(connection)
        found = find_same_readings(
            portfolio, load_totals(connection), ledger.paid_meters(connection)
        )
        nesting = portfolio.nesting_with(found)
        now = {
            each: digest(repr([nesting.overlaps.get(n) for n in nesting.touching(each.meter_id)]))
            for each in found
        }
        if changed := now.items() ^ before.items():
            replace_found_overlaps(connection, list(now.items()))
            named = {name for each, _ in changed for name in each[:2] if name in nesting.meters}
            due = sorted({each for name in named for each in nesting.touching(name)})
            why = [Cause.OTHER_PROJECT_CHANGED]
            progress.mark_pending(
                connection, Owner.METER, due, BEGINNING, why, Stage.CROSS_VALIDATE
            )
    return in_rounds({n: nesting.overlaps.get(n, Overlap()).projects for n in nesting.meters})


def load_overlaps(publication: Publication, days: ProjectDays) -> Overlaps:
    job, rates = publication.job, publication.settings.rates
    found = list(found_overlaps(job.connection)) if "found_overlaps" in publication.filled else []
    overlap = job.portfolio.nesting_with(found).overlaps.get(job.meter_id, Overlap())
    own = [each for each in found if each.meter_id == job.meter_id]
    # Only another project can count anything first.
    latest = {e.other_meter_id: e for e in own if job.portfolio.config.meters.get(e.other_meter_id)}
    items = [same_readings_item(e) for n, e in latest.items() if job.portfolio.meter(n).project]
    claims = load_claims(job, rates) if "payments" in publication.filled else []
    if not overlap.projects and "overlapping_projects" not in publication.filled:
        return Overlaps(claims=claims, items=items)
    return Overlaps(*_shares(job, overlap, own, days, rates.unit or ""), claims, items)


def _shares(
    job: MeterJob, overlap: Overlap, found: Sequence[Found], days: ProjectDays, unit: str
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
    stated = job.portfolio.nesting.overlaps.get(job.meter_id, Overlap()).projects
    for name in theirs.keys() - stated if found else ():
        own_years = [each for each in found if each.other_meter_id == name] or found
        theirs[name] = counting_only(theirs[name], [each[-2:] for each in own_years])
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
