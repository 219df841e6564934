"""Years that the last release paid for as one running total are carried over whole."""

import re

import pytest
from released.operator_tools import meterline
from released.releases import RELEASES
from support.payable import meter
from support.years import PROJECT, STARTS, WORKS, LongBooks, daily_use, months_of, scaled

RATE = 'incentive = { rate = 0.1, currency = "USD", unit = "kWh" }'


def member(name, home):
    return re.sub("incentive = .*", "", meter(name, None, PROJECT, f'building = "{home}"'))


def set_up(books, cents="10", homes=("hall", "hall"), rate=RATE):
    books.set_up(
        "[report]\nnightly = false",
        *(f"[buildings.{name}]\n{RATE}" for name in set(homes)),
        *map(member, ("east", "west"), homes),
        meter("ended", project=PROJECT),
        meter("lasting", project=PROJECT).replace(RATE, rate),
        meter("cents", project=PROJECT).replace("rate = 0.1", f"rate = {cents}"),
    )


def by_payee(books):
    return books.results("ledger").groupby("payee_id").incentive_due.sum()


@pytest.mark.parametrize("release", RELEASES[1:2], ids=str, indirect=True)
def test_closed_years_keep_what_they_were_paid_and_get_back_what_a_later_one_took(
    release, released_code, fresh_database, prefect_server, tmp_path
):
    books = LongBooks(tmp_path / "project")
    for seed, name in enumerate(("ended", "lasting", "cents", "east", "west")):
        until = STARTS[2] if name == "ended" else "2100"
        books.write_days(name, scaled(daily_use(seed), 0.8, WORKS, until)[:"2023-02"])
    set_up(books)
    with fresh_database():
        meterline(books.path, "run", code=released_code)
        for first, last in (months_of(1), months_of(2), ("2022-03", "2022-12")):
            meterline(books.path, "close", first, "--through", last, code=released_code)

        ledger, paid = books.results("ledger"), by_payee(books)
        shares = books.results("ledger_shares").groupby("payee_id").incentive_due.sum()
        assert dict(shares) == pytest.approx({name: paid[name] for name in shares.index})
        assert books.try_closing("2022-12").payments == []  # a run is due

        set_up(books, cents="0.1")
        books.publish()
        assert books.results("ledger").equals(ledger)
        dues = {each["payee_id"]: each for each in books.close("2022-12").payments}
        first, second, third = ledger.query("payee_id == 'ended'").incentive_due
        assert third < -1000 and dues["ended"]["reason"] == "product_upgraded"
        assert by_payee(books)["ended"] == pytest.approx(first + second)
        for name in ("lasting", "hall"):
            lines = [line for line in dues[name]["lines"] if line["line"] == "due"]
            assert min(line["incentive"] for line in lines[:2]) > -0.005
            assert by_payee(books)[name] == pytest.approx(paid[name], rel=0.1)
        assert by_payee(books)["cents"] == pytest.approx(paid["cents"] / 100, rel=0.1)

        set_up(books, "0.1", ("one", "two"), RATE.replace("0.1", "0.2"))
        books.publish()
        result = books.try_closing("2023-01", "2023-02")
        assert "changes = [{ start = 2023-01-01, rate = 0.2 }]" in result.refusals[0]
        payable = books.results("payable", "period = 'to_date' AND payee_kind = 'building'")
        assert by_payee(books)[["hall", "one", "two"]].sum() == pytest.approx(
            payable.incentive_payable.sum()
        )
