"""Records what is due on a building's incentive, when its meters' months are closed."""

from dataclasses import replace
from datetime import date, timedelta

from sqlalchemy import Connection

from meterline.analysis.buildings.totals import incentive_rate
from meterline.analysis.payable.payments import Payment, next_payment
from meterline.schemas.config.buildings import SITE_ENERGY_UNIT, site_energy_factor
from meterline.schemas.errors import MeterlineError
from meterline.schemas.loading.portfolio import Portfolio
from meterline.sql.buildings import building_payments, buildings
from meterline.sql.payable import payments
from meterline.sql.rows import Row
from meterline.tasks.loading.buildings import building_digest, lock_meters


def pay_building(
    connection: Connection, portfolio: Portfolio, building_id: str, last: date, note: str | None
) -> Row | None:
    """Records a payment if a month is newly reached, or if anything is due."""
    building = portfolio.buildings[building_id]
    meter_ids, incentive = building.meter_ids, building.table.incentive
    projects = [project for name in meter_ids if (project := portfolio.meter(name).project)]
    if incentive is None or not projects or last < min(each.counted_from for each in projects):
        return None
    lock_meters(connection, meter_ids)
    published = buildings.published_meters(connection, meter_ids)
    if building_digest(portfolio, building_id, published) != buildings.inputs_digest(
        connection, building_id
    ):
        raise MeterlineError(
            "its figures are behind its meters or settings; do `meterline run` first"
        )
    own = building_payments.payments_for(connection, building_id, meter_ids)
    earlier = [*_paid_to_meters(connection, portfolio, meter_ids), *own]
    last = min(last, max(each.counted_until for each in projects))
    last = max([last, *(each.period_end for each in earlier)])
    month = building_payments.month_to(connection, building_id, last)
    if month is None or month["period_end"] < min(last, max(e.counted_until for e in projects)):
        raise MeterlineError(
            f"some of its meters have no savings up to {last}; see `meterline status`"
        )
    if month["savings_payable_to_date"] is None:
        reason = (
            f"it leaves out {', '.join(month['left_out'])}"
            if month["left_out"]
            else "it has no bounds"
        )
        raise MeterlineError(f"nothing is payable, as {reason}; see `meterline status`")
    terms = SITE_ENERGY_UNIT, incentive_rate(incentive), incentive.currency
    payment = next_payment(earlier, last, month["savings_payable_to_date"], *terms)
    first = own[-1].period_end + timedelta(days=1) if own else month["first_day"]
    if first > last and not payment.is_anything_due:
        return None
    record = {
        "period_start": first if first <= last else None,
        "savings_held": month["savings_held"],
    }
    row = vars(payment) | record | {"note": note}
    return building_payments.add_payment(connection, building_id, meter_ids, row)


def _paid_to_meters(
    connection: Connection, portfolio: Portfolio, meter_ids: tuple[str, ...]
) -> list[Payment]:
    """What their own incentives paid, before the building had one; in site energy."""
    paid = []
    for name in meter_ids:
        for each in payments.payments_of(connection, name):
            if each.incentive_currency is not None:
                factor = site_energy_factor(each.unit or "", portfolio.heat_content_of(name)) or 0
                due = (each.savings_due or 0) * factor
                paid.append(replace(each, unit=SITE_ENERGY_UNIT, savings_due=due))
    return paid
