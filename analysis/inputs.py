"""The manual's name for a meter's use and conditions."""

from meterline.analysis.series.inputs import MeterInputs

__all__ = ["MeterInputs"]
