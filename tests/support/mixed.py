"""A project that mixes a building, a contract, a submeter and a comparison group, with faults."""

from datetime import date

import pandas as pd
from support.payable import BOILER, OFFICE, OUTDOORS, PROJECT, WORKS, meter, saving, scaled
from support.projects import meter_table
from support.publishing import SHORT_TRACKING

from meterline.analysis.studies.synthetic import Building

LAST_NIGHT = date(2023, 11, 20)
TABLES = """
[report]
nightly = false
[buildings.hall]
incentive = { rate = 0.1, currency = "USD", unit = "kWh" }
[tariffs.gas]
fuel = "gas"
currency = "USD"
unit = "therm"
prices = [{ start = 2022-01-01, price = 1.1 }]
[tariffs.demand]
fuel = "electricity"
currency = "USD"
unit = "kWh"
[[tariffs.demand.prices]]
start = 2022-01-01
price = 0.1
time_of_use = [{ price = 0.3, hours = [12, 18] }]
demand = [{ price = 12 }]
[comparison_groups.houses]
meters = ["house1", "house2", "house3"]
[contracts.deal]
meters = ["shop"]
buildings = ["hall"]
start = 2023-06-15
years = 2
escalation = 0.02
"""


def day_between(rng, first="2023-04-01", last="2023-10-15"):
    return str(rng.choice(pd.date_range(first, last).date))


def planted(rng):
    """Each meter's true use."""
    houses = {f"house{n}": Building().use(OUTDOORS, 10 + n) for n in (1, 2, 3)}
    gap = day_between(rng)
    power = scaled(OFFICE, 1.1, WORKS)
    return houses | {
        "shop": scaled(saving(OFFICE, 0.2), rng.choice([0.6, 1.3]), day_between(rng)),
        "lights": saving(OFFICE, 0.3) * 0.3,
        "gas": scaled(saving(BOILER, 0.4), 0.5, day_between(rng, "2023-10-01")),
        "power": power.drop(power[gap:].index[:100]),
        "school": scaled(saving(OFFICE, 0.25), 1 / 0.75, day_between(rng)),
    }


def configure(books, adjustments=""):
    hall = f'{SHORT_TRACKING}building = "hall"\n'
    compared = f'{PROJECT}\ncomparison_group = "houses"\npaid_on = "savings_corrected"'
    books.set_up(
        TABLES,
        meter_table(
            "shop", f"{PROJECT}\nexpected_savings = 0.2", f'{SHORT_TRACKING}tariff = "demand"'
        ),
        meter("lights", extra='part_of = "shop"'),
        meter_table("gas", PROJECT, hall + 'tariff = "gas"', "gas", "therm"),
        meter_table("power", PROJECT, hall + 'tariff = "electricity"'),
        meter("school", project=compared),
        *(meter(f"house{n}", project=None) for n in (1, 2, 3)),
        adjustments=adjustments,
    )


def write(books, uses):
    for name, use in uses.items():
        (books.write if name == "shop" else books.write_days)(name, use)
