"""What each dashboard shows, row by row."""

from dataclasses import dataclass

from chart_kinds import (
    AMOUNT,
    DAY,
    PERCENT,
    Chart,
    band,
    count,
    highest,
    listing,
    only,
    series,
    summary,
)
from week_layouts import OF_ONE_METER, OF_THE_PORTFOLIO


@dataclass(frozen=True)
class Dashboard:
    slug: str
    title: str
    rows: list[list[Chart]]
    is_for_one_meter: bool = False


_SAVINGS = {
    "verdict": "Verdict",
    "savings": "Saved",
    "savings_lower": "Lower bound",
    "savings_upper": "Upper bound",
    "savings_held": "Held",
    "savings_payable": "Payable",
    "unit": "Unit",
    "cost_savings": "Worth",
    "currency": "Currency",
    "savings_fraction": "Share",
    "confidence": "Confidence",
    "data_coverage": "Data",
}
_FORMATS = {
    **dict.fromkeys(("savings", "savings_lower", "savings_upper", "half_width"), AMOUNT),
    **dict.fromkeys(("savings_change", "hours", "duration_seconds"), AMOUNT),
    **dict.fromkeys(("savings_fraction", "data_coverage", "fractional_uncertainty_68"), PERCENT),
    **dict.fromkeys(("day", "resolved_on", "published_through", "period_start", "period_end"), DAY),
    **dict.fromkeys(("savings_held", "savings_payable", "savings_payable_to_date"), AMOUNT),
    **dict.fromkeys(("savings_closed_before", "savings_due"), AMOUNT),
    **dict.fromkeys(("incentive", "incentive_held", "incentive_due"), ",.2f"),
    **{f"savings_corrected{end}": AMOUNT for end in ("", "_lower", "_upper")},
    **dict.fromkeys(("cost_savings", "cost_savings_held", "cost_per_week"), AMOUNT),
    "weight": PERCENT,
    "applies_from": DAY,
    "confidence": ".1~%",
    **dict.fromkeys(("cost_per_month", "lost_cost"), AMOUNT),
    "started_at": "%Y-%m-%d %H:%M",
}
_ALERTS = {"day": "Opened", "status": "State", "message": "Message"}
_ALERTS |= {"pattern": "Pattern", "current_message": "Now"}
_ALERTS |= {"cost_per_month": "Cost a month", "lost_cost": "Lost in all", "currency": "Currency"}
_ALERTS |= {"acknowledgement": "Note"}
_UNIT_IN_LEGEND = "(unit in the legend)"

