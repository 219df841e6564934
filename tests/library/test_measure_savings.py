"""`measure_savings` on series as analysts have them, with a saving of 20% planted."""

import subprocess
import sys
import warnings
from datetime import date
from functools import partial

import matplotlib as mpl
import numpy as np
import pandas as pd
import pytest
from support.projects import ZONE, retrofitted, weather

from meterline.analysis import measure_savings
from meterline.schemas.errors import FitRefused

pytestmark = pytest.mark.filterwarnings("error::UserWarning")

OUTDOORS = weather(last=date(2022, 11, 30))
USE = retrofitted(OUTDOORS)
DAILY = USE.resample("D").sum()
MONTHS = DAILY.tz_localize(None).resample("MS").sum()
READ_DATES = pd.date_range("2021-01-01", "2022-11-30", freq="30D")
DATES = {
    "timezone": ZONE,
    "baseline": ("2021-01-01", "2021-12-31"),
    "reporting_start": "2022-02-01",
}
FIGURES = ["baseline", "measured", "savings", "savings_lower", "savings_upper"]


def measure(use=USE, temperature=OUTDOORS, **arguments):
    return measure_savings(use, temperature, **DATES | {"model": "towt"} | arguments)


def figures(result):
    return pytest.approx(result.total[FIGURES].tolist(), rel=1e-9)


@pytest.fixture(scope="module")
def plain():
    return measure()


def test_the_planted_saving_is_found_and_its_periods_add_up(plain):
    total = plain.total
    assert total["savings_fraction"] == pytest.approx(0.2, abs=0.01)
    assert total["savings_lower"] < total["measured"] / 4 < total["savings_upper"]
    assert (total["unit"], total["status"], total["method"]) == ("kWh", "ok", "calibrated")
    for frame in (plain.yearly, plain.monthly, plain.daily):
        assert frame["savings"].sum() == pytest.approx(total["savings"])
    assert plain.monthly.loc["2022-03-01", "measured"] == pytest.approx(USE["2022-03"].sum())
    assert plain.cumulative[FIGURES].iloc[-1].tolist() == figures(plain)
    pd.testing.assert_series_equal(
        plain.predictions["measured"], USE, check_index=False, check_names=False
    )
    assert plain.predictions.groupby("phase").size()["construction"] == 31 * 24
    assert plain.findings.empty


def naive(series):
    return series.tz_localize(None)


def shuffled(series):
    return series.sample(frac=1, random_state=0)


SAME_HOURS = {
    "naive, with a repeated hour": naive,
    "naive, newest first": lambda series: naive(series)[::-1],
    "shuffled, in UTC": lambda series: shuffled(series.tz_convert("UTC")),
    "text with offsets": lambda series: series.set_axis(series.index.map(pd.Timestamp.isoformat)),
    "overlapping exports": lambda series: pd.concat([series[:9000], series[8000:]]),
    "periods": lambda series: naive(series).to_period("h"),
    "nullable numbers": lambda series: series.astype("Float64"),
    "numbers as text": lambda series: series.map(repr),
}


@pytest.mark.parametrize("form", SAME_HOURS)
def test_the_form_of_a_series_changes_no_figure(plain, form):
    result = measure(SAME_HOURS[form](USE), SAME_HOURS[form](OUTDOORS))
    assert result.total[FIGURES].tolist() == figures(plain)
    assert result.findings.empty


def test_power_and_fahrenheit_are_converted_across_a_change_of_interval(plain):
    quarters = pd.date_range("2022-06-01", "2022-11-30 23:45", freq="15min", tz=ZONE)
    power = pd.concat([USE[:"2022-05-31"], USE.reindex(quarters, method="ffill")])
    result = measure(
        naive(power),
        OUTDOORS * 1.8 + 32,
        unit="kW",
        temperature_unit="degF",
        quality={"constant_is_normal": True},
    )
    assert result.total[FIGURES].tolist() == pytest.approx(plain.total[FIGURES].tolist(), rel=1e-4)
    assert result.total["unit"] == "kWh"


