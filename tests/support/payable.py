"""Meters with a baseline in 2022 and reporting from March 2023, whose truths are planted."""

from datetime import date

import pandas as pd
from support.projects import SITE, ZONE, Folder, weather
from support.publishing import SHORT_TRACKING, publish

from meterline.analysis.studies.synthetic import Building
from meterline.tasks.commands.close import close_months

OUTDOORS = weather(date(2022, 1, 1), date(2024, 2, 29))
HOURS = OUTDOORS.index
OFFICE = Building().use(OUTDOORS, 1)
BOILER = Building(base=0, occupied=0, cooling=0, heating=0.5, opens=5, days_open=7).use(OUTDOORS, 4)
WORKS, START = "2023-01-20", "2023-03-01"
PROJECT = "baseline = [2022-01-01, 2022-12-31]\nreporting_start = 2023-03-01"
RATES = """
[tariffs.electricity]
fuel = "electricity"
currency = "USD"
unit = "kWh"
prices = [{ start = 2022-01-01, price = 0.2 }]

[emissions.electricity]
fuel = "electricity"
unit = "kWh"
factors = [{ start = 2022-01-01, kg_co2e = 0.4 }]
"""


def during(first, until=None):
    """From one local day up to another."""
    return pd.Series((first <= HOURS) & ((until or "2100") > HOURS), HOURS)


def scaled(use, factor, first, until=None):
    return use.where(~during(first, until), use * factor)


def saving(use, share):
    return scaled(use, 1 - share, WORKS)


def reported(use):
    return use[START:].sum()


def meter(name, origin=None, project=PROJECT, extra="", fuel="electricity", unit=None):
    """It reads the file of its own name, unless `origin` says otherwise."""
    unit, rate = unit or ("therm" if fuel == "gas" else "kWh"), 1 if fuel == "gas" else 0.1
    origin = origin or f'source = {{ path = "{name}.csv", column = "value", unit = "{unit}" }}'
    prices = 'tariff = "electricity"\nemissions = "electricity"\n' * (fuel == "electricity")
    table = f'[meters.{name}]\nsite = "campus"\nfuel = "{fuel}"\n{origin}\n{extra}\n'
    table += prices + SHORT_TRACKING
    if project:
        paid_on = "therm" if fuel == "gas" else "kWh"
        table += f"[meters.{name}.project]\n{project}\n"
        table += f'incentive = {{ rate = {rate}, currency = "USD", unit = "{paid_on}" }}\n'
    return table


def reading(name):
    return f'source = {{ path = "{name}.csv", column = "value", unit = "kWh" }}'


class Books(Folder):
    """Readings are written by the day, which is quicker, unless the hours matter."""

    def __init__(self, path, reuses_readings=False):
        super().__init__(path, reuses_readings)
        self.write("weather", OUTDOORS)

    def write_days(self, name, use):
        days = use.resample("D").sum(min_count=23).dropna().tz_convert(ZONE).tz_localize(None)
        days.round(6).rename("value").to_csv(self.path / f"{name}.csv", index_label="date")

    def set_up(self, *meters, adjustments=None):
        self.configure(SITE, RATES, *meters)
        if adjustments is not None:
            (self.path / "adjustments.toml").write_text(adjustments, encoding="utf-8")

    def publish(self, as_of=None):
        assert publish(self, as_of) == {}

    def try_closing(self, first, last=None, meters=(), is_dry_run=False):
        """Months such as "2023-06"."""
        months = pd.Period(first).start_time.date(), pd.Period(last or first).end_time.date()
        return close_months(self.path, *months, list(meters), None, is_dry_run=is_dry_run)

    def close(self, first, last=None, meters=()):
        result = self.try_closing(first, last, meters)
        assert result.refusals == [], result.refusals
        return result

    def of(self, view, meter_id, order="period_start"):
        statement = f"SELECT * FROM mart.{view} WHERE meter_id = %(m)s ORDER BY {order}"
        return self.query(statement, m=meter_id)

    def causes(self, meter_id):
        return list(self.of("holds", meter_id, "savings_held DESC").get("cause", []))

    def paid(self, *meter_ids):
        statement = (
            "SELECT sum(incentive_due) AS paid FROM mart.payments WHERE meter_id = ANY(%(m)s)"
        )
        return self.row(statement, m=list(meter_ids))["paid"]
