"""A generated project, taken through three nights so that its warehouse holds some of all."""

import json
from datetime import date

import pandas as pd
from released.internals import synthetic
from released.operator_tools import meterline

LAST_NIGHT = date(2022, 11, 26)
# In a new month, so that tracking baselines and reporting models are fitted.
NEXT_NIGHT = date(2022, 12, 3)
_ZONE = "America/Chicago"
_HOUSES = ("house-1", "house-2", "house-3")

_SETTINGS = """\
confidence = 0.90

[alerts.targets.operations]
url_env = "OPERATIONS_URL"

[sites.campus]
timezone = "America/Chicago"
country = "US"
weather = { path = "data/weather.csv", column = "value", unit = "degC" }
typical_year = { path = "data/typical-year.csv" }
irradiance = { path = "data/sunshine.csv", column = "value" }

# Its weather has stopped, which is an alert of no one meter.
[sites.depot]
timezone = "America/Chicago"
weather = { path = "data/depot.csv", column = "value", unit = "degC" }

[tariffs.business]
fuel = "electricity"
currency = "USD"
unit = "kWh"

[[tariffs.business.prices]]
start = 2021-01-01
price = 0.11
time_of_use = [{ price = 0.31, months = [7, 8, 9], hours = [16, 21], except_holidays = true }]

[tariffs.commercial]
fuel = "electricity"
currency = "USD"
unit = "kWh"

[[tariffs.commercial.prices]]
start = 2021-01-01
price = 0.08
export_price = 0.03
blocks = [{ above = 20000, price = 0.07 }]
demand = [{ price = 9.5, ratchet = { share = 0.8, lookback_months = 3 } }]

[tariffs.heating]
fuel = "gas"
currency = "USD"
unit = "therm"
prices = [{ start = 2021-01-01, price = 1.1 }]

[demand_windows.evenings]
hours = [16, 21]
except_holidays = true

[comparison_groups.neighbours]
meters = ["house-*"]

[buildings.town-hall]
measure = "A heat pump."
incentive = { rate = 0.03, currency = "USD", unit = "kWh" }

[emissions.grid]
fuel = "electricity"
unit = "MWh"
factors = [{ start = 2021-01-01, kg_co2e = 370 }]

[meters.office]
site = "campus"
fuel = "electricity"
source = { path = "data/office.csv", column = "value", unit = "kWh" }
tariff = "business"
emissions = "grid"

[meters.office.project]
baseline = [2022-04-01, 2022-07-15]
reporting_start = 2022-08-01
expected_savings = 0.25
incentive = { rate = 0.05, currency = "USD", unit = "kWh" }

[meters.library]
site = "campus"
fuel = "electricity"
source = { path = "data/library.csv", column = "value", unit = "kWh" }
model = "change_point"
uncertainty = { method = "ashrae", meter_accuracy = 0.02, certain_confidence = 0.80 }
project = { baseline = [2021-01-01, 2021-12-31], reporting_start = 2022-01-15 }

[meters.boiler]
site = "campus"
fuel = "gas"
source = { path = "data/boiler.csv" }
model = "degree_day"
project = { baseline = [2021-01-01, 2021-12-31], reporting_start = 2022-02-01 }

[meters.both]
site = "campus"
fuel = "electricity"
derived = { add = ["office", "library"] }
model = "towt"
project = { baseline = [2022-04-01, 2022-07-15], reporting_start = 2022-08-01 }

[meters.annex]
site = "campus"
fuel = "electricity"
source = { path = "data/annex.csv", column = "value", unit = "kWh" }

# Its feed has stopped, so it has an alert that was sent and is still open.
[meters.garage]
site = "campus"
fuel = "electricity"
source = { path = "data/kiosk.csv", column = "value", unit = "kWh" }
model = "2p"

[meters.school]
site = "campus"
fuel = "electricity"
source = { path = "data/school.csv", column = "value", unit = "kWh" }
solar = { generation = { path = "data/panels.csv", column = "value", unit = "kWh" } }
tariff = "commercial"
project = { baseline = [2022-04-01, 2022-07-15], reporting_start = 2022-08-01 }

[meters.hall-gas]
site = "campus"
fuel = "gas"
source = { path = "data/hall-gas.csv", column = "value", unit = "therm" }
building = "town-hall"
tariff = "heating"
project = { baseline = [2021-01-01, 2021-12-31], reporting_start = 2022-02-01 }

[meters.hall-power]
site = "campus"
fuel = "electricity"
source = { path = "data/hall-power.csv", column = "value", unit = "kWh" }
building = "town-hall"
tariff = "business"
project = { baseline = [2021-01-01, 2021-12-31], reporting_start = 2022-02-01 }

# It loses a phase, so its savings are held.
[meters.workshop]
site = "campus"
fuel = "electricity"
source = { path = "data/workshop.csv", column = "value", unit = "kWh" }

[meters.workshop.project]
baseline = [2021-01-01, 2021-12-31]
reporting_start = 2022-02-01
comparison_group = "neighbours"
paid_on = "savings_corrected"
incentive = { rate = 0.05, currency = "USD", unit = "kWh" }

# One of its bills is an estimate, and the next a credit that corrects it.
[meters.kitchen]
site = "campus"
fuel = "gas"
source = { path = "data/kitchen.csv" }
project = { baseline = [2021-01-01, 2021-12-31], reporting_start = 2022-02-01 }
""" + "".join(
    f"""
[meters.{name}]
site = "campus"
fuel = "electricity"
source = {{ path = "data/{name}.csv", column = "value", unit = "kWh" }}
model = "2p"
"""
    for name in _HOUSES
)
_METER_TO_RETIRE = """
[meters.kiosk]
site = "campus"
fuel = "electricity"
source = { path = "data/kiosk.csv", column = "value", unit = "kWh" }
model = "mean_week"
"""
_MISTAKE = """
[meters.shed]
site = "campus"
fuel = "electricity"
source = { path = "data/kiosk.csv", column = "absent", unit = "kWh" }
"""
_LEDGER = """\
[meters.office.new-tenant]
kind = "add_load"
start = 2022-09-05
per_day = 60
unit = "kWh"
days = ["mon", "tue", "wed", "thu", "fri"]
hours = [8, 18]
uncertainty = 0.25
reason = "A print shop took the ground floor."
recorded_by = "Facilities"

[meters.library.flood]
kind = "exclude"
start = 2022-05-09
end = 2022-05-13
reason = "Closed after a burst pipe."

[meters.library.transformer]
kind = "correct_sensor"
start = 2022-06-06
end = 2022-06-19
factor = 2
reason = "The multiplier was wrong for two weeks."

[meters.library.reviewed]
kind = "no_change"
start = 2022-07-01
reason = "Nothing was found on site."

[meters.boiler.extension]
kind = "scale_load"
start = 2022-09-01
factor = 1.05
reason = "The heated area grew by a twentieth."

[meters.both.new-wing]
kind = "new_baseline"
start = 2022-10-10
baseline = [2022-08-01, 2022-10-09]
carry_savings = 0.2
reason = "The new wing opened."

[sites.campus.thermometer]
kind = "correct_sensor"
start = 2022-08-15
end = 2022-08-21
offset = -0.5
reason = "The radiation shield was missing."
"""


