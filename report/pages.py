"""Fills the templates. A page is one file: its style and its drawings are inside it."""

import base64
import hashlib
import re
from collections import Counter
from contextvars import ContextVar
from dataclasses import replace
from datetime import timedelta
from functools import cache
from pathlib import Path
from typing import Any

import numpy as np
from jinja2 import Environment, FileSystemLoader, StrictUndefined
from markupsafe import Markup
from pydantic_core import to_json

from meterline.analysis.savings.verdict import as_corrected, as_paid, fuels_replaced
from meterline.report import (
    files,
    ledger_lines,
    markup,
    method_words,
    money,
    needs,
    standing,
    verdict,
    words,
)
from meterline.report.charts import (
    alert_charts,
    demand_charts,
    review_charts,
    savings_charts,
    use_charts,
    week_charts,
)
from meterline.report.charts.axes import Axis, value_axis
from meterline.report.charts.plot import Chart, range_bar
from meterline.report.words import Scale
from meterline.schemas.config.base import dotted
from meterline.schemas.config.buildings import SITE_ENERGY_UNIT
from meterline.schemas.config.prices import example_rates
from meterline.schemas.config.report import TemperatureUnit
from meterline.schemas.digests import product_version
from meterline.schemas.mart_rows import (
    BuildingRecord,
    MeterRecord,
    MeterSeries,
    PortfolioRecord,
    Row,
    Rows,
)

_HERE = Path(__file__).parent
_TEMPLATES = _HERE / "templates"
_FILTERS = (
    "number percent share coverage level day month spoken sentence counted unit_name money carbon"
    " rate instant load_unit first_three"
)
_OF_METHODS = "significant p_value equation limit limited_value"
_OF_MARKUP = "with_code css_string stacking"
_OF_NEEDS = "plainly what_happened in_which_hours next_step"


def environment_of(*folders: Path) -> Environment:
    """A template in one of the folders takes the place of the report's own."""
    environment = Environment(
        loader=FileSystemLoader([*folders, _TEMPLATES]),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
        auto_reload=False,
    )
    environment.filters |= {name: getattr(words, name) for name in _FILTERS.split()}
    environment.filters |= {"heading": verdict.heading, "page_name": files.page_name}
    environment.filters |= {name: getattr(method_words, name) for name in _OF_METHODS.split()}
    environment.filters |= {name: getattr(markup, name) for name in _OF_MARKUP.split()}
    environment.filters |= {name: getattr(needs, name) for name in _OF_NEEDS.split()}
    style = re.sub(r"/\*.*?\*/|\n\s*", "", _asset("style.css"), flags=re.DOTALL)
    environment.globals |= {
        "style": Markup(style),
        "scripts": {name: _script(name) for name in ("charts", "portfolio")},
        "version": product_version(),
        "days": words.days,
        "timedelta": timedelta,
        "bounds": words.bounds,
        "decimals_for": words.decimals_for,
        "scale_of": Scale.of,
        "judge": verdict.judge,
        "why_no_savings": verdict.why_no_savings,
        "savings_verdict": verdict.savings_verdict,
        "cost_verdict": verdict.cost_verdict,
        "carbon_verdict": verdict.carbon_verdict,
        "why_no_cost_is_payable": verdict.why_no_cost_is_payable,
        "now_of": standing.now_of,
        "now_of_building": standing.now_of_building,
        "now_sentence": standing.now_sentence,
        "caveats": verdict.caveats,
        "payable_sentence": verdict.payable_sentence,
        "comparison_sentence": verdict.comparison_sentence,
        "signed_totals": verdict.signed_totals,
        "model_names": method_words.MODELS,
        "method_names": method_words.METHODS,
        "grains": method_words.GRAINS,
        "as_paid": as_paid,
        "period_notes": verdict.period_notes,
        "years_of": ledger_lines.years_of,
        "line_label": ledger_lines.label,
        "sum_lines": ledger_lines.SUMS,
        "range_bar": range_bar,
        "guarantee_words": money.guarantee_words,
        "how_to_price": money.HOW_TO_PRICE,
        "price_lines": _price_lines,
    }
    return environment


