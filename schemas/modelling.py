"""How a meter's baseline is modelled."""

from typing import Literal

from meterline.schemas.base import Settings

ModelName = Literal["towt"]
DEFAULT_MODEL: ModelName = "towt"


class ModelOptions(Settings):
    """`[meters.NAME.model_options]`"""
