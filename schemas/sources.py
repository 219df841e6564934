"""Where a feed comes from, and how it is to be read."""

from typing import Literal

from meterline.schemas.base import Settings, TimeZone


class Source(Settings):
    path: str
    column: str | None = None
    unit: str | None = None
    timezone: TimeZone | None = None
    stamp: Literal["start", "end"] | None = None
    kind: Literal["interval", "register"] | None = None
    rollover: float | None = None
    day_first: bool | None = None
    interval: str | None = None

    def interpretation(self) -> str:
        """The settings that decide what an input means, as opposed to where it is found."""
        return self.model_dump_json(exclude={"path"}, exclude_defaults=True)