def _readings():
    hours = synthetic.hours_between(date(2021, 1, 1), NEXT_NIGHT, _ZONE)
    outdoors = synthetic.temperature(hours, seed=0)

    def use(seed, savings, **building):
        untouched = synthetic.Building(**building).use(outdoors, seed)
        return untouched * (1 - synthetic.savings_path(hours, savings)) if savings else untouched

    def daily(series):
        return series.resample("D").sum().round()

    # The office's saving is lost in October, which opens an alert.
    fade = {date(2022, 7, 20): 0.25, date(2022, 10, 1): 0.25, date(2022, 10, 3): -0.25}
    office = use(1, fade)["2022-04-01":].round(1)
    office = office.drop(office["2022-09-13":"2022-09-14"].index)
    office["2022-08-23 03:00":"2022-08-23 03:00"] = 9000
    library = daily(use(2, {date(2022, 1, 10): 0.15}))
    library["2022-06-06":"2022-06-19"] /= 2
    boiler = use(3, {date(2022, 1, 20): 0.2}, base=0.5, occupied=0.2, cooling=0, heating=0.3)
    kitchen = use(6, {date(2022, 1, 20): 0.2}, base=0.1, occupied=0.1, cooling=0, heating=0.05)
    kitchen = kitchen[:"2022-11-30"].resample("MS").sum().round()
    kitchen["2022-06-01":"2022-07-01"] += [200, -200]
    sunshine = synthetic.irradiance(hours, seed=7)["2022-04-01":].round()
    panels = (sunshine / 40).round(1)
    heat_pump = {date(2022, 1, 20): 0.7}
    lost_phase = {date(2022, 1, 20): 0.2, date(2022, 9, 11): 0.2, date(2022, 9, 12): 0.5}

    return {
        "weather": outdoors,
        "depot": outdoors["2022-01-01":"2022-10-20"].resample("D").mean().round(1),
        "sunshine": sunshine,
        "panels": panels,
        "school": (use(8, {date(2022, 7, 20): 0.2})["2022-04-01":] - panels).round(1),
        "hall-gas": daily(use(9, heat_pump, base=1, occupied=0.5, cooling=0, heating=0.4)),
        "hall-power": daily(use(10, {date(2022, 1, 20): -0.1})),
        "workshop": daily(use(11, lost_phase)),
        "kitchen": kitchen,
        **{name: daily(use(12 + n, {})) for n, name in enumerate(_HOUSES)},
        "office": office,
        "library": library,
        "boiler": boiler[:"2022-11-30"].resample("MS").sum().round(),
        # It stops, which opens an alert to mute.
        "annex": daily(use(4, {})["2022-03-01":"2022-10-20"]),
        "kiosk": daily(use(5, {})["2021-11-01":"2022-03-31"]),
    }


