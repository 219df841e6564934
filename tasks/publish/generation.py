"""Stores what a meter's panels generated, apart from its savings."""

from meterline.analysis.hourly.bills import first_day_of_bills
from meterline.analysis.series import clock
from meterline.analysis.series.adjustments import adjusted_readings
from meterline.analysis.solar.generation import generation_months
from meterline.schemas.pipeline import BEGINNING
from meterline.sql.hourly.generation import replace_generation
from meterline.tasks.loading.solar import first_generation, sound_flows
from meterline.tasks.publish.publication import Publication


def publish_generation(publication: Publication) -> None:
    job, since, last = publication.job, publication.since, publication.last_day
    connection, portfolio, meter_id = job.connection, job.portfolio, job.meter_id
    began, zone = first_generation(connection, portfolio, meter_id), job.site.timezone
    tariff, months = portfolio.tariff_of(meter_id), []
    if began is not None and began <= last:
        first = first_day_of_bills(tariff, max(since, began))
        if flows := sound_flows(connection, portfolio, meter_id, first):
            adjustments = publication.adjustments
            use = adjusted_readings(publication.inputs.metered.use, adjustments, zone)
            holidays = publication.inputs.metered.holidays(first, last)
            rates = tariff, portfolio.emissions_of(meter_id)
            grid = clock.hour_grid(first, last, zone)
            months = generation_months(
                flows, use, grid, holidays, rates, publication.metered_until, zone
            )
            months = [month for month in months if month.period_end >= max(since, began)]
    if months or since == BEGINNING:
        replace_generation(connection, meter_id, months, tariff.currency if tariff else None, since)
