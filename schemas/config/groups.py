"""The tables of comparison groups."""

from enum import StrEnum
from typing import Any, Self

from pydantic import field_validator, model_validator

from meterline.schemas.config.base import Settings


class PaidOn(StrEnum):
    """The figure from which holds, what is payable and the incentive are worked out."""

    SAVINGS = "savings"
    SAVINGS_CORRECTED = "savings_corrected"


class ComparisonGroup(Settings):
    """`[comparison_groups.NAME]`"""

    meters: tuple[str, ...] = ()  # names, patterns such as "hall-*", or `group` labels
    group: str | None = None

    @field_validator("meters", mode="before")
    @classmethod
    def _one_or_many(cls, meters: Any) -> Any:
        return [meters] if isinstance(meters, str) else meters

    @model_validator(mode="after")
    def _has_members(self) -> Self:
        if not self.meters and self.group is None:
            raise ValueError('`meters` is missing; add it, such as meters = ["library", "hall-*"]')
        return self