_BY_FUEL = {"fuel": "Fuel", "unit": "Unit"}
_SAVED = {
    "Projects": (highest("meter_count"), ",d"),
    "Saved": (highest("savings"), AMOUNT),
    "Share": (highest("savings_fraction"), PERCENT),
    "Lower bound": (highest("savings_lower"), AMOUNT),
    "Upper bound": (highest("savings_upper"), AMOUNT),
}
_PAYABLE = {
    "Held": (highest("savings_held"), AMOUNT),
    "Payable": (highest("savings_payable"), AMOUNT),
}
_TOTALS = summary(
    _BY_FUEL,
    {
        **_SAVED,
        "Corrected": (highest("savings_corrected"), AMOUNT),
        "Corrected, lower": (highest("savings_corrected_lower"), AMOUNT),
        "Corrected, upper": (highest("savings_corrected_upper"), AMOUNT),
        **_PAYABLE,
        "Confidence": (highest("confidence"), _FORMATS["confidence"]),
    },
)
_ROLLING_TOTALS = summary(_BY_FUEL, _SAVED | _PAYABLE)
_MONEY = summary(
    {"period": "Period", "currency": "Currency"},
    {
        "Cost saved": ("sum(cost_savings)", AMOUNT),
        "Cost payable": ("sum(cost_savings_payable)", AMOUNT),
        "Cost held": ("sum(cost_savings_held)", AMOUNT),
        "Incentive payable": ("sum(incentive_payable)", AMOUNT),
        "Incentive held": ("sum(incentive_held)", AMOUNT),
        "Carbon avoided, t CO2e": ("sum(carbon_savings_t)", ",.1f"),
        "Projects with no cost": ("sum(unpriced_count)", ",d"),
    },
)
_NEEDS = listing(
    {"place": "#", "meter_id": "Meter", "urgency": "Urgency", "kind": "What"}
    | {"cost_per_week": "At stake, a week", "currency": "Currency", "message": "Why"}
    | {"next_step": "Next step"},
    "place",
    _FORMATS,
    is_long=True,
)
_RANKING = listing(
    {"attention_rank": "#", "meter_id": "Meter", "site_id": "Site"}
    | {"urgency": "Urgency", "attention": "Why"}
    | _SAVINGS,
    "attention_rank",
    _FORMATS,
    is_long=True,
)
_HOLDS = listing(
    {"meter_id": "Meter", "cause": "Cause", "period_start": "From", "period_end": "To"}
    | {"savings_held": "Held", "unit": "Unit", "cost_savings_held": "Worth", "currency": "Currency"}
    | {"incentive_held": "Incentive", "incentive_currency": "In", "message": "Why"},
    "period_start",
    _FORMATS,
)
_PAYMENTS = listing(
    {"payment_id": "#", "meter_id": "Meter", "period_end": "Through"}
    | {"savings_payable_to_date": "Payable to date", "savings_closed_before": "Closed before"}
    | {"savings_due": "Due", "unit": "Unit", "incentive_due": "Incentive due"}
    | {"incentive_currency": "Currency", "reason": "Trued up for"},
    "-payment_id",
    _FORMATS,
)
_AUDIT_LOG = listing(
    {"entry_id": "#", "logged_at": "When", "user_name": "Who", "meter_id": "Meter"}
    | {"summary": "What", "reason": "Why"},
    "-entry_id",
    _FORMATS,
)
_COSTS = {"cost_savings": "Saved"}
_COSTS |= {"cost_savings_lower": "Lower bound", "cost_savings_upper": "Upper bound"}
_CARBON = {"carbon_savings_kg": "Carbon avoided, kg"}
_CARBON |= {"carbon_savings_kg_lower": "Carbon, lower", "carbon_savings_kg_upper": "Carbon, upper"}
_OF_CONTRACTS = {
    "cost_savings_held": "Held",
    "cost_savings_payable": "Payable",
    "guarantee": "Guarantee",
    "shortfall": "Shortfall",
    "amount_earned": "Earned",
    "forecast_payable": "Forecast",
}
_OUTLOOK = {"guarantee_probability": "Chance of meeting it", "payback_fraction": "Paid back"}
_MONEY_FORMATS = _FORMATS | dict.fromkeys(_COSTS | _CARBON | _OF_CONTRACTS, AMOUNT)
_MONEY_BOUNDS = listing(
    {"period": "Period", "currency": "Currency"} | _COSTS | _CARBON, "-period", _MONEY_FORMATS
)
_CONTRACTS = listing(
    {"contract_id": "Contract", "year_number": "Year", "period_end": "To", "status": "State"}
    | {"currency": "Currency"}
    | _COSTS
    | _OF_CONTRACTS
    | _OUTLOOK,
    "-period_end",
    _MONEY_FORMATS | dict.fromkeys(_OUTLOOK, PERCENT),
)
_DUE = listing(
    {"line_number": "#", "meter_id": "Payee", "period_start": "Year from", "period_end": "To"}
    | {"line": "Line", "savings": "Energy", "unit": "Unit", "incentive": "Incentive"}
    | {"incentive_currency": "Currency"},
    "line_number",
    _FORMATS,
)
_CORRECTED = listing(
    {"meter_id": "Meter", "comparison_group": "Group", "comparison_status": "Status"}
    | {"savings": "Saved", "savings_corrected": "Corrected"}
    | {"savings_corrected_lower": "Lower bound", "savings_corrected_upper": "Upper bound"}
    | {"unit": "Unit", "paid_on": "Paid on"},
    "meter_id",
    _FORMATS,
)
_MEMBERS = listing(
    {"member_id": "Member", "applies_from": "From", "weight": "Weight"}
    | {"savings_fraction": "Below its baseline by", "status": "Status"},
    "-weight",
    _FORMATS,
)
_BUILDINGS = summary(
    {"building_id": "Building", "status": "Status", "left_out": "Left out", "currency": "Currency"},
    {
        label: (f"max({column})", _FORMATS.get(column, AMOUNT))
        for column, label in {
            "savings": "Saved, kWh",
            "savings_lower": "Lower bound",
            "savings_upper": "Upper bound",
            "savings_fraction": "Share",
            "savings_held": "Held",
            "savings_payable": "Payable",
            "cost_savings_payable": "Cost payable",
            "cost_savings": "Worth",
            "carbon_savings_t": "Carbon avoided, t CO2e",
            "incentive_payable": "Incentive payable",
        }.items()
    },
)
_DEMAND = {"demand_savings_kw": "Saved, kW"}
_DEMAND |= {"demand_savings_lower": "Lower bound", "demand_savings_upper": "Upper bound"}
_FORMATS |= dict.fromkeys((*_DEMAND, "baseline_peak_kw", "measured_peak_kw"), ",.1f")
_FORMATS |= dict.fromkeys(("demand_cost_savings", "window_hours"), AMOUNT)
_PEAKS = listing(
    {"day": "Month", "baseline_peak_kw": "Baseline peak, kW", "measured_peak_kw": "Measured, kW"}
    | _DEMAND
    | {"demand_cost_savings": "Charges saved", "currency": "Currency", "status": "Status"},
    "-day",
    _FORMATS,
    is_dated=True,
)
_WINDOWS = listing(
    {"meter_id": "Meter", "window_name": "Window", "applies_to": "When", "window_hours": "Hours"}
    | _DEMAND
    | {"data_coverage": "Data"},
    "-demand_savings_kw",
    _FORMATS,
)
_GENERATION = series("bar", "sum(amount)", "kWh in the month", grain="P1M", stack="Stack")
_MONTHLY = band(highest("amount"), f"A month {_UNIT_IN_LEGEND}", grain="P1M")

