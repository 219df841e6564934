"""Bills against hand calculations."""

from datetime import date, time

import numpy as np
import pytest

from meterline.analysis.demand.running_peaks import HourlyPeaks
from meterline.analysis.series import clock
from meterline.analysis.tariffs.charges import Billing
from meterline.analysis.tariffs.price_list import price_list
from meterline.schemas.config.prices import Tariff
from meterline.schemas.errors import ConfigError
from meterline.schemas.loading.validation import validated

WEEKDAYS = ["mon", "tue", "wed", "thu", "fri"]
# June has 720 hours and 20 weekdays, and July has 744.
GRID = clock.hour_grid(date(2024, 6, 1), date(2024, 9, 30), "America/Chicago")
NO_HOLIDAYS = np.empty(0, "datetime64[D]")


def tariff(*entries, **keys):
    table = {"fuel": "electricity", "currency": "USD", "unit": "kWh"} | keys
    prices = [{"start": "2024-01-01"} | each for each in entries]
    return validated(Tariff, table | {"prices": prices}, "meterline.toml", ("tariffs", "t"))


def load(usual=10.0, **hours):
    """Hours are named like jun03_17."""
    use = np.full(len(GRID.day), usual)
    for name, value in hours.items():
        month = ("jun", "jul", "aug", "sep").index(name[:3]) + 6
        day = np.datetime64(date(2024, month, int(name[3:5])))
        use[(GRID.day == day) & (GRID.hour == int(name[6:]))] = value
    return use


def energy(rate, use):
    billing = Billing(rate, GRID, NO_HOLIDAYS)
    return np.add.reduceat(billing.energy_charges(use), billing.month_starts)


def demand(rate, use):
    billing, peaks = Billing(rate, GRID, NO_HOLIDAYS), HourlyPeaks.as_metered(GRID, use)
    starts = billing.month_starts
    daily = billing.demand_charges(lambda hours, _: peaks.running(starts, hours).measured[None], 1)
    return np.add.reduceat(daily[0], starts)


def test_blocks_start_again_each_month():
    blocks = [{"above": 1000, "price": 0.1}, {"above": 7300, "price": 0.05}]
    june, july, *_ = energy(tariff({"price": 0.2, "blocks": blocks}), load())
    assert june == pytest.approx(1000 * 0.2 + 6200 * 0.1)
    assert july == pytest.approx(1000 * 0.2 + 6300 * 0.1 + 140 * 0.05)


def test_a_block_by_the_day_grows_with_the_month():
    rate = tariff({"price": 0.1, "blocks": [{"above": 200, "price": 0.3, "per": "day"}]})
    assert energy(rate, load())[:2] == pytest.approx([30 * (20 + 12), 31 * (20 + 12)])


def test_each_time_of_use_has_its_share_of_the_blocks():
    peak = {"hours": [12, 18], "price": 0.4, "blocks": [{"above": 3600, "price": 0.2}]}
    rate = tariff({"price": 0.1, "time_of_use": [peak]})
    assert energy(rate, load())[0] == pytest.approx(5400 * 0.1 + 900 * 0.4 + 900 * 0.2)


def test_the_marginal_price_is_of_the_block_that_the_month_will_reach():
    billing = Billing(
        tariff({"price": 0.2, "blocks": [{"above": 7300, "price": 0.05}]}), GRID, NO_HOLIDAYS
    )
    prices = billing.marginal_prices(load())
    assert set(prices[:720]) == {0.2}
    assert set(prices[720:1464]) == {0.05}


def test_export_is_netted_off_unless_it_has_a_price():
    use = load(jun03_12=-90, jun03_17=-40)
    evening = {"hours": [16, 21], "price": 0.3, "export_price": 0.08}
    assert energy(tariff({"price": 0.1}), use)[0] == pytest.approx((7180 - 130) * 0.1)
    paid = energy(tariff({"price": 0.1, "export_price": 0.02, "time_of_use": [evening]}), use)[0]
    assert paid == pytest.approx(5690 * 0.1 + 1490 * 0.3 - 90 * 0.02 - 40 * 0.08)


def test_every_demand_charge_takes_the_peak_of_its_own_hours():
    shoulder = {"price": 2, "hours": [8, 12], "also": [{"hours": [21, 23]}]}
    peak = {"price": 9, "months": [6], "days": WEEKDAYS, "hours": [16, 21]}
    rate = tariff({"price": 0, "demand": [{"price": 5}, shoulder, peak]})
    use = load(jun01_17=100, jun03_17=60, jun04_09=20, jun05_22=30, jul02_17=50)
    assert demand(rate, use)[:2] == pytest.approx([500 + 60 + 540, 250 + 20])


def test_demand_in_blocks():
    rate = tariff({"price": 0, "demand": [{"price": 0, "blocks": [{"above": 50, "price": 12}]}]})
    assert demand(rate, load(jun10_10=80, jul10_10=45))[:2] == pytest.approx([360, 0])


