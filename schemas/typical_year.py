"""Where a site's typical year comes from."""

from typing import Annotated, Self

from pydantic import Field, model_validator

from meterline.schemas.base import Settings

FEWEST_RECORD_YEARS = 3

_Year = Annotated[int, Field(ge=1971, le=2199)]


class TypicalYear(Settings):
    """`typical_year` of a site: an EPW or TMY3 file, or years of the site's own temperatures."""

    path: Annotated[str, Field(min_length=1)] | None = None
    record: tuple[_Year, _Year] | None = None

    @model_validator(mode="after")
    def _one_origin(self) -> Self:
        if (self.path is None) == (self.record is None):
            raise ValueError("needs exactly one of `path` and `record`")
        if self.record and self.record[1] - self.record[0] + 1 < FEWEST_RECORD_YEARS:
            raise ValueError(
                f"`record` needs at least {FEWEST_RECORD_YEARS} calendar years, "
                "first and last, such as [2005, 2024]"
            )
        return self

    def __str__(self) -> str:
        return (
            f"own record, {self.record[0]} to {self.record[1]}" if self.record else f"{self.path}"
        )