def _as_csv(name, series, night):
    if name in ("boiler", "kitchen"):
        bills = [(at, at + pd.offsets.MonthEnd(), value) for at, value in series.items()]
        lines = [f"{a:%F},{b:%F},{value:g}" for a, b, value in bills if b.date() <= night]
        return "\n".join(["Start Date,End Date,Usage (therms)", *lines, ""])
    series = series[: str(night)]
    if name in ("weather", "sunshine", "panels", "office", "school"):
        stamps = series.index.tz_convert("UTC").strftime("%Y-%m-%dT%H:%MZ")
    else:
        stamps = series.index.strftime("%Y-%m-%d")
    lines = [f"{stamp},{value:g}" for stamp, value in zip(stamps, series, strict=True)]
    return "\n".join(["timestamp,value", *lines, ""])


def _typical_year():
    hours = synthetic.hours_between(date(2001, 1, 1), date(2001, 12, 31), "UTC")
    degrees = synthetic.temperature(hours, seed=9)
    lines = [f"{at:%m/%d/%Y},{at.hour + 1:02}:00,{value:.0f}" for at, value in degrees.items()]
    return "\n".join(["0,GENERATED", "Date (MM/DD/YYYY),Time (HH:MM),Dry-bulb (C)", *lines, ""])


def build(project):
    """Runs the project up to `LAST_NIGHT`. Returns the lines that each file gains by the next."""
    readings = _readings()
    (project / "data").mkdir(parents=True)
    (project / "data" / "typical-year.csv").write_text(_typical_year())

    def run(night, settings, status=0):
        (project / "meterline.toml").write_text(settings)
        for name, series in readings.items():
            (project / "data" / f"{name}.csv").write_text(_as_csv(name, series, night))
        meterline(project, "run", "--as-of", night, status=status)

    run(date(2022, 4, 5), _SETTINGS + _METER_TO_RETIRE + _MISTAKE, status=1)
    meterline(project, "calibrate", "--meter", "library", "--meter", "boiler")
    settings = 'calibration = "calibration.json"\n' + _SETTINGS
    (project / "adjustments.toml").write_text(_LEDGER)
    run(date(2022, 9, 30), settings)
    meterline(project, "close", "2022-07", "--through", "2022-08", "--note", "Invoice 14")
    meterline(project, "withdraw", "hall-power", "--from", "2022-09-06", "--to", "2022-09-07")
    meterline(project, "alerts", "mute", "--meter", "annex", "--kind", "feed_stale")
    meterline(project, "alerts", "mute", "--meter", "boiler", "--until", "2199-12-31")

    # One reading of a closed month is revised, and one is withdrawn.
    readings["office"]["2022-08-10 14:00":"2022-08-10 14:00"] += 25
    readings["library"] = readings["library"].drop(pd.Timestamp("2022-09-20", tz=_ZONE))
    run(LAST_NIGHT, settings)
    alerts = json.loads(meterline(project, "alerts", "--meter", "office", "--format", "json"))
    (lost_saving,) = (row["alert_id"] for row in alerts if row["kind"] == "savings_below_band")
    meterline(project, "alerts", "ack", lost_saving, "--note", "The timer was overridden.")

    gained = {
        f"{name}.csv": _as_csv(name, series, NEXT_NIGHT)[len(_as_csv(name, series, LAST_NIGHT)) :]
        for name, series in readings.items()
    }
    return {name: lines for name, lines in gained.items() if lines}
