"""The little that is needed of a feed, whether it comes from its files or from the warehouse."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from datetime import date
from typing import Self

from meterline.analysis.series import clock
from meterline.schemas.config.base import CONFIG_FILE, dotted
from meterline.schemas.findings import Finding, FindingKind
from meterline.schemas.loading.portfolio import Portfolio
from meterline.schemas.pipeline import Owner

# Exclusions shorter than this are passed over, so that there are few findings to load.
NOTABLE_SECONDS = 86_400
TELLING_KINDS = (
    *(FindingKind.UNIT_CONFLICT, FindingKind.TOTAL_MISMATCH),
    *(FindingKind.SENSOR_DISCONTINUITY, FindingKind.CLOCK_SHIFT, FindingKind.UNMETERED_EXPORT),
)


@dataclass(frozen=True)
class FeedFacts:
    days: tuple[date, date] | None  # the first and last local day with a reading
    last_end: int | None
    unit: str | None
    findings: Sequence[Finding]  # in time order
    # Of the file as its reader saw it, and not of its values.
    doubts: Sequence[Finding] = ()

    def since(self, day: date, zone: str) -> Self:
        """Without the faults that were over before a day. A first year's clock is the feed's."""
        start = clock.day_start(day, zone)
        return replace(
            self,
            findings=[
                each
                for each in self.findings
                if each.end > start
                or (each.kind == FindingKind.CLOCK_SHIFT and each.correction_offset is None)
            ],
        )

    def of_kind(self, kind: FindingKind) -> list[Finding]:
        return [finding for finding in self.findings if finding.kind == kind]


@dataclass(frozen=True)
class Facts:
    """A feed that could not be read, or was not, is left out or None."""

    use: Mapping[str, FeedFacts]
    weather: Mapping[str, Sequence[FeedFacts | None]]  # by site, in order of fallback
    today: date


def where(portfolio: Portfolio, owner: Owner, *keys: str | int) -> str:
    """A key and its file, as a next step names them."""
    config = portfolio.config
    listing = config.meter_list if owner == Owner.METER else config.site_list
    files = CONFIG_FILE + (f" or {listing}" if listing else "")
    return f"{dotted((f'{owner}s', *keys))}, in {files}"
