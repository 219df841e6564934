"""Every problem of a portfolio. `meterline check` and each run both ask here."""

from collections.abc import Iterator

from meterline.analysis.problems import baselines, buildings, dates, rates, readings
from meterline.analysis.problems.facts import Facts
from meterline.schemas.attention import Item
from meterline.schemas.loading.portfolio import Portfolio
from meterline.schemas.pipeline import Owner

Problems = dict[tuple[Owner, str], list[Item]]


def find_problems(portfolio: Portfolio, facts: Facts) -> Problems:
    config = portfolio.config
    found = {(Owner.SITE, name): list(_of_site(portfolio, name, facts)) for name in config.sites}
    found |= {
        (Owner.METER, name): list(_of_meter(portfolio, name, facts)) for name in config.meters
    }
    units = {name: feed.unit for name, feed in facts.use.items()}
    for building_id in portfolio.buildings:
        for meter_id, problem in buildings.building_problems(portfolio, building_id, units):
            found[Owner.METER, meter_id].append(problem)
    return {owner: problems for owner, problems in found.items() if problems}


def _of_site(portfolio: Portfolio, site_id: str, facts: Facts) -> Iterator[Item]:
    zone = portfolio.config.sites[site_id].timezone
    for position, feed in enumerate(facts.weather.get(site_id, ())):
        if feed and feed.days:
            yield from readings.temperature_problems(portfolio, site_id, position, feed)
            own = portfolio.named_weather_adjustments(site_id, position)
            yield from dates.adjustment_problems(
                ("sites", site_id), own, feed.days, zone, facts.today
            )


def _of_meter(portfolio: Portfolio, meter_id: str, facts: Facts) -> Iterator[Item]:
    yield from baselines.project_problems(portfolio, meter_id, facts)
    yield from dates.weather_problems(portfolio, meter_id, facts)
    if (feed := facts.use.get(meter_id)) and feed.days:
        yield from readings.use_problems(portfolio, meter_id, feed)
        yield from rates.rate_problems(portfolio, meter_id, feed.days[1])
        yield from dates.adjustment_problems(
            ("meters", meter_id),
            portfolio.own_adjustments.get(meter_id, {}),
            *(feed.days, portfolio.site_of(meter_id).timezone, facts.today),
        )