def test_a_clock_that_never_changes_loses_no_energy():
    wall = pd.date_range("2021-01-01", periods=len(USE), freq="h")
    result = measure(USE.set_axis(wall))
    assert result.predictions["measured"].sum() == pytest.approx(USE.sum())
    assert {"ambiguous_time", "nonexistent_time"} <= set(result.findings["kind"])


def test_gaps_and_faults_are_left_out_and_are_no_saving(plain):
    use = USE.drop(USE["2022-03-01":"2022-03-07"].index).astype(object)
    use["2022-04-05":"2022-04-06"] = np.nan
    use["2022-06-07":"2022-06-09"] = 0.0
    use["2022-07-12 10:00"] = "n/a"
    use["2022-08-02 10:00"] = 1e5
    use = pd.concat([use, use["2022-09-06 10:00":"2022-09-06 10:00"] + 1])
    result = measure(use)
    excluded = result.findings.query("is_excluded")
    assert list(excluded["kind"]) == ["gap", "gap", "zero_dropout", "gap", "spike"]
    assert {"unreadable_value", "conflicting_duplicate"} <= set(result.findings["kind"])
    assert result.total["data_coverage"] == pytest.approx(1 - (12 * 24 + 2) / len(USE["2022-02":]))
    assert result.total["savings_fraction"] == pytest.approx(0.2, abs=0.01)
    assert result.daily.loc["2022-06-08", "status"] == "no_data"
    assert np.isnan(result.daily.loc["2022-06-08", "savings"])


@pytest.mark.parametrize(
    "index", [DAILY.index, naive(DAILY).index, DAILY.index.date, naive(DAILY).index.to_period("D")]
)
def test_daily_readings(index):
    result = measure(DAILY.set_axis(index), OUTDOORS.resample("D").mean().set_axis(index))
    assert result.model.grain == "daily"
    assert result.total["measured"] == pytest.approx(USE["2022-02":].sum())
    assert result.total["savings_fraction"] == pytest.approx(0.2, abs=0.02)


@pytest.mark.parametrize(
    "months",
    [
        MONTHS,
        MONTHS.resample("ME").sum(),
        MONTHS.to_period("M"),
        MONTHS.tz_localize("UTC"),
        USE.resample("MS").sum().tz_convert("UTC"),
    ],
    ids=["first days", "last days", "periods", "UTC midnights", "local midnights in UTC"],
)
def test_calendar_months(months):
    result = measure(shuffled(months), model="auto")
    assert result.monthly["measured"].tolist() == pytest.approx(MONTHS["2022-02":].tolist())
    assert result.total["savings_fraction"] == pytest.approx(0.2, abs=0.03)
    assert result.daily.empty


@pytest.mark.parametrize("days_short", [0, 1], ids=["shared read dates", "end dates included"])
def test_bills(days_short):
    amounts = naive(DAILY).groupby(pd.cut(naive(DAILY).index, READ_DATES, right=False)).sum()
    ends = READ_DATES[1:] - pd.Timedelta(days=days_short)
    bills = amounts.set_axis(pd.IntervalIndex.from_arrays(READ_DATES[:-1], ends))
    result = measure(bills, model="change_point")
    assert result.predictions["measured"].tolist() == pytest.approx(amounts.tolist())
    assert result.total["data_coverage"] == pytest.approx(1)
    assert result.total["savings_fraction"] == pytest.approx(0.2, abs=0.03)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"temperature": OUTDOORS + 273.15}, "looks like kelvin"),
        ({"temperature": (OUTDOORS - 10) * 1.8 + 32, "temperature_unit": "C"}, "like Fahrenheit"),
        ({"temperature": OUTDOORS[:"2022-06-30"]}, "49% of the reporting period"),
        ({"use": USE.where(USE.index < "2022-01-15", USE / 1000)}, "use is 0.1% of the baseline"),
        (
            {"use": USE.where(USE.index.month != 7, 0)},
            "left out 9% of use.*Zero for 31 days.*`fuel`",
        ),
        ({"use": DAILY.rename("Main (kW)")}, "pass unit='kW'"),
        ({"use": DAILY.resample("W").sum(), "model": "auto"}, "week's first day"),
    ],
)
def test_doubts_are_warned_of_at_the_callers_line(arguments, message):
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        result = measure(**arguments)
    assert pd.Series(result.warnings).str.contains(message).any()
    assert (str(caught[0].message), caught[0].filename) == (result.warnings[0], __file__)


