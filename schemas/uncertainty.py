"""The manual's name for the settings of a band."""

from meterline.schemas.config.uncertainty import UncertaintyOptions

__all__ = ["UncertaintyOptions"]
