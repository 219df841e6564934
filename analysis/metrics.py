"""The names that the manual shows for the metrics of a fit."""

from meterline.analysis.baselines.metrics import FitMetrics, fit_metrics

__all__ = ["FitMetrics", "fit_metrics"]
