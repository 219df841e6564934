"""Loads a site's typical year, once for all its meters."""

from datetime import date
from functools import lru_cache
from pathlib import Path

import numpy as np

from meterline.analysis.series.typical_year import from_record
from meterline.schemas.config.base import CONFIG_FILE, dotted
from meterline.schemas.errors import FeedError
from meterline.schemas.pipeline import Owner
from meterline.schemas.readings import Floats
from meterline.sql.core import readings
from meterline.sql.core.feeds import TEMPERATURE, feeds_of
from meterline.tasks.engine.batches import MeterJob
from meterline.tasks.engine.runs import Run

_from_records: dict[tuple[Run, str], Floats | None] = {}


def typical_temperatures(job: MeterJob) -> Floats | None:
    """None where the site names no typical year, or its own record is not yet long enough."""
    site_id, typical = job.meter.site, job.site.typical_year
    if typical is None:
        return None
    if typical.record is None:
        content = job.portfolio.file_digests[str(typical.path)]
        try:
            return _from_file(job.portfolio.folder / str(typical.path), content)
        except FeedError as error:
            key = dotted(("sites", site_id, "typical_year"))
            raise FeedError(f"{CONFIG_FILE}: {key}: {error}") from None
    if any(run is not job.run for run, _ in _from_records):
        _from_records.clear()
    if (job.run, site_id) not in _from_records:
        _from_records[job.run, site_id] = _from_record(job, typical.record)
    return _from_records[job.run, site_id]


@lru_cache(maxsize=256)
def _from_file(path: Path, content_digest: str) -> Floats:
    from meterline.feeds.formats.epw_tmy3 import read_typical_year  # it brings in pandas

    return np.asarray(read_typical_year(path), np.float64)


def _from_record(job: MeterJob, years: tuple[int, int]) -> Floats | None:
    feed = feeds_of(job.connection, Owner.SITE, job.meter.site).get(TEMPERATURE)
    if feed is None or feed.days is None or feed.days[1] < date(years[1], 12, 31):
        return None
    first, last = date(years[0], 1, 1), date(years[1] + 1, 1, 1)
    temperature = readings.load_readings(job.connection, feed, first, last)
    return from_record(temperature, years, job.site.timezone)
