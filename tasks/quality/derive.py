"""Works out derived meters' readings from their parts' usable ones."""

from collections.abc import Sequence
from datetime import date

from sqlalchemy import Connection

from meterline.analysis.series import clock
from meterline.analysis.series.adjustments import adjusted_readings
from meterline.analysis.series.derived import combine, share_any_time
from meterline.analysis.series.revisions import merge
from meterline.schemas.config.base import CONFIG_FILE, dotted
from meterline.schemas.digests import digest
from meterline.schemas.errors import ConfigError, MeterlineError
from meterline.schemas.loading.portfolio import Portfolio
from meterline.schemas.loading.project_folder import load_portfolio
from meterline.schemas.pipeline import BEGINNING, Owner, Stage
from meterline.schemas.readings import Readings
from meterline.schemas.units import conversion_factor
from meterline.sql.core import findings, lineage, progress, readings
from meterline.sql.core.feeds import USE, Feed, amend_feed, ensure_feed
from meterline.sql.core.findings import ALL_TIME, END_OF_TIME, START_OF_TIME, Origin
from meterline.tasks.engine.batches import in_rounds
from meterline.tasks.engine.runs import Run
from meterline.tasks.ingest.storing import mark_changed, store_merge, store_reread
from meterline.tasks.loading.inputs import use_feed
from meterline.tasks.loading.solar import with_solar


def _signs(portfolio: Portfolio, meter_id: str) -> dict[str, int]:
    return dict(portfolio.meter(meter_id).part_signs)


def _all_parts(portfolio: Portfolio, meter_id: str) -> set[str]:
    parts = set(_signs(portfolio, meter_id))
    return parts.union(*(_all_parts(portfolio, part) for part in parts))


def in_order_of_derivation(run: Run) -> Sequence[set[str]]:
    """The meters in rounds, each of which is derived from earlier rounds alone."""
    portfolio = load_portfolio(run.folder)
    return in_rounds({name: meter.part_signs for name, meter in portfolio.config.meters.items()})


def mark_dependants(connection: Connection, part_id: str, since: date) -> None:
    progress.mark_other_meters(connection, lineage.derived_from(connection, part_id), since)


def derive(
    connection: Connection, run: Run, portfolio: Portfolio, meter_id: str, since: date
) -> None:
    """Brings a meter's readings up to date from `since`, if it is a derived one."""
    if since == BEGINNING:
        lineage.set_parts(connection, meter_id, _all_parts(portfolio, meter_id))
    if not (signs := _signs(portfolio, meter_id)):
        return
    origin = "derived" if portfolio.meter(meter_id).derived else "same_as"
    key = f"{CONFIG_FILE}: {dotted(('meters', meter_id, origin))}"
    zone = portfolio.site_of(meter_id).timezone
    parts = {name: _checked_feed(connection, portfolio, name, key) for name in signs}
    feed = ensure_feed(connection, Owner.METER, meter_id, USE, zone)
    unit = next((part.unit for part in parts.values() if part and part.unit), "")
    interpretation = digest(repr(signs), unit, zone)
    is_anew = feed.interpretation != interpretation

    stored = readings.load_readings(connection, feed, BEGINNING if is_anew else since)
    settled = stored.end[stored.end <= clock.day_start(since, zone)]
    cut = None if is_anew or not len(settled) else int(settled[-1])
    if cut is None and not is_anew and since != BEGINNING:
        stored = readings.load_readings(connection, feed)
    first = BEGINNING if cut is None else clock.local_day(cut, zone)
    series = [
        adjusted_readings(
            with_solar(connection, portfolio, name, findings.load_usable(connection, part, first)),
            portfolio.adjustments_of(name),
            zone,
        )
        for name, part in parts.items()
    ]
    factors = [sign * _factor(name, parts[name], unit, key) for name, sign in signs.items()]
    new = combine(series, factors, unit)
    if cut is None and not len(new) and share_any_time(series):
        raise ConfigError(
            f"{key}: its parts are never read at the same instants, so they cannot be combined "
            "without guessing; use readings whose intervals line up"
        )
    if is_anew:
        change = store_reread(connection, run.run_id, feed, new, ALL_TIME, zone)
        amend_feed(connection, feed, interpretation=interpretation, timezone=zone)
        findings.replace_findings(connection, feed, Origin.READING, [], ALL_TIME)
    else:
        start = START_OF_TIME if cut is None else cut
        new = new.take(new.start >= start) if len(new) else Readings.empty(unit)
        merged = merge(stored, new, [(start, END_OF_TIME)])
        change = store_merge(connection, feed, merged, run.run_id)
    mark_changed(connection, feed, change)


def _checked_feed(connection: Connection, portfolio: Portfolio, name: str, key: str) -> Feed | None:
    state = progress.state_of(connection, Owner.METER, name, Stage.QUALITY)
    if progress.pending(state, portfolio.meter_digest(name)):
        raise MeterlineError(f"{key}: its part {name!r} could not be checked; mend that first")
    return use_feed(connection, name)


def _factor(name: str, part: Feed | None, unit: str, key: str) -> float:
    if part is None or part.days is None:
        return 1.0
    factor = conversion_factor(part.unit or "", unit)
    if factor is None:
        raise ConfigError(
            f"{key}: {name!r} is in {part.unit}, which does not convert to {unit}, the first "
            "part's unit; give its source a `unit` and a `multiplier` that do"
        )
    return factor
