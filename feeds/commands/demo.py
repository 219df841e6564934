"""Writes the demo: ten synthetic buildings as ordinary CSV files, with their planted truths."""

from dataclasses import dataclass
from datetime import date, timedelta
from pathlib import Path

import pandas as pd

from meterline.analysis.series import clock
from meterline.analysis.studies import synthetic
from meterline.analysis.studies.synthetic import Building
from meterline.feeds.commands.demo_contract import CONTRACT_FILES, CONTRACT_TABLES, write_members
from meterline.schemas.config.base import CONFIG_FILE
from meterline.schemas.errors import ConfigError

_ZONE = "America/Chicago"
_HEADING = "# Meterline's demo. Every building and reading here is synthetic."
FIRST_DAY, BASELINE_END = date(2024, 1, 1), date(2024, 12, 31)
REPORTING_START, LAST_DAY = date(2025, 2, 1), date(2026, 1, 31)
SENSOR_FAULT, LOST_PHASE = date(2025, 11, 10), date(2025, 9, 15)
# Each fuel's unit, and the made-up price and emissions of one.
_RATES = {"electricity": ("kWh", 0.12, 0.4), "gas": ("therm", 1.1, 5.3)}


@dataclass(frozen=True)
class DemoMeter:
    story: str
    building: Building
    # The share saved at each date, from the first day of the works; empty with no project.
    savings: dict[date, float]
    fuel: str = "electricity"
    unit: str = "kWh"
    # From this day on, the meter reads only this share of the truth.
    fault: tuple[date, float] | None = None
    incentive: float | None = None  # in USD a unit
    programme: str | None = None
    floor_area: str | None = None


def _steady(share: float) -> dict[date, float]:
    return {BASELINE_END + timedelta(days=1): 0.0, REPORTING_START: share}


METERS = {
    "office": DemoMeter(
        "a lasting saving of 20%", Building(), _steady(0.20), programme="ashrae_14"
    ),
    "school": DemoMeter(
        "a saving of 25% that fades to nothing from July to October",
        Building(base=25, occupied=60, cooling=1.8, closes=16),
        _steady(0.25) | {date(2025, 7, 1): 0.25, date(2025, 10, 31): 0.0},
    ),
    "clinic": DemoMeter(
        f"a saving of 15%; from {SENSOR_FAULT} its sensor reads a tenth of the truth",
        Building(base=90, occupied=45, cooling=4.5, days_open=6),
        _steady(0.15),
        fault=(SENSOR_FAULT, 0.1),
    ),
    "boiler-house": DemoMeter(
        "gas, off in warm weather, with a lasting saving of 30%",
        Building(base=0, occupied=0, cooling=0, heating=0.5, opens=5, days_open=7),
        _steady(0.30),
        fuel="gas",
        unit="therm",
        programme="sep",
    ),
    "library": DemoMeter(
        "no project; only tracked",
        Building(base=15, occupied=22, cooling=1.2, closes=21),
        {},
        floor_area="1900 m2",
    ),
    "workshop": DemoMeter(
        f"a saving of 20%; from {LOST_PHASE} its meter misses one phase of three",
        Building(base=30, occupied=70, cooling=2.0, opens=6, closes=17),
        _steady(0.20),
        fault=(LOST_PHASE, 2 / 3),
        incentive=0.10,
    ),
}


HALL = "town-hall"
HALL_METERS = (f"{HALL}-gas", f"{HALL}-power")
HALL_STORY = "a heat pump takes over 70% of the boiler's work; from June there are solar panels"
_TAKEN_OVER, _BOILER_EFFICIENCY, _HEAT_PUMP_COP, _KWH_A_THERM = 0.7, 0.85, 3.2, 29.3071
_HALL_POWER = Building(base=30, occupied=45, cooling=2.0, heating=0.3)
_HALL_GAS = Building(base=0.1, occupied=0.2, cooling=0, heating=0.3)
_PANELS_FROM, _PANELS_KW = date(2025, 6, 1), 60


def _hall(outdoors: "pd.Series[float]") -> tuple[pd.DataFrame, float]:
    """Its readings, and the share of its site energy that it truly saves."""
    hours = pd.DatetimeIndex(outdoors.index)
    power, gas = _HALL_POWER.use(outdoors, 11), _HALL_GAS.use(outdoors, 12)
    replaced = gas * synthetic.savings_path(hours, _steady(_TAKEN_OVER))
    added = replaced * _KWH_A_THERM * _BOILER_EFFICIENCY / _HEAT_PUMP_COP
    generation = (_PANELS_KW / 1000 * synthetic.irradiance(hours, 13))[str(_PANELS_FROM) :]
    net = power + added - generation.reindex(hours, fill_value=0)
    readings = {"gas": gas - replaced, "import": net.clip(lower=0), "generation": generation}
    saved, untouched = replaced * _KWH_A_THERM - added, gas * _KWH_A_THERM + power
    share = saved[str(REPORTING_START) :].sum() / untouched[str(REPORTING_START) :].sum()
    return pd.DataFrame(readings | {"export": (-net).clip(lower=0)}), float(share)


