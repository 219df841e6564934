"""Generation behind a meter."""

from typing import Any

from pydantic import field_validator

from meterline.schemas.config.base import Settings
from meterline.schemas.config.sources import Source

# The keys of `solar`, which also name its feeds' channels.
GENERATION, EXPORT = "generation", "export"


class Solar(Settings):
    """`solar` of a meter, whose `source` is then its import, or its import less its export."""

    generation: Source
    export: Source | None = None

    @field_validator(GENERATION, EXPORT, mode="before")
    @classmethod
    def _is_a_table(cls, source: Any) -> Any:
        if isinstance(source, str):
            raise ValueError("names a column of the meter's `source`, which is missing; add it")
        return source


def with_columns_as_sources(solar: Any, source: Any) -> Any:
    """A plain name stands for that column of the meter's own source."""
    if not (isinstance(solar, dict) and isinstance(source, dict)):
        return solar
    for key, value in solar.items():
        if isinstance(value, str) and value.lower().endswith((".csv", ".xlsx", ".xml", ".json")):
            raise ValueError(f"a plain name is a column; write {key} = {{ path = {value!r} }}")
    return {
        key: source | {"column": value} if isinstance(value, str) else value
        for key, value in solar.items()
    }
