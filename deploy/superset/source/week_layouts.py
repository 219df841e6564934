"""The rows of charts on weeks and waste."""

from chart_kinds import AMOUNT, DAY, PERCENT, Chart, heat_map, listing, only, series

_FORMATS = {
    **dict.fromkeys(("measured", "cost", "excess_cost", "out_of_hours_cost"), AMOUNT),
    **dict.fromkeys(("energy_per_year", "cost_per_year"), AMOUNT),
    **dict.fromkeys(("floor_area_m2", "normalised_kwh", "kwh_per_m2"), AMOUNT),
    **dict.fromkeys(("excess_fraction", "change_on_year_fraction"), "+.1%"),
    **dict.fromkeys(("period_end", "started_on"), DAY),
    "out_of_hours_fraction": PERCENT,
    "baseload_kw": ",.1f",
}
_LATEST = {"meter_id": "Meter", "period_end": "Week to", "measured": "Use", "unit": "Unit"}
_LATEST |= {"excess_fraction": "Against expected", "change_on_year_fraction": "On the year"}
_LATEST |= {"cost": "Cost", "excess_cost": "Cost above expected", "currency": "Currency"}
_LATEST |= {"baseload_kw": "Baseload, kW", "out_of_hours_fraction": "While closed"}
_ALL_WEEKS = listing(_LATEST, "meter_id", _FORMATS, is_long=True)
_OWN_WEEK = listing(_LATEST | {"opening_hours": "Open"}, "meter_id", _FORMATS)
_WASTE = listing(
    {"place": "#", "meter_id": "Meter", "kind": "What", "started_on": "Since", "hours": "When"}
    | {"energy_per_year": "A year", "unit": "Unit", "cost_per_year": "Cost a year"}
    | {"currency": "Currency", "next_step": "What to look at"},
    "place",
    _FORMATS,
)
_OUT_OF_HOURS = listing(
    {"place": "#", "meter_id": "Meter", "out_of_hours_fraction": "Share"}
    | {"out_of_hours_cost": "Cost", "currency": "Currency", "week_count": "Weeks"},
    "place",
    _FORMATS,
)
_INTENSITY = listing(
    {"intensity_rank": "#", "building_id": "Building", "floor_area_m2": "Floor area, m2"}
    | {"normalised_kwh": "kWh a year", "kwh_per_m2": "For each m2"},
    "intensity_rank",
    _FORMATS,
)
_COST = series("line", "sum(cost)", "A week (currency in the legend)")
_WEEKS = series("line", only("amount"), "A week (unit in the legend)")
_PROFILE = series(
    "line",
    only("amount"),
    "An hour (unit in the legend)",
    x="local_time",
    x_axis_time_format="%a %H:%M",
    tooltipTimeFormat="%a %d %b %H:%M",
)
_HOURS = heat_map("local_day", "local_hour", "Use in the hour", only("measured"))

OF_THE_PORTFOLIO = [
    [Chart("Waste, the costliest first", "waste", 12, 40, _WASTE)],
    [Chart("Each meter's latest week", "latest_weeks", 12, 60, _ALL_WEEKS)],
    [Chart("Cost by week, of the meters that were read", "site_weeks", 12, 42, _COST)],
    [
        Chart("Use while closed, over 52 weeks", "out_of_hours", 6, 44, _OUT_OF_HOURS),
        Chart("Buildings by use for their size", "intensity", 6, 44, _INTENSITY),
    ],
]
OF_ONE_METER = [
    [Chart("Its latest week", "latest_weeks", 12, 20, _OWN_WEEK)],
    [
        Chart("The week, hour by hour", "week_profiles", 6, 42, _PROFILE),
        Chart("Week by week", "meter_weeks", 6, 42, _WEEKS),
    ],
    [Chart("When it is used: each hour of 13 weeks", "meter_hours", 12, 50, _HOURS)],
    [Chart("This meter's waste", "waste", 12, 24, _WASTE)],
]