def write_demo(folder: Path) -> dict[str, float]:
    """Returns the share truly saved by each project and the hall, while it was soundly metered."""
    _check_free(folder)
    (folder / "data").mkdir(parents=True, exist_ok=True)
    hours = synthetic.hours_between(FIRST_DAY, LAST_DAY, _ZONE)
    stamps = hours.tz_convert("UTC").strftime("%Y-%m-%dT%H:%M:%SZ")
    outdoors = synthetic.temperature(hours, seed=0)

    def write(name: str, column: str, values: "pd.Series[float]") -> None:
        table = pd.DataFrame({"timestamp": stamps, column: values.to_numpy().round(3)})
        table.to_csv(folder / "data" / f"{name}.csv", index=False)

    def since(day: date) -> pd.Timestamp:
        return pd.Timestamp(clock.day_start(day, _ZONE), unit="s", tz="UTC")

    write("weather", "temperature", outdoors)
    truths = {}
    for seed, (meter_id, meter) in enumerate(METERS.items(), 1):
        untouched = meter.building.use(outdoors, seed)
        use = untouched
        began, share_read = meter.fault or (LAST_DAY + timedelta(days=1), 1.0)
        is_faulty = hours >= since(began)
        if meter.savings:
            use = untouched * (1 - synthetic.savings_path(hours, meter.savings))
            counted = (hours >= since(REPORTING_START)) & ~is_faulty
            truths[meter_id] = float(1 - use[counted].sum() / untouched[counted].sum())
        write(meter_id, "use", use.where(~is_faulty, use * share_read))
    hall, truths[HALL] = _hall(outdoors)
    hall.round(3).set_axis(stamps).to_csv(folder / "data" / f"{HALL}.csv", index_label="timestamp")
    write_members(folder / "data", LAST_DAY)
    if not (folder / CONFIG_FILE).exists():
        tables = _configuration() + _HALL_TABLES + CONTRACT_TABLES
        (folder / CONFIG_FILE).write_text(tables, encoding="utf-8")
    return truths


def _check_free(folder: Path) -> None:
    config = folder / CONFIG_FILE
    if config.is_file() and config.read_bytes().startswith(_HEADING.encode()):
        return
    names = ("weather", HALL, *METERS, *CONTRACT_FILES)
    files = [config, *(folder / "data" / f"{name}.csv" for name in names)]
    for path in (*files, folder / ".meterline"):
        if path.exists():
            raise ConfigError(f"the demo would overwrite {path}; give it a new folder")


def _configuration() -> str:
    text = f"""{_HEADING}

[sites.synthetic-campus]
timezone = "{_ZONE}"
weather = {{ path = "data/weather.csv", column = "temperature", unit = "degC" }}
"""
    for fuel, (unit, price, kg_co2e) in _RATES.items():
        text += f"""
[tariffs.{fuel}]
fuel = "{fuel}"
currency = "USD"
unit = "{unit}"
prices = [{{ start = {FIRST_DAY}, price = {price} }}]

[emissions.{fuel}]
fuel = "{fuel}"
unit = "{unit}"
factors = [{{ start = {FIRST_DAY}, kg_co2e = {kg_co2e} }}]
"""
    for meter_id, meter in METERS.items():
        text += f"""
# Planted: {meter.story}.
[meters.{meter_id}]
site = "synthetic-campus"
fuel = "{meter.fuel}"
source = {{ path = "data/{meter_id}.csv", column = "use", unit = "{meter.unit}" }}
tariff = "{meter.fuel}"
emissions = "{meter.fuel}"
"""
        if meter.floor_area:
            text += f'building = "{meter_id}"\n\n[buildings.{meter_id}]\n'
            text += f'floor_area = "{meter.floor_area}"\n'
        if meter.savings:
            text += f"""
[meters.{meter_id}.project]
baseline = [{FIRST_DAY}, {BASELINE_END}]
reporting_start = {REPORTING_START}
expected_savings = {meter.savings[REPORTING_START]}
"""
        if meter.programme:
            text += f'programme = "{meter.programme}"\n'
        if meter.incentive:
            terms = f'rate = {meter.incentive}, currency = "USD", unit = "{meter.unit}"'
            text += f"incentive = {{ {terms} }}\n"
    return text


_HALL_TABLES = f"""
# Planted: {HALL_STORY}.
[buildings.{HALL}]
measure = "An air-source heat pump, with the gas boiler kept for the coldest hours."
boundary = "The whole building: its gas meter, and its electricity before the solar panels."
floor_area = "4200 m2"
static_factors = ["Open from 07:00 to 19:00 on weekdays", "4,200 m2 of heated floor"]
incentive = {{ rate = 0.03, currency = "USD", unit = "kWh" }}

[tariffs.commercial]
fuel = "electricity"
currency = "USD"
unit = "kWh"

[[tariffs.commercial.prices]]
start = {FIRST_DAY}
price = 0.07
time_of_use = [{{ price = 0.12, days = ["mon", "tue", "wed", "thu", "fri"], hours = [12, 20] }}]
export_price = 0.04
demand = [{{ price = 6.0 }}]

[demand_windows.summer-evenings]
months = [6, 7, 8, 9]
days = ["mon", "tue", "wed", "thu", "fri"]
hours = [16, 21]

[meters.{HALL}-gas]
site = "synthetic-campus"
building = "{HALL}"
fuel = "gas"
source = {{ path = "data/{HALL}.csv", column = "gas", unit = "therm" }}
tariff = "gas"
emissions = "gas"

[meters.{HALL}-gas.project]
baseline = [{FIRST_DAY}, {BASELINE_END}]
reporting_start = {REPORTING_START}
expected_savings = {_TAKEN_OVER}

[meters.{HALL}-power]
site = "synthetic-campus"
building = "{HALL}"
fuel = "electricity"
source = {{ path = "data/{HALL}.csv", column = "import", unit = "kWh" }}
solar = {{ generation = "generation", export = "export" }}
tariff = "commercial"
emissions = "electricity"

[meters.{HALL}-power.project]
baseline = [{FIRST_DAY}, {BASELINE_END}]
reporting_start = {REPORTING_START}
"""
