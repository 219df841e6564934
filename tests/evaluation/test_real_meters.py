"""Long-running Cambridge meters, as dirty as they came, through the pipeline and the library."""

import warnings
from datetime import date

import pandas as pd
import pytest
from support.library import assert_agrees
from support.projects import Folder
from support.publishing import SHORT_TRACKING

from meterline.analysis import measure_savings

ZONE, FIRST, LAST = "Europe/London", "2011-01-01", "2017-12-31"
DATES = {"baseline": ("2015-01-01", "2015-12-31"), "reporting_start": "2016-02-01"}
PRICES = {"electricity": 0.15, "gas": 0.04}
CORRECTION = {"kind": "correct_sensor", "start": date(2016, 9, 12), "factor": 1.5}
# For each meter: its file, and what it reads of the truth from the autumn after the works.
METERS = {
    "sound": ("cam-b0-elec", 1),
    "phase": ("cam-b0-elec", 2 / 3),
    "mended": ("cam-b0-elec", 2 / 3),
    "dead": ("cam-b0-gas", 0),
}


def fuel_of(file):
    return "gas" if file.endswith("gas") else "electricity"


def table(name, file, extra=""):
    return f"""
[meters.{name}]
site = "cambridge"
fuel = "{fuel_of(file)}"
source = {{ path = "{name}.csv", column = "use", unit = "kWh" }}
tariff = "{fuel_of(file)}"
project = {{ baseline = [2015-01-01, 2015-12-31], reporting_start = 2016-02-01 }}
{SHORT_TRACKING}{extra}
"""


@pytest.fixture(scope="module")
def real(tmp_path_factory, shared_data, module_database_url, prefect_server):
    """The folder, the temperature, and each meter's use."""
    folder, histories = (
        Folder(tmp_path_factory.mktemp("real"), reuses_readings=True),
        shared_data / "histories",
    )

    def read(path):
        return pd.read_csv(path, index_col=0, parse_dates=True).iloc[:, 0][FIRST:LAST].dropna()

    listed = pd.read_csv(histories / "meters.csv").set_index("meter")
    whole = listed[listed.whole_years.str.contains("2015 2016 2017")]
    pairs = whole.groupby("building").filter(lambda own: set(own.fuel) == set(PRICES))
    meters = METERS | {name: (name, 1) for name in pairs.index[:12]}
    outdoors, uses, tables = read(histories / "weather/cambridge.csv.gz"), {}, []
    for name, (file, share) in meters.items():
        use = read(histories / f"meters/{file}.csv.gz").astype(float)
        use["2016-01-15":] *= 0.8
        use[str(CORRECTION["start"]) :] *= share
        uses[name] = use.round(6).rename("use")
        uses[name].to_csv(folder.path / f"{name}.csv", index_label="date")
        tables.append(table(name, file, f'building = "{listed.building[file]}"' * (name == file)))
    folder.write("weather", outdoors)
    folder.configure(
        f'[sites.cambridge]\ntimezone = "{ZONE}"\ncountry = "GB"',
        'weather = { path = "weather.csv", column = "value", unit = "degC" }',
        "[report]\nnightly = false",
        *(
            f'[tariffs.{fuel}]\nfuel = "{fuel}"\ncurrency = "GBP"\nunit = "kWh"\n'
            f"prices = [{{ start = 2010-01-01, price = {price} }}]"
            for fuel, price in PRICES.items()
        ),
        *tables,
    )
    (folder.path / "adjustments.toml").write_text(
        '[meters.mended.phase]\nkind = "correct_sensor"\nstart = 2016-09-12\nfactor = 1.5\n'
        'reason = "A phase was lost."'
    )
    folder.advance(date.fromisoformat(LAST))
    return folder, outdoors.round(3), uses


@pytest.mark.parametrize("name", METERS)
def test_the_library_and_the_pipeline_agree_on_what_is_saved_held_and_payable(real, name):
    folder, outdoors, uses = real
    fuel = fuel_of(METERS[name][0])
    prices = [{"start": "2010-01-01", "price": PRICES[fuel]}]
    with warnings.catch_warnings(record=True) as warned:
        warnings.simplefilter("always")
        result = measure_savings(
            uses[name],
            outdoors,
            timezone=ZONE,
            country="GB",
            fuel=fuel,
            tariff={"currency": "GBP", "unit": "kWh", "prices": prices},
            adjustments=[CORRECTION] * (name == "mended"),
            **DATES,
        )
    assert_agrees(result, folder, name)
    is_faulty = name in ("phase", "dead")
    assert result.total["is_held"] == is_faulty
    assert any("not payable" in str(each.message) for each in warned) == is_faulty


def test_what_a_building_is_paid_follows_from_each_period_s_own_bound(real):
    rows = real[0].query("SELECT * FROM mart.building_savings WHERE cost_savings IS NOT NULL")
    assert rows.building_id.nunique() == 6 and rows.is_held.any()
    for name in ("savings", "cost_savings"):
        saved, held, payable = (rows[name + end] for end in ("", "_held", "_payable"))
        # A one-sided bound lies two thirds as far out as a two-sided one, or further.
        bound = saved - 0.65 * (saved - rows[f"{name}_lower"])
        assert (payable <= bound.clip(lower=0) + 1e-3).all()
        assert (held + payable <= saved.clip(lower=0) + 1e-3).all()
        assert (payable > 0).any()


def test_each_meter_has_few_items_and_none_from_before_its_baseline(real):
    items = real[0].query("SELECT * FROM mart.attention_items")
    signs = items.evidence.explode()
    assert len(signs) > 1.5 * len(items)
    assert items.groupby("meter_id").size().max() <= 4
    assert min(sign["started_on"] or LAST for sign in signs) >= "2015-01-01"
