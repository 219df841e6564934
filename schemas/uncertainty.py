"""How a meter's bounds are worked out."""

from typing import Literal

from pydantic import Field

from meterline.schemas.base import Settings


class UncertaintyOptions(Settings):
    """`[meters.NAME.uncertainty]`"""

    method: Literal["cross_validation"] = "cross_validation"
    # The one-sided confidence of `savings_certain`; the project's `confidence` if left out.
    certain_confidence: float | None = Field(None, gt=0.5, lt=1)