def test_fahrenheit_is_converted_with_a_warning(plain):
    with pytest.warns(UserWarning, match="looks like Fahrenheit.*temperature_unit='degF'"):
        result = measure(temperature=OUTDOORS * 1.8 + 32)
    assert result.total[FIGURES].tolist() == pytest.approx(plain.total[FIGURES].tolist(), rel=1e-4)


def test_a_desert_is_not_taken_for_fahrenheit():
    result = measure(temperature=OUTDOORS / 1.2 + 16)
    assert not any("Fahrenheit" in warning for warning in result.warnings)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"use": USE.to_frame()}, "use must be a pandas Series"),
        ({"use": USE.reset_index(drop=True)}, "use must be indexed by time"),
        ({"use": DAILY.set_axis(DAILY.index.strftime("%d/%m/%Y"))}, "pd.to_datetime"),
        ({"use": DAILY.map("{:,.0f}".format)}, "holds text such as '1,"),
        ({"use": USE[:0]}, "use is empty"),
        ({"use": USE.cumsum()}, "running total"),
        ({"use": pd.concat([USE, USE * 2])}, "one meter at a time"),
        ({"use": MONTHS[:23].set_axis(READ_DATES[:23])}, "open or close its period"),
        ({"use": USE[:"2022-01-20"]}, "ends on 2022-01-20, before reporting_start"),
        ({"temperature": OUTDOORS * np.nan}, "temperature holds no numbers"),
        ({"timezone": "Chicago"}, "not a time zone"),
        ({"country": "England"}, "two-letter ISO code"),
        ({"model": "tow"}, "did you mean 'towt'"),
        ({"fuel": "electric"}, "did you mean 'electricity'"),
        ({"unit": "degF"}, "not a unit of use"),
        ({"temperature_unit": "kWh"}, "is not 'degC'"),
        ({"use": USE.resample("15min").ffill().rename("Main (kW)")}, "pass unit='kW'"),
        ({"use": pd.concat([DAILY, DAILY["2022-02-01":] / 3])}, "repeated with different values"),
        ({"confidence": 90}, "write a fraction"),
        ({"quality": {"export": True}}, "did you mean 'exports'"),
        ({"baseline": "2021"}, "a first and a last day"),
        ({"baseline": ("2021-12-31", "2021-01-01")}, "swap the dates"),
        ({"reporting_start": "1/2/2022"}, "not a day"),
        ({"reporting_start": "2021-06-01"}, "later than the baseline's last day"),
    ],
)
def test_what_cannot_be_used_is_refused_by_name(arguments, message):
    with pytest.raises(ValueError, match=message):
        measure(**arguments)


def test_the_remedy_for_a_running_total_holds_across_gaps():
    total = USE.cumsum().shift(1).sample(frac=0.98, random_state=0).sort_index()
    result = measure(total.asfreq("h").diff().shift(-1))
    assert result.total["savings_fraction"] == pytest.approx(0.2, abs=0.01)


def test_a_thin_baseline_is_refused():
    with pytest.raises(FitRefused, match="needs 60 days"):
        measure(USE["2021-12-01":])


def test_the_callers_series_are_left_as_they_were():
    use, temperature = shuffled(naive(USE)), shuffled(OUTDOORS)
    copies = use.copy(), temperature.copy()
    measure(use, temperature, unit="kW")
    assert use.equals(copies[0]) and temperature.equals(copies[1])


