"""Meters read by the day, with a baseline in 2019 and five years of reporting from March 2020."""

from datetime import date

import pandas as pd
from support.payable import Books
from support.projects import weather

from meterline.analysis.studies.synthetic import Building

OUTDOORS = weather(date(2019, 1, 1), date(2025, 2, 28))
PROJECT = "baseline = [2019-01-01, 2019-12-31]\nreporting_start = 2020-03-01"
WORKS = "2020-01-20"
STARTS = [date(year, 3, 1) for year in range(2020, 2026)]


def daily_use(seed, **building):
    return Building(**building).use(OUTDOORS, seed).resample("D").sum().tz_localize(None)


def scaled(use, factor, first, until="2100"):
    first, until = pd.Timestamp(first), pd.Timestamp(until)
    return use.where((use.index < first) | (use.index >= until), use * factor)


def months_of(year):
    """The first and last of a project year, counted from 1."""
    return f"{2019 + year}-03", f"{2020 + year}-02"


class LongBooks(Books):
    def __init__(self, path):
        super().__init__(path)
        self.write("weather", OUTDOORS)

    def write_days(self, name, use):
        use.dropna().round(6).rename("value").to_csv(self.path / f"{name}.csv", index_label="date")

    def configure(self, *tables):
        super().configure(
            *(each.replace("start = 2022-01-01", "start = 2019-01-01") for each in tables)
        )

    def paid_by_year(self, figure="incentive_due"):
        return self.results("ledger_shares").groupby("period_start")[figure].sum()
