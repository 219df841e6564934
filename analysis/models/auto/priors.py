"""How large each term is expected to be, as a variance on a target of unit variance.

Terms come in groups. The ratios within a group are fixed here, and each meter's own data set the
scale of each group. Season and drift share a group because one year cannot tell them apart: their
ratio says how much of a slow swing is expected to come back the next year.

The figures are rounded from a fit to next-year error on real buildings; see docs/auto.md.
"""

from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cache

GROUPS = ("week", "holidays", "heating", "cooling", "variables", "season", "noise")
VARIABLE_TERM = "variable"


@cache
def group_of(term: str) -> str:
    if term in ("rest_day", "day_of_week"):
        return "week"
    if term == VARIABLE_TERM:
        return "variables"
    return next((group for group in ("heating", "cooling", "season") if group in term), "holidays")


@dataclass(frozen=True)
class Prior:
    terms: Mapping[str, float]  # a term that is not named is left out
    # What is fitted around but never predicted, as {memory in days: variance}.
    drift: Mapping[float, float]
    spells: Mapping[float, float]
    white_noise: float
    rounds: int  # of learning the groups' scales, at most
    tolerance: float = 1.0  # learning stops when no two scales move apart by more, in logarithms
    working_drift: Mapping[float, float] = field(default_factory=dict)


_CALENDAR = {
    "rest_day": 1.0,
    "day_of_week": 0.01,
    "holiday": 0.06,
    "holiday_by_month": 0.12,
    "bridge_day": 0.25,
    "beside_holiday": 0.02,
    "break_by_month": 0.02,
    "regional_holiday": 0.35,
    "easter": 0.06,
    "year_end": 0.3,
    "year_end_days": 0.04,
}
_WEATHER = {
    "heating": 0.2,
    "heating_prompt": 0.03,
    "heating_lagged": 0.02,
    "heating_working": 0.015,
    "cooling": 0.07,
    "cooling_prompt": 0.03,
    "cooling_lagged": 0.02,
    "cooling_working": 0.015,
}
_SEASON = {
    "season_year": 0.01,
    "season_halves": 0.015,
    "season_terms": 0.025,
    "season_weeks": 0.025,
    "working_season_year": 0.08,
    "working_season_halves": 0.07,
    "working_season_terms": 0.06,
    "working_season_weeks": 0.03,
}

# A day's mean use.
LEVEL = Prior(
    terms={**_CALENDAR, **_WEATHER, **_SEASON, VARIABLE_TERM: 1.0},
    drift={10: 0.015, 60: 0.03, 400: 0.15},
    working_drift={30: 0.01},
    spells={2: 0.1},
    white_noise=0.03,
    rounds=3,
)
# The main ways in which a day's hours depart from its mean.
SHAPE = Prior(
    terms={
        **LEVEL.terms,
        "heating": 0.06,
        "season_year": 0.04,
        "season_halves": 0.04,
        "season_terms": 0.05,
        "season_weeks": 0.03,
        "working_season_year": 0.03,
        "working_season_halves": 0.05,
    },
    drift={10: 0.012, 60: 0.025, 400: 0.09},
    working_drift={30: 0.025},
    spells={},
    white_noise=0.08,
    rounds=1,
)
# The rest of the shape, which is mostly timetable and daylight.
DETAIL_TERMS = {
    "rest_day": 1.0,
    "day_of_week": 0.03,
    "holiday": 0.1,
    "year_end": 0.1,
    "heating": 0.04,
    "cooling": 0.04,
    "heating_working": 0.02,
    "cooling_working": 0.02,
    "season_year": 0.03,
    "season_halves": 0.035,
    "working_season_year": 0.02,
    "working_season_halves": 0.025,
    VARIABLE_TERM: 1.0,
}
# A bill's mean use.
BILL = Prior(
    terms={
        "year_end": 0.3,
        "heating": 0.2,
        "cooling": 0.2,
        "season_year": 0.03,
        "season_halves": 0.15,
        "season_terms": 0.3,
        "season_weeks": 0.3,
        VARIABLE_TERM: 1.0,
    },
    drift={60: 0.05, 400: 0.2},
    spells={},
    white_noise=0.03,
    rounds=12,
    tolerance=0.05,
)