def test_a_result_shows_itself(plain):
    mpl.use("agg")
    saved = f"{plain.total['savings']:,.0f} kWh"
    assert saved in repr(plain) and saved in plain._repr_html_()
    assert plain._repr_html_().count("<tr>") == len(plain.monthly)
    use, months, total = plain.plot().axes
    assert use.lines[0].get_ydata() == pytest.approx(USE.resample("D").mean().to_numpy() * 24)
    assert [bar.get_height() for bar in months.patches] == plain.monthly["savings"].tolist()
    assert total.lines[0].get_ydata()[-1] == pytest.approx(plain.total["savings"])
    billed = measure(MONTHS, model="auto").plot().axes[0].lines[0].get_ydata()
    assert billed.sum() == pytest.approx(USE.sum(), rel=1e-3)


def test_it_imports_nothing_of_the_pipeline():
    code = """
import sys, pandas as pd
from meterline.analysis import measure_savings
from meterline.analysis.studies import synthetic
outdoors = synthetic.temperature(pd.date_range("2021", "2021-08", freq="h"), 0)
repr(measure_savings(synthetic.Building().use(outdoors, 0), outdoors, timezone="UTC", country="GB",
    baseline=("2021-01-01", "2021-06-30"), reporting_start="2021-07-01"))
print(*{"prefect", "sqlalchemy", "psycopg", "great_expectations", "matplotlib"} & {*sys.modules})
"""
    done = subprocess.run([sys.executable, "-P", "-c", code], capture_output=True, check=False)
    assert (done.returncode, done.stdout.strip()) == (0, b""), done.stderr


@pytest.fixture(scope="module")
def nothing_saved():
    outdoors = weather()
    use = retrofitted(outdoors, 0).resample("D").sum()
    dates = {"baseline": ("2021-01-01", "2021-12-31"), "reporting_start": "2022-02-01"}
    return use, partial(measure_savings, temperature=outdoors, timezone=ZONE, **dates)


def test_a_lost_phase_is_held_until_an_adjustment_corrects_it(nothing_saved):
    use, measured = nothing_saved
    use = use.where(use.index < "2022-04-04", use * 2 / 3)
    with pytest.warns(UserWarning, match="are held, and are not payable. From 2022-04-04"):
        result = measured(use)
    total = result.total
    assert (total["savings_payable"], total["verdict"]) == (0, "held")
    assert total["savings_held"] == pytest.approx(use["2022-04-04":].sum() / 2, rel=0.1)
    assert list(result.holds.cause) == ["step_down"]
    mend = {"kind": "correct_sensor", "start": "2022-04-04", "factor": 1.5}
    mended = measured(use, adjustments=[mend])
    assert mended.holds.empty and abs(mended.total["savings_fraction"]) < 0.03


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (
            {"adjustments": [{"kind": "corect_sensor", "start": "2022-04-04"}]},
            "^adjustments.1.kind",
        ),
        ({"adjustments": {"kind": "exclude"}}, "^adjustments: give each adjustment a name"),
        ({"tariff": {"currency": "USD", "unit": "kWh"}}, "^tariff.prices: is missing"),
        ({"tariff": 0.12}, "^tariff: should be a table"),
        (
            {
                "tariff": {
                    "currency": "USD",
                    "unit": "m3",
                    "prices": [{"start": "2021-01-01", "price": 1}],
                }
            },
            "^tariff: the rate is in m3",
        ),
        ({"variables": {"visitors": pd.Series(["a"], [pd.Timestamp("2021-01-01")])}}, "visitors"),
    ],
)
def test_a_mistake_in_adjustments_a_tariff_or_variables_names_its_argument(
    nothing_saved, arguments, message
):
    use, measured = nothing_saved
    with pytest.raises(ValueError, match=message):
        measured(use, **arguments)
