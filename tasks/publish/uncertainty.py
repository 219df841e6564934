"""Stores each method's figures for the total to date, in the transaction that publishes it."""

from collections.abc import Sequence

from meterline.analysis.savings.project import ProjectBaseline
from meterline.analysis.series.day_tables import DailyTotals
from meterline.analysis.uncertainty.side_by_side import MethodFigures, side_by_side
from meterline.sql.core import uncertainty
from meterline.tasks.engine.batches import MeterJob


def publish_uncertainty(
    job: MeterJob, parts: Sequence[tuple[ProjectBaseline, DailyTotals]]
) -> None:
    """`parts` holds each project baseline, with its days in the stored total."""
    connection, meter_id, selected = job.connection, job.meter_id, job.meter.uncertainty.method
    figures: list[MethodFigures] = []
    if parts and (total := uncertainty.published_total(connection, meter_id)):
        stretches = [
            uncertainty.load_stretch(connection, baseline, selected, days)
            for baseline, days in parts
        ]
        figures = side_by_side(
            stretches, selected, total["savings"], total["half_width"], total["confidence"]
        )
    uncertainty.replace_figures(connection, meter_id, figures)
    if job.meter.project:
        uncertainty.store_total_member(connection, meter_id, job.portfolio.calibration)
