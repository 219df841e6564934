"""Records in the ledger what is due to a payee, when its months are closed."""

from collections.abc import Sequence
from datetime import date, timedelta

from sqlalchemy import Connection

from meterline.analysis.payable.payments import Payee, next_payment, paid_through
from meterline.analysis.savings.rates import Rates
from meterline.schemas.errors import MeterlineError
from meterline.schemas.loading.portfolio import Portfolio
from meterline.schemas.pipeline import Cause
from meterline.schemas.statuses import PayeeKind
from meterline.sql.payable import buildings, ledger
from meterline.sql.payable.holds import holds_of
from meterline.sql.rows import Row
from meterline.tasks.loading.buildings import building_digest, lock_meters, payments_in

_OF_A_HOLD = ("meter_id", "cause", "period_start", "period_end", "savings_held", "unit", "message")


def pay_meter(
    connection: Connection,
    portfolio: Portfolio,
    meter_id: str,
    last: date,
    closed: Sequence[Row],
    note: str | None,
) -> Row | None:
    unit = buildings.published_meters(connection, [meter_id])[meter_id]["unit"]
    if (rates := Rates.of(portfolio, meter_id, unit)).is_building_paid:
        return None
    return _pay(connection, portfolio, Payee.of_meter(rates), [meter_id], last, closed, note)


def pay_building(
    connection: Connection,
    portfolio: Portfolio,
    building_id: str,
    last: date,
    closed: Sequence[Row],
    note: str | None,
) -> Row | None:
    building = portfolio.buildings[building_id]
    lock_meters(connection, building.meter_ids)
    published = buildings.published_meters(connection, building.meter_ids)
    stored = buildings.inputs_digest(connection, building_id)
    if building_digest(portfolio, building_id, published) != stored:
        raise MeterlineError(
            "its figures are behind its meters or settings; do `meterline run` first"
        )
    payee = Payee.of_building(building_id, building.table.incentive)
    meter_ids = [name for name in building.meter_ids if portfolio.netting_of(name)[0]]
    return _pay(connection, portfolio, payee, meter_ids, last, closed, note)


def _pay(
    connection: Connection,
    portfolio: Portfolio,
    payee: Payee,
    meter_ids: Sequence[str],
    last: date,
    closed: Sequence[Row],
    note: str | None,
) -> Row | None:
    """Records a payment if a counted month is newly reached, or if anything is due."""
    projects = [project for name in meter_ids if (project := portfolio.meter(name).project)]
    start = min((each.counted_from for each in projects), default=date.max)
    end = max((each.counted_until for each in projects), default=date.min)
    is_building = payee.kind == PayeeKind.BUILDING
    entries = ledger.entries_of(connection, payee, meter_ids if is_building else ())
    earlier = payments_in(entries, payee, portfolio)
    reached = paid_through(earlier)
    last = max(min(last, end), reached)
    if last < start and not earlier:
        return None
    total = ledger.total_through(connection, payee, last)
    if is_building:
        _require_figure(total, min(last, end) if start <= last else date.min)
    payment = next_payment(earlier, last, total["savings_payable"], *payee.terms)
    added = [
        row["period_start"]
        for row in closed
        if row["meter_id"] in meter_ids
        and row["period"] == "month"
        and row["period_start"] >= start
    ]
    if not added and last > reached:  # its meters' months were closed one by one
        added = [max(reached + timedelta(days=1), start)]
    if not added and not payment.is_anything_due:
        return None
    for_earlier_days = ledger.total_through(connection, payee, reached)["savings_payable"] or 0.0
    true_up, causes = next_payment(earlier, reached, for_earlier_days, *payee.terms), []
    if true_up.is_anything_due:
        causes = ledger.causes_since(connection, payee, entries[-1]) or [Cause.SETTINGS_CHANGED]
    held = [row for row in holds_of(connection, meter_ids) if row["period_start"] <= last]
    record = {
        # The first payment reaches back to the start, whichever months it closed.
        "period_start": min(added, default=None) if earlier else start,
        "savings_true_up": true_up.savings_due if true_up.is_anything_due else 0.0,
        "causes": causes,
        "savings_held": total["savings_held"],
        "holds": [{name: row[name] for name in _OF_A_HOLD} for row in held],
        "band_limits": total["band_limits"],
        "note": note,
    }
    return ledger.add_entry(connection, payee, meter_ids, vars(payment) | record)


def _require_figure(total: Row, last: date) -> None:
    if total["period_end"] < last:
        raise MeterlineError(
            f"some of its meters have no savings up to {last}; see `meterline status`"
        )
    if total["savings_payable"] is None:
        left_out = ", ".join(total["left_out"])
        reason = f"it leaves out {left_out}" if left_out else "it has no bounds"
        raise MeterlineError(f"nothing is payable, as {reason}; see `meterline status`")