PORTFOLIO = Dashboard(
    "meterline-portfolio",
    "Meterline: portfolio",
    [
        [
            Chart("Are we saving? To date, by fuel", "totals", 9, 22, _TOTALS),
            Chart("Meters today", "standings", 3, 22, count("urgency = 'today'", "needing you")),
        ],
        [Chart("What is it worth?", "money", 12, 22, _MONEY)],
        [Chart("The last 12 months, by fuel", "rolling_totals", 12, 22, _ROLLING_TOTALS)],
        [Chart("What needs attention, the costliest first", "needs", 12, 60, _NEEDS)],
        [Chart("Buildings, over all their fuels", "buildings", 12, 30, _BUILDINGS)],
        [Chart("Meters, by need of attention", "standings", 12, 54, _RANKING)],
        [Chart("Monthly savings of the chosen fuel", "monthly_totals", 12, 46, _MONTHLY)],
        [
            Chart("Demand saved in named windows", "windows", 7, 36, _WINDOWS),
            Chart("Generation, apart from savings", "generation", 5, 36, _GENERATION),
        ],
        [Chart("Savings corrected for a comparison group", "corrected", 12, 30, _CORRECTED)],
        [
            Chart(
                "Money and carbon of all sites, with bounds", "money_bounds", 12, 22, _MONEY_BOUNDS
            )
        ],
        [Chart("Contracts, by year", "contract_years", 12, 30, _CONTRACTS)],
        [Chart("Held savings", "holds", 12, 30, _HOLDS)],
        [Chart("From the savings to what is due", "payable_lines", 12, 36, _DUE)],
        [Chart("Payments", "payments", 12, 36, _PAYMENTS)],
        [Chart("Who did what", "audit_log", 12, 36, _AUDIT_LOG)],
    ],
)

