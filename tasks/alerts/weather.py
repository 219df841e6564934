"""Judges each site's weather, and records what it needs."""

from meterline.analysis.evaluation.alerts import weather_alerts
from meterline.analysis.evaluation.meter import site_items
from meterline.schemas.loading.project_folder import load_portfolio
from meterline.schemas.pipeline import Owner, Stage
from meterline.sql.alerts.attention import keep_items_of, replace_items
from meterline.sql.alerts.records import About, store_alerts, stored_alerts
from meterline.sql.core.feeds import feeds_of, weather_channel
from meterline.sql.core.problems import load_problems
from meterline.sql.warehouse import open_warehouse
from meterline.tasks.engine.batches import contained, due_sites, locked
from meterline.tasks.engine.runs import Run
from meterline.tasks.loading.alerts import load_feed_record


def alert_on_weather(run: Run) -> None:
    """For the first source alone: a fault in a fallback costs nothing while the first works."""
    portfolio, unchecked = load_portfolio(run.folder), set(due_sites(run))
    rules, sites = portfolio.config.alerts, portfolio.config.sites
    with open_warehouse(run.folder) as engine:
        with engine.begin() as connection:
            problems = load_problems(connection, list(sites))
            keep_items_of(connection, Owner.SITE, list(sites))
        for site_id in sorted(sites):
            with (
                contained(engine, run, Owner.SITE, site_id, Stage.ALERTS),
                locked(engine, Owner.SITE, site_id) as connection,
            ):
                about = About(None, site_id)
                alerts = stored = stored_alerts(connection, about)
                feed = feeds_of(connection, Owner.SITE, site_id).get(weather_channel(0))
                if feed and feed.days and site_id not in unchecked:
                    record = load_feed_record(connection, feed, stored)
                    alerts = weather_alerts(site_id, record, feed.timezone, rules)
                    store_alerts(connection, about, alerts, run.run_id, rules.targets, stored)
                items = site_items(site_id, problems.get((Owner.SITE, site_id), ()), alerts)
                replace_items(connection, Owner.SITE, site_id, items)
