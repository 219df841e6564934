"""The names that the manual shows for comparing models."""

from meterline.analysis.baselines.comparison import compare, daily_totals
from meterline.analysis.series.day_tables import DailyTotals

__all__ = ["DailyTotals", "compare", "daily_totals"]