_of_files = cache(environment_of)
# Set while pages are drawn for a browser that can act on them.
live_environment: ContextVar[Environment | None] = ContextVar("live_environment", default=None)


def _price_lines(meter: Row, total: Row) -> str:
    """The tables are named for the meter, so that they meet none that is there."""
    name, start = meter["meter_id"], meter["baseline_start"] or meter["published_through"]
    rates = example_rates(f"{name}-rates", meter["fuel"], meter["unit"], start)
    keys = list(rates)[: 1 if total["carbon_status"] else 2]
    heading = f"# Under [{dotted(('meters', name))}]. Or name tables that you have."
    return "\n".join(
        [heading, *keys, "", "# At the end of the file:", *map(rates.__getitem__, keys)]
    )


def _asset(name: str) -> str:
    return (_TEMPLATES / name).read_text(encoding="utf-8")


def _script(name: str) -> dict[str, str]:
    """With the hash under which a page's policy allows it."""
    text = re.sub(r"(?m)^\s*(//.*\n)?", "", _asset(f"{name}.js"))
    digest = base64.b64encode(hashlib.sha256(text.encode()).digest()).decode()
    return {"tag": Markup(f"<script>{text}</script>"), "source": Markup(f"'sha256-{digest}'")}


@cache
def _design_digest() -> str:
    sources = sorted([*_HERE.rglob("*.py"), *_TEMPLATES.rglob("*.*")])
    return hashlib.sha256(b"".join(path.read_bytes() for path in sources)).hexdigest()


def stamp_of(record: MeterRecord | BuildingRecord, *settings: str) -> str:
    """Changes with anything that would change its page."""
    shown = product_version(), _design_digest(), settings, record
    return hashlib.sha256(to_json(shown, fallback=_in_full)).hexdigest()[:32]


def _in_full(value: object) -> str:
    """An array's `repr` is rounded, and leaves out its middle."""
    return value.tobytes().hex() if isinstance(value, np.ndarray) else repr(value)


def meter_page(
    record: MeterRecord,
    series: MeterSeries,
    portfolio_title: str,
    temperature_unit: TemperatureUnit,
    stamp: str,
) -> str:
    unit = record.meter["unit"]
    days = use_charts.Days.of(series.days, unit)
    charts = {
        **_savings_charts(record, series),
        "errors": savings_charts.errors_chart(record.folds, record.baseline),
        "timeline": use_charts.timeline_chart(record, series, days),
        "temperature": use_charts.temperature_chart(record, days, temperature_unit),
        "week": week_charts.mean_week_chart(record, series.week),
        "tracking": use_charts.tracking_chart(record),
        "persistence": alert_charts.persistence_chart(record.persistence),
        "peaks": demand_charts.peaks_chart(record.peaks),
        "generation": demand_charts.generation_chart(record.generation),
        "cusum": review_charts.cusum_chart(record.meter, series.cusum),
    }
    if is_period := _is_period(record):  # these are of today
        charts |= dict.fromkeys(("week", "tracking", "persistence"))
    regression = record.regressions[-1] if record.regressions else None
    bounds = [row[end] for row in record.methods for end in ("savings_lower", "savings_upper")]
    own = next((row for row in record.lately if row["meter_id"] == record.meter["meter_id"]), None)
    return render(
        "meter.html",
        **vars(record),
        own_lately=own,
        replaced=fuels_replaced(own, record.building, record.lately) if own else [],
        verdict=verdict.meter_verdict(record),
        latest_month=verdict.latest_month(record.months),
        charts=charts,
        week_charts={} if is_period else _week_charts(record, series),
        diagnoses=alert_charts.diagnosis_charts(
            () if is_period else record.alerts, series.alert_profiles
        ),
        residuals=review_charts.residual_charts(regression, series.residuals),
        is_period=is_period,
        method_axis=value_axis("", [bound for bound in bounds if bound is not None]),
        table_name=dotted(("meters", record.meter["meter_id"], "project")),
        portfolio_title=portfolio_title,
        stamp=stamp,
    )


