"""Baseline models: fit on a window, predict, save to JSON and load back exactly."""

from meterline.analysis.models.base import Model
from meterline.analysis.models.catalogue import fit_model, load_model, model_grain

__all__ = ["Model", "fit_model", "load_model", "model_grain"]