_HEADLINE = listing(
    {"meter_id": "Meter"} | _SAVINGS | {"published_through": "Read to", "attention": "Attention"},
    "meter_id",
    _FORMATS,
)
_CUMULATIVE = band(only("amount"), f"So far {_UNIT_IN_LEGEND}", dot_size=2)
_DAILY_RATE = "CASE WHEN count(DISTINCT meter_id) = 1 THEN 24 * sum(amount) / sum(hours) END"
_AGAINST_BASELINE = series("line", _DAILY_RATE, f"A day {_UNIT_IN_LEGEND}", grain="P1W")
_TRACKING = band(only("amount"), f"A day {_UNIT_IN_LEGEND}", x_axis_time_format="%m-%d")
_PERSISTENCE = band(only("amount"), "Share saved", dot_size=3, y_axis_format=".0%")
_ALERT_PROFILE = series(
    "line",
    only("amount"),
    f"An hour {_UNIT_IN_LEGEND}",
    x="hour_of_week",
    x_axis_title="Hours from Monday 00:00",
    x_axis_title_margin=30,
)
_AGAINST_TEMPERATURE = series(
    "scatter",
    _DAILY_RATE,
    f"Mean a day {_UNIT_IN_LEGEND}",
    by="phase",
    x="temperature_c",
    where="phase IS NOT NULL AND hours >= 22",
    x_axis_title="Mean outdoor temperature, °C",
    x_axis_title_margin=30,
    markerSize=8,
)
_ERRORS = series(
    "bar",
    only("error_fraction"),
    "Predicted less measured",
    by=None,
    x="test_start",
    grain="P1M",
    y_axis_format="+.1%",
)
_METHODS = listing(
    {
        "method": "Method",
        "savings_lower": "Lower bound",
        "savings_upper": "Upper bound",
        "half_width": "±",
        "unit": "Unit",
        "fractional_uncertainty_68": "At 68%, of savings",
        "is_ashrae_pass": "ASHRAE mark",
    },
    "-half_width",
    _FORMATS,
)
_ADJUSTMENTS = listing(
    {"period_start": "From", "period_end": "To", "description": "What", "reason": "Why"}
    | {"savings_change": "Change in savings", "unit": "Unit"},
    "period_start",
    _FORMATS,
)
_LIMITS = listing(
    {"place": "#", "programme_name": "Programme", "label": "Limit on", "comparison": "Must be"}
    | {"limit_value": "Limit", "value": "Value", "status": "Result", "note": "Note"},
    "place",
    _FORMATS | dict.fromkeys(("limit_value", "value"), ",.4~g"),
)
_OWN_ALERTS = listing(_ALERTS, "-day", _FORMATS, is_dated=True)