def _week_charts(record: MeterRecord, series: MeterSeries) -> dict[str, Chart | None]:
    unit = record.meter["unit"]
    return {
        "profile": week_charts.latest_week_chart(record.latest_week, series.week_profile),
        "hours": week_charts.heat_map(unit, series.week_hours),
        "weeks": week_charts.weeks_chart(unit, record.weeks),
        "baseload": week_charts.baseload_chart(unit, record.weeks),
    }


def building_page(record: BuildingRecord, portfolio_title: str, stamp: str) -> str:
    months = [{**month, "phase": "reporting"} for month in record.months]
    return render(
        "building.html",
        **vars(record),
        chart=savings_charts.monthly_chart(
            months, SITE_ENERGY_UNIT, "Monthly savings of site energy"
        ),
        is_period=_is_period(record),
        table_name=dotted(("buildings", record.building["building_id"])),
        portfolio_title=portfolio_title,
        stamp=stamp,
    )


def _is_period(record: MeterRecord | BuildingRecord) -> bool:
    return record.to_date is not None and record.to_date["period"] != "to_date"


def _savings_charts(record: MeterRecord, series: MeterSeries) -> dict[str, Chart | None]:
    """Of the figure that the project is paid on."""
    total, months, cumulative, suffix = record.to_date, record.months, series.cumulative, ""
    if total is not None and (paid := as_paid(total)) is not total:
        months = [as_corrected(row) for row in months]
        cumulative = {
            name: cumulative[name.replace("savings", "savings_corrected")]
            for name in cumulative
            if "corrected" not in name
        }
        total, suffix = paid, ", corrected"
    charts = {
        "cumulative": savings_charts.cumulative_chart(cumulative, total),
        "monthly": savings_charts.monthly_chart(months, record.meter["unit"]),
    }
    return {
        name: each and replace(each, title=each.title + suffix) for name, each in charts.items()
    }


def portfolio_page(record: PortfolioRecord, title: str) -> str:
    meters, buildings = standing.with_standing(list(map(as_paid, record.meters)), record.buildings)
    active = [meter for meter in meters if meter["status"] != "retired"]
    totals = [total for total in record.totals if total["savings"] is not None]
    charts = [
        savings_charts.monthly_chart(
            [month for month in record.months if _is_alike(month, total)],
            total["unit"],
            f"Monthly savings: {words.spoken(total['fuel'])}",
        )
        for total in totals
    ]
    reporting = [meter for meter in active if meter["savings"] is not None]
    return render(
        "portfolio.html",
        title=title,
        meters=meters,
        active=active,
        totals=totals,
        rolling_years={(row["fuel"], row["unit"]): row for row in record.rolling_years},
        periods=money.PERIODS.values(),
        money_lines=money.money_lines(record.money),
        left_out=money.money_notes(record.money),
        unpriced=next((m for m in active if m["savings"] is not None and not m["currency"]), None),
        attention=record.attention,
        first_items=record.pressing,
        buildings=buildings,
        contracts=record.contracts,
        week=record.week,
        waste=record.waste,
        out_of_hours=record.out_of_hours,
        intensities=record.intensities,
        credits_open_meteo=record.credits_open_meteo,
        charts=[chart for chart in charts if chart],
        urgencies=Counter(meter["urgency"] for meter in active),
        reporting=reporting,
        verdicts=standing.tally(verdict.judge(each["whole"] or each)[1] for each in reporting),
        nows=standing.tally(each["now"].label for each in reporting),
        sites=sorted({meter["site_id"] for meter in record.meters} - {None}),
        read_through=max(
            filter(None, (each["published_through"] for each in active)), default=None
        ),
        share_axis=_share_axis(active),
    )


def _is_alike(one: Row, other: Row) -> bool:
    return bool(one["fuel"] == other["fuel"] and one["unit"] == other["unit"])


def _share_axis(meters: Rows) -> Axis:
    """One scale for every meter's bar. A wild one is cut off, and does not flatten the rest."""
    shares = [
        min(max(meter[name] / meter["baseline"], -0.5), 1.0)
        for meter in meters
        for name in ("savings", "savings_lower", "savings_upper")
        if meter["savings_fraction"] is not None and meter[name] is not None
    ]
    return value_axis("", shares, [-0.02])


def render(template: str, /, **values: Any) -> str:
    return (live_environment.get() or _of_files()).get_template(template).render(values)
