"""Real meters whose saving of 20% ends after two years, closed year by year."""

import pandas as pd
import pytest
from support.payable import Books
from support.years import scaled

SITE = """
[sites.cambridge]
timezone = "Europe/London"
country = "GB"
weather = { path = "weather.csv", column = "value", unit = "degC" }
"""
METER = """
[meters.{0}]
site = "cambridge"
fuel = "electricity"
source = {{ path = "{0}.csv", column = "value", unit = "kWh" }}
project.baseline = [2014-01-01, 2014-12-31]
project.reporting_start = 2015-02-01
project.incentive = {{ rate = 0.1, currency = "USD", unit = "kWh" }}
"""


def test_no_year_takes_back_what_an_earlier_one_was_paid(
    tmp_path, shared_data, database_url, prefect_server
):
    def read(path):
        table = pd.read_csv(shared_data / "histories" / path, index_col=0, parse_dates=True)
        return table.iloc[:, 0]["2014":"2018-01"].dropna().astype(float)

    listed = pd.read_csv(shared_data / "histories/meters.csv").query("fuel == 'electricity'")
    names = listed.meter[listed.whole_years.str.contains("2014 2015 2016 2017 2018")][:10]
    books = Books(tmp_path)
    books.write("weather", read("weather/cambridge.csv.gz"))
    books.configure(SITE, *map(METER.format, names))
    uses = {n: scaled(read(f"meters/{n}.csv.gz"), 0.8, "2015-01-15", "2017-02-01") for n in names}
    for year in (2015, 2016, 2017):
        for name, use in uses.items():
            known = use[: f"{year + 1}-01"].rename("value")
            known.to_csv(tmp_path / f"{name}.csv", index_label="date")
        books.publish()
        books.try_closing(f"{year}-02", f"{year + 1}-01")

    ledger = books.results("ledger")
    dues = ledger.pivot_table("incentive_due", "payee_id", "period_end")
    assert (dues.iloc[:, :2].sum(axis=1) > 0).sum() >= 6
    assert dues.min(axis=None) >= 0 and ledger.reason.isna().all()
    payable = books.results("payable", "period = 'to_date'").set_index("payee_id")
    assert list(dues.sum(axis=1)) == pytest.approx(list(payable.incentive_payable[dues.index]))
