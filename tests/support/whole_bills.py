"""Meters with a baseline in 2021 and reporting from February 2022, under several tariffs."""

from datetime import date

import pandas as pd
from support.projects import PROJECT, SITE, Folder, weather
from support.publishing import SHORT_TRACKING, publish

from meterline.analysis.studies import synthetic

OUTDOORS = weather(last=date(2022, 7, 31))
HOURS = OUTDOORS.index
SUN = synthetic.irradiance(HOURS, 5)
IS_AFTER = pd.Series(HOURS >= "2022-01-01", HOURS)
IS_PEAK = pd.Series((HOURS.day_of_week < 5) & (HOURS.hour >= 12) & (HOURS.hour < 19), HOURS)
OFFICE = synthetic.Building(noise=0.01).use(OUTDOORS, 1)
KG_A_KWH, KG_A_THERM = 0.4, 5.3
_PEAK = 'days = ["mon", "tue", "wed", "thu", "fri"], hours = [12, 19]'
_TIMED = f"price = 0.05, time_of_use = [{{ price = 0.2, {_PEAK} }}]"
_ENTRIES = {
    "flat": "price = 0.12",
    "timed": _TIMED,
    "demand": f"{_TIMED}, demand = [{{ price = 10, {_PEAK} }}]",
    "ratchet": "price = 0.1, blocks = [{ above = 20000, price = 0.06 }], "
    "demand = [{ price = 10, ratchet = { share = 0.9, lookback_months = 8 } }]",
    "export": "price = 0.12, export_price = 0.03",
}
RATES = "".join(
    f'[tariffs.{name}]\nfuel = "electricity"\ncurrency = "USD"\nunit = "kWh"\n'
    f"prices = [{{ start = 2021-01-01, {entry} }}]\n"
    for name, entry in _ENTRIES.items()
) + (
    '[tariffs.gas]\nfuel = "gas"\ncurrency = "USD"\nunit = "therm"\n'
    "prices = [{ start = 2021-01-01, price = 1.2 }]\n"
    '[emissions.electricity]\nfuel = "electricity"\nunit = "kWh"\n'
    f"factors = [{{ start = 2021-01-01, kg_co2e = {KG_A_KWH} }}]\n"
    '[emissions.gas]\nfuel = "gas"\nunit = "therm"\n'
    f"factors = [{{ start = 2021-01-01, kg_co2e = {KG_A_THERM} }}]\n"
)


def reported(series):
    return series["2022-02-01":]


def by_month(series):
    return reported(series).resample("MS")


def timed_cost(use):
    return reported(use * (0.05 + 0.15 * IS_PEAK)).sum()


def meter(name, tariff=None, extra="", project=PROJECT, unit="kWh", file=None, column="value"):
    fuel = "electricity" if unit == "kWh" else "gas"
    table = f'[meters.{name}]\nsite = "campus"\nfuel = "{fuel}"\n{extra}\n{SHORT_TRACKING}'
    table += f'source = {{ path = "{file or name}.csv", column = "{column}", unit = "{unit}" }}\n'
    table += f'tariff = "{tariff}"\nemissions = "{fuel}"\n' * bool(tariff)
    return table + f"[meters.{name}.project]\n{project}\n" * bool(project)


class Site(Folder):
    def __init__(self, path, reuses_readings=False):
        super().__init__(path, reuses_readings)
        self.write("weather", OUTDOORS)

    def write_columns(self, name, **columns):
        table = pd.DataFrame(columns).round(3).tz_convert("UTC")
        table.to_csv(self.path / f"{name}.csv", index_label="timestamp")

    def set_up(self, *tables, of_site=""):
        self.configure(SITE + of_site, RATES, *tables)

    def publish(self, as_of=None):
        assert publish(self, as_of) == {}

    def months(self, view, meter_id):
        """From February."""
        where = f"meter_id = '{meter_id}' AND period_start >= '2022-02-01'"
        return self.results(view, where)
