"""The contradictions under which nothing is closed for a payee."""

from collections.abc import Iterator, Sequence
from difflib import get_close_matches

from sqlalchemy import Connection

from meterline.analysis.problems.buildings import building_problems
from meterline.analysis.problems.terms import edited_terms
from meterline.schemas.attention import MEND_AND_RUN, Item
from meterline.schemas.loading.portfolio import Portfolio
from meterline.schemas.pipeline import Owner
from meterline.schemas.statuses import PayeeKind
from meterline.sql.alerts.attention import stopping_signs
from meterline.sql.payable import buildings, ledger
from meterline.tasks.ingest.feeds import has_unread_files


def contradictions(
    connection: Connection, portfolio: Portfolio, kind: str, name: str, meter_ids: Sequence[str]
) -> list[str]:
    """Each in words, with its mend. What other tables mean for it is judged as they are now."""
    read = {each for meter_id in meter_ids for _, each in portfolio.readers_of(meter_id)}
    sites = {portfolio.meter(each).site for each in read}
    found = [f"{error}. {MEND_AND_RUN}" for error in _refused(portfolio, kind, read, sites)]
    subjects = [*((Owner.METER, each) for each in read), *((Owner.SITE, each) for each in sites)]
    found += [
        f"readings were added to {subject[1]}, or removed, since the last run; do `meterline run`."
        for subject in sorted(subjects)
        if has_unread_files(connection, portfolio, *subject)
    ]
    items: list[tuple[str, Item]] = []
    netted: Sequence[str] = [name] * (kind == PayeeKind.BUILDING)
    for each in portfolio.contracts[name].terms.buildings if kind == PayeeKind.CONTRACT else netted:
        published = buildings.published_meters(connection, portfolio.buildings[each].meter_ids)
        items += building_problems(portfolio, each, {n: r["unit"] for n, r in published.items()})
    edits = edited_terms(portfolio, ledger.closings(connection, meter_ids))
    items += [(meter_id, item) for payee, meter_id, item in edits if payee == (kind, name)]
    signs = [item.sign() | {"owner_id": meter_id} for meter_id, item in items if item.stops_closing]
    for sign in (*signs, *stopping_signs(connection, read, sites)):
        about = f"{sign['owner_id']}: " * (sign["owner_id"] != name)
        lines = f"\n{sign['lines_to_paste']}" if sign["lines_to_paste"] else ""
        found.append(f"{about}{sign['message']} {sign['next_step']}{lines}")
    return list(dict.fromkeys(found))


def _refused(portfolio: Portfolio, kind: str, meters: set[str], sites: set[str]) -> Iterator[str]:
    """Tables that could not be placed, and may have been meant for it."""
    known = [*portfolio.config.meters, *portfolio.config.sites]
    for name, error in portfolio.stray_adjustments.items():
        if set(get_close_matches(name, known, 1)) & (meters | sites):
            yield error
    homes = (portfolio.buildings.get(portfolio.building_of.get(name, "")) for name in meters)
    yield from (str(each.error) for each in homes if each and each.error in portfolio.other_errors)
    pools = (portfolio.contracts[name] for each in meters for name in portfolio.contracts_of(each))
    yield from (each.error for each in pools if each.error)
    for name, site in portfolio.unplaced.items() if kind != PayeeKind.METER else ():
        if not isinstance(site, str) or site in sites or site not in portfolio.config.sites:
            yield f"the meter {name!r} may belong to it. {portfolio.meter_errors[name]}"
