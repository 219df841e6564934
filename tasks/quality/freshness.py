"""Finds the feeds whose readings are overdue."""

from datetime import datetime
from zoneinfo import ZoneInfo

from meterline.analysis.quality.checks.staleness import stale_finding
from meterline.analysis.series import clock
from meterline.schemas.config.quality import MeterQuality, WeatherQuality
from meterline.schemas.config.solar import GENERATION
from meterline.schemas.findings import Finding
from meterline.schemas.loading.project_folder import load_portfolio
from meterline.schemas.pipeline import Owner
from meterline.sql.core.feeds import USE, Feed, all_feeds, weather_channel
from meterline.sql.core.findings import replace_freshness
from meterline.sql.warehouse import open_warehouse
from meterline.tasks.engine.runs import Run


def run_instant(run: Run, timezone: str) -> int:
    """The end of the last whole local day that the run knows of."""
    if run.as_of is not None:
        return clock.day_end(run.as_of, timezone)
    return clock.day_start(datetime.now(ZoneInfo(timezone)).date(), timezone)


def check_freshness(run: Run) -> None:
    config = load_portfolio(run.folder).config
    with open_warehouse(run.folder) as engine, engine.begin() as connection:
        feeds = {(f.owner, f.owner_id, f.channel): f for f in all_feeds(connection)}
        checked: list[tuple[Feed | None, MeterQuality | WeatherQuality]] = [
            (feeds.get((Owner.METER, meter_id, channel)), meter.quality)
            for meter_id, meter in config.meters.items()
            for channel in (USE, *[GENERATION] * bool(meter.solar))
        ]
        for site_id, site in config.sites.items():
            # A site is stale only when all its sources are.
            channels = map(weather_channel, range(len(site.weather)))
            sources = filter(None, (feeds.get((Owner.SITE, site_id, name)) for name in channels))
            checked.append(
                (max(sources, key=lambda f: f.last_end or 0, default=None), site.quality)
            )
        stale: dict[int, Finding] = {}
        for feed, thresholds in checked:
            if feed and feed.last_end is not None and feed.interval_seconds is not None:
                now = run_instant(run, feed.timezone)
                if finding := stale_finding(feed.last_end, feed.interval_seconds, now, thresholds):
                    stale[feed.feed_id] = finding
        replace_freshness(connection, stale)
