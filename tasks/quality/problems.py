"""Holds the settings against what is stored, as `meterline check` holds them against the files."""

from collections import defaultdict

from meterline.analysis.problems.facts import Facts, FeedFacts
from meterline.analysis.problems.portfolio import find_problems
from meterline.analysis.problems.terms import edited_terms
from meterline.schemas.loading.project_folder import load_portfolio
from meterline.schemas.pipeline import Owner, Stage
from meterline.sql.core.feeds import USE, Feed, all_feeds, variable_channel, weather_channel
from meterline.sql.core.problems import replace_problems, telling_findings
from meterline.sql.payable.ledger import closings
from meterline.sql.warehouse import open_warehouse
from meterline.tasks.engine.runs import Run, failures


def check_settings(run: Run) -> None:
    portfolio = load_portfolio(run.folder)
    failed = {(each.owner, each.owner_id) for each in failures(run) if each.stage == Stage.INGEST}
    with open_warehouse(run.folder) as engine, engine.begin() as connection:
        found = telling_findings(connection)
        feeds: dict[tuple[Owner, str], dict[str, Feed]] = defaultdict(dict)
        for feed in all_feeds(connection):
            feeds[feed.owner, feed.owner_id][feed.channel] = feed

        def facts(owner: Owner, owner_id: str, channel: str, *others: str) -> FeedFacts | None:
            """`others` are further channels, whose readers' doubts count as its own."""
            own = feeds[owner, owner_id]
            feed = own.get(channel)
            if feed is None or (feed.days is None and (owner, owner_id) in failed):
                return None
            noted = (own[name].feed_id for name in (channel, *others) if name in own)
            doubts = [doubt for feed_id in noted for doubt in found[feed_id, True]]
            return FeedFacts(
                feed.days, feed.last_end, feed.unit, found[feed.feed_id, False], doubts
            )

        use = {}
        for name, meter in portfolio.config.meters.items():
            variables = map(variable_channel, meter.variables)
            if known := facts(Owner.METER, name, USE, *meter.solar_sources, *variables):
                use[name] = known
        weather = {
            name: [facts(Owner.SITE, name, weather_channel(n)) for n in range(len(site.weather))]
            for name, site in portfolio.config.sites.items()
        }
        today = portfolio.today(run.as_of)
        problems = find_problems(portfolio, Facts(use, weather, today))
        edits = {item: name for _, name, item in edited_terms(portfolio, closings(connection))}
        for item, meter_id in edits.items():
            problems.setdefault((Owner.METER, meter_id), []).append(item)
        replace_problems(connection, problems)