def test_a_ratchet_holds_for_so_many_months_and_across_seasons():
    ratchet = {"share": 0.8, "lookback_months": 2}
    seasons = [{"price": 10, "months": [6]}, {"price": 4, "months": [7, 8, 9]}]
    rate = tariff({"price": 0, "demand": [each | {"ratchet": ratchet} for each in seasons]})
    use = load(jun10_10=100, jul10_10=90)
    assert demand(rate, use) == pytest.approx([1000, 4 * 90, 4 * 80, 4 * 72])


def test_a_ratchet_may_be_set_in_some_months_alone():
    charge = {"price": 1, "ratchet": {"share": 0.5, "set_in": [7]}}
    use = load(jun10_10=200, jul10_10=60)
    assert demand(tariff({"price": 0, "demand": [charge]}), use) == pytest.approx([200, 60, 30, 30])


def test_prices_that_share_a_month_share_its_demand_charge():
    before, after = ({"price": 0, "demand": [{"price": each}]} for each in (6, 12))
    rate = tariff(before, after | {"start": "2024-06-21"})
    assert demand(rate, load(jun02_10=100))[0] == pytest.approx(100 * (6 * 20 + 12 * 10) / 30)


def test_no_days_charge_depends_on_a_later_day():
    rate = tariff({"price": 0.2, "blocks": [{"above": 3000, "price": 0.1}]})
    use = np.random.default_rng(0).uniform(0, 30, len(GRID.day))
    short = clock.hour_grid(date(2024, 6, 1), date(2024, 7, 17), "America/Chicago")
    so_far = Billing(rate, short, NO_HOLIDAYS).energy_charges(use[: len(short.day)])
    assert so_far == pytest.approx(Billing(rate, GRID, NO_HOLIDAYS).energy_charges(use)[:47])


def test_prices_in_words():
    peak = {"price": 9, "months": [12, 1, 2], "days": WEEKDAYS, "hours": [16, 21]}
    entry = {"price": 0.1, "blocks": [{"above": 20000, "price": 0.08}]}
    rate = tariff(
        entry | {"demand": [peak | {"ratchet": {"share": 0.8}}]},
        {"start": "2025-01-01", "price": 1},
    )
    lines = price_list(rate, None, None)
    assert [line.applies_to for line in lines[:3]] == [
        "all hours",
        "all hours, above 20,000 kWh a month",
        "the highest 15 minutes in Jan to Feb and Dec, Mon to Fri, 16:00 to 21:00, "
        "or 80% of that in the last 11 months",
    ]
    assert [line.period_end for line in lines] == [date(2024, 12, 31)] * 3 + [None]


@pytest.mark.parametrize(
    ("entry", "keys", "message"),
    [
        ({}, {}, "`price` is missing"),
        (
            {"price": 1, "blocks": [{"above": 9, "price": 1}, {"above": 5, "price": 1}]},
            {},
            "rising",
        ),
        ({"price": 1, "demand": [{"price": 1}]}, {"fuel": "gas"}, "electricity alone"),
        ({"price": 1, "demand": [{"price": 1, "ratchet": {"share": 80}}]}, {}, "write a fraction"),
        ({"price": 1}, {"demand_interval": "7min"}, "one of .'5min'"),
    ],
)
def test_mistakes_are_named(entry, keys, message):
    with pytest.raises(ConfigError, match=message):
        tariff(entry, **keys)


def test_a_demand_price_by_the_day_is_due_for_each_day_of_the_month():
    rate = tariff({"price": 0.1, "demand": [{"price": 0.5, "per": "day"}]})
    assert demand(rate, load(jun03_17=40))[:2] == pytest.approx([30 * 20, 31 * 5])
    assert price_list(rate, None, None)[-1].rate_unit == "USD/kW a day"


def test_a_tariff_may_list_its_own_holidays():
    entry = {"price": 0.1, "time_of_use": [{"price": 0.3, "except_holidays": True}]}
    public = np.array(["2024-06-19"], "datetime64[D]")
    for listed, cheap in (([], "06-19"), (["2024-07-05"], "07-05"), (["2023-07-05"], "06-19")):
        daily = Billing(tariff(entry, holidays=listed), GRID, public).energy_charges(load())
        assert [str(day) for day in GRID.days[daily < 30]] == [f"2024-{cheap}"]


@pytest.mark.parametrize("hours", [["23:30", "05:30"], [23.5, 5.5], [time(23, 30), time(5, 30)]])
def test_a_time_between_the_hours_is_refused_as_that(hours):
    with pytest.raises(ConfigError, match="23:30 is not on the hour"):
        tariff({"price": 0.3, "time_of_use": [{"price": 0.1, "hours": hours}]})


def test_whole_hours_may_be_written_as_times():
    rate = tariff({"price": 0.3, "time_of_use": [{"price": 0.1, "hours": ["23:00", time(6)]}]})
    assert rate.prices[0].time_of_use[0].hours == (23, 6)