BUILDING = Dashboard(
    "meterline-building",
    "Meterline: one building",
    [
        [Chart("Savings to date", "standings", 12, 17, _HEADLINE)],
        [Chart("What this meter is worth", "money", 12, 22, _MONEY)],
        [Chart("Its building, over all fuels", "buildings", 12, 17, _BUILDINGS)],
        [Chart("What this meter needs", "needs", 12, 36, _NEEDS)],
        *OF_ONE_METER,
        [
            Chart("Cumulative savings", "cumulative", 6, 42, _CUMULATIVE),
            Chart("Monthly savings", "monthly_totals", 6, 42, _MONTHLY),
        ],
        [
            Chart("Is it saving what it did?", "persistence", 6, 42, _PERSISTENCE),
            Chart(
                "The week before and after the latest alert",
                "alert_profiles",
                6,
                42,
                _ALERT_PROFILE,
            ),
        ],
        [
            Chart("Measured against baseline, by week", "days", 6, 42, _AGAINST_BASELINE),
            Chart("The last 90 days against the tracking baseline", "tracking", 6, 42, _TRACKING),
        ],
        [
            Chart("Load against temperature", "days", 6, 42, _AGAINST_TEMPERATURE),
            Chart("Cross-validation errors", "folds", 6, 42, _ERRORS),
        ],
        [Chart("Peak demand", "peaks", 12, 46, _PEAKS)],
        [
            Chart("This meter's demand in named windows", "windows", 7, 30, _WINDOWS),
            Chart("This meter's generation", "generation", 5, 30, _GENERATION),
        ],
        [
            Chart("This meter's corrected savings", "corrected", 7, 30, _CORRECTED),
            Chart("Its comparison group", "members", 5, 30, _MEMBERS),
        ],
        [Chart("Its programme's limits", "programme_limits", 12, 30, _LIMITS)],
        [Chart("This meter's held savings", "holds", 12, 24, _HOLDS)],
        [Chart("What is due to this meter", "payable_lines", 12, 30, _DUE)],
        [Chart("This meter's payments", "payments", 12, 30, _PAYMENTS)],
        [Chart("Uncertainty methods side by side", "methods", 12, 34, _METHODS)],
        [Chart("This meter's alerts", "alerts", 12, 36, _OWN_ALERTS)],
        [Chart("Adjustments", "adjustments", 12, 30, _ADJUSTMENTS)],
        [Chart("Who did what to this meter", "audit_log", 12, 30, _AUDIT_LOG)],
    ],
    is_for_one_meter=True,
)

_UNRESOLVED = listing(
    {"meter_id": "Meter", "kind": "Kind"} | _ALERTS | {"assigned_to": "Assigned to"},
    "-day",
    _FORMATS,
    where="resolved_on IS NULL",
)
_BY_MONTH = {"by": "kind", "grain": "P1M", "stack": "Stack", "y_axis_title_margin": 40}
_ALERT_COUNTS = series("bar", "count(*)", "Alerts opened in the month", **_BY_MONTH)
_FINDING_COUNTS = series("bar", "count(*)", "Findings begun in the month", **_BY_MONTH)
_FINDINGS = listing(
    {"day": "From", "meter_id": "Meter", "site_id": "Site", "kind": "Kind", "readings": "Readings"}
    | {"hours": "Hours", "detail": "What was seen"},
    "-day",
    _FORMATS,
    is_dated=True,
    is_long=True,
)
_FEEDS = listing(
    {"meter_id": "Meter", "status": "Status", "readings": "Readings"}
    | {"published_through": "Read to", "data_coverage": "Data"},
    "data_coverage",
    _FORMATS,
    is_long=True,
)
_RUNS = listing(
    {"started_at": "Began, UTC", "flow": "Flow", "status": "Status"}
    | {"duration_seconds": "Seconds", "failure_count": "Failures"},
    "-started_at",
    _FORMATS,
    is_long=True,
)
_FAULTY = "status IN ('failed', 'misconfigured', 'baseline refused')"

QUALITY = Dashboard(
    "meterline-quality",
    "Meterline: data quality and alerts",
    [
        [
            Chart("Alerts", "alerts", 4, 20, count("status = 'open'", "open, and not yet seen")),
            Chart("Feeds", "feeds", 4, 20, count("readings = 'overdue'", "overdue")),
            Chart(
                "Meters at fault", "feeds", 4, 20, count(_FAULTY, "failed, or refused a baseline")
            ),
        ],
        [Chart("Unresolved alerts", "alerts", 12, 40, _UNRESOLVED)],
        [
            Chart("Alerts by kind", "alerts", 6, 40, _ALERT_COUNTS),
            Chart("Findings by kind", "findings", 6, 40, _FINDING_COUNTS),
        ],
        [Chart("Findings", "findings", 12, 50, _FINDINGS)],
        [
            Chart("Meters, least data first", "feeds", 6, 44, _FEEDS),
            Chart("Runs", "runs", 6, 44, _RUNS),
        ],
    ],
)

WEEK = Dashboard("meterline-week", "Meterline: the week, and waste", OF_THE_PORTFOLIO)

DASHBOARDS = (PORTFOLIO, BUILDING, WEEK, QUALITY)
