"""A project's holds, and its savings with their bounds and worth, for every period."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from datetime import date

from meterline.analysis.evaluation.record import MeterSettings, ProjectRecord
from meterline.analysis.payable.holds import find_holds
from meterline.analysis.payable.payments import paid_through
from meterline.analysis.payable.sharing import with_shares
from meterline.analysis.payable.unheld import Hold, adding_up_to
from meterline.analysis.savings.corrected import Corrected
from meterline.analysis.savings.periods import (
    Period,
    Savings,
    SavingsStatus,
    counted_parts,
    cumulative_spans,
    project_spans,
    rolling_year,
    towt_disagreement,
    without_billed_days,
)
from meterline.analysis.savings.project import ProjectBaseline
from meterline.analysis.savings.project_days import ProjectDays
from meterline.analysis.savings.statements import Statement, statements
from meterline.analysis.series.day_tables import DailyTotals
from meterline.analysis.uncertainty.side_by_side import MethodFigures, Stretch, side_by_side
from meterline.schemas.config.groups import PaidOn
from meterline.schemas.config.meterline_toml import Project
from meterline.schemas.pipeline import BEGINNING
from meterline.schemas.vocabulary import Phase


@dataclass(frozen=True, eq=False)
class ProjectResult:
    days: ProjectDays  # with what is shared and held
    changed_since: date  # of the single days and the running totals, the first that is given
    periods: Sequence[Statement]
    cumulative: Sequence[Statement] = ()
    holds: Sequence[Hold] = ()
    methods: Sequence[MethodFigures] = ()
    model_warning: str | None = None
    payable_when_paid: float = 0.0  # today, for the days that have been paid for

    @property
    def total(self) -> Statement:
        return next(each for each in self.periods if each.savings.period == Period.TO_DATE)


def evaluate_project(
    record: ProjectRecord | None, settings: MeterSettings, changed_since: date
) -> ProjectResult | None:
    """None for a meter that has no project."""
    project, uncertainty = settings.meter.project, settings.meter.uncertainty
    if project is None:
        return None
    if record is None:
        nothing = _no_total(project, settings, SavingsStatus.NO_BASELINE, None)
        return ProjectResult(ProjectDays.empty(), BEGINNING, [nothing])
    days, holds = _with_holds(record, project, settings)
    since, baselines = (
        min(changed_since, days.first_reallotted(record.days) or date.max),
        record.baselines,
    )
    spans = project_spans(days, project.reporting_start, since, project.count_construction)
    spans = without_billed_days(spans, days, baselines) + rolling_year(days, spans, record.read_to)
    running = cumulative_spans(days, spans, since, baselines[0].model.grain)
    whole = [span for span in spans if span.period == Period.TO_DATE]
    paid_stop = days.position(paid_through(record.payments), "right")
    paid = [replace(span, stop=paid_stop) for span in whole if span.first < paid_stop]
    stated = statements(
        days,
        spans,
        baselines,
        record.band,
        record.gaps,
        settings.rates,
        count_construction=project.count_construction,
        confidence=settings.confidence,
        certain_confidence=uncertainty.certain_confidence,
        correction=record.correction,
        running=[*running, *paid],
    )
    periods, totals = stated[: len(spans)], stated[len(spans) :]
    if not whole:
        status = SavingsStatus.AWAITING_REPORTING
        periods.append(_no_total(project, settings, status, baselines[0].baseline_id))
    reporting = days.since(project.reporting_start)
    result = ProjectResult(
        days,
        since,
        periods,
        totals[: len(running)],
        holds,
        model_warning=towt_disagreement(reporting, reporting.towt_baseline),
        payable_when_paid=(totals[-1].payable.savings_payable or 0.0) if paid else 0.0,
    )
    total, parts = result.total, counted_parts(days, spans, baselines)
    return replace(
        result,
        holds=adding_up_to(holds, total.payable.savings_held, total.cost_savings_held),
        methods=_methods(total.savings, parts, uncertainty.method),
    )


def _with_holds(
    record: ProjectRecord, project: Project, settings: MeterSettings
) -> tuple[ProjectDays, list[Hold]]:
    """What is held is a part of the figure that the project is paid on."""
    others = record.overlaps
    paid = days = with_shares(record.days, others.counted, others.made_up_of, project.counted_from)
    untreated = record.untreated
    if record.correction and project.paid_on == PaidOn.SAVINGS_CORRECTED:
        paid, untreated = record.correction.days(days), None
    paid, holds = find_holds(
        paid, settings.meter, record.baselines, settings.acceptances, others.claims, untreated
    )
    return days.with_holds_of(paid), holds


def _methods(
    total: Savings, parts: Sequence[tuple[ProjectBaseline, DailyTotals]], selected: str
) -> list[MethodFigures]:
    if total.savings is None:
        return []
    stretches = [
        Stretch(days, {selected: each.band, **each.other_bands}, each.relative_precision)
        for each, days in parts
    ]
    half_width = None if total.savings_upper is None else total.savings_upper - total.savings
    return side_by_side(stretches, selected, total.savings, half_width, total.confidence)


def _no_total(
    project: Project, settings: MeterSettings, status: SavingsStatus, baseline_id: int | None
) -> Statement:
    start = project.counted_from
    total = Savings(Period.TO_DATE, Phase.REPORTING, start, None, status, settings.confidence)
    corrected = Corrected(project.comparison_group, paid_on=project.paid_on)
    return Statement(total, baseline_id, corrected=corrected)
