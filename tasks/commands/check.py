"""What `meterline check` does. It needs neither the warehouse nor Prefect."""

import os
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, replace
from datetime import date
from pathlib import Path
from typing import Literal

from meterline.analysis.problems.facts import Facts, FeedFacts
from meterline.analysis.problems.portfolio import find_problems
from meterline.analysis.quality.first_year import first_year_findings
from meterline.analysis.quality.screening import MeterScreening, WeatherScreening, construction_span
from meterline.analysis.savings.rates import Rates
from meterline.analysis.series import clock
from meterline.analysis.series.adjustments import corrected
from meterline.analysis.solar.contradictions import contradictions
from meterline.analysis.solar.flows import Flow, SolarFlows
from meterline.feeds.fetch import fetch
from meterline.feeds.formats.epw_tmy3 import read_typical_year
from meterline.schemas.attention import Item, MeterProblem, ProblemKind
from meterline.schemas.config.base import CONFIG_FILE, dotted
from meterline.schemas.config.meterline_toml import Meter, Site
from meterline.schemas.config.solar import EXPORT, GENERATION
from meterline.schemas.config.sources import Source
from meterline.schemas.errors import ConfigError, MeterlineError
from meterline.schemas.feeds import FeedRequest, FeedUpdate
from meterline.schemas.findings import DOUBTS, Finding, FindingKind
from meterline.schemas.loading.portfolio import NO_METER, Portfolio
from meterline.schemas.loading.project_folder import load_portfolio
from meterline.schemas.pipeline import Owner
from meterline.schemas.vocabulary import Quantity

Keys = tuple[str | int, ...]


@dataclass(frozen=True)
class Remark:
    """An error would fail a run, and a warning would spoil its figures. A note does neither."""

    level: Literal["error", "warning", "note"]
    owner: Owner | None
    owner_id: str | None
    kind: str
    message: str
    next_step: str | None = None
    lines_to_paste: str | None = None


def check_project(folder: Path, only: Sequence[str], as_of: date | None) -> list[Remark]:
    try:
        portfolio = load_portfolio(folder)
    except ConfigError as error:
        return [_mistake(str(error))]
    return _Check(portfolio, as_of).run(only)


def _mistake(message: str) -> Remark:
    return Remark("error", None, None, MeterProblem.MISCONFIGURED, message)


def _remark(owner: Owner, owner_id: str, problem: Item) -> Remark:
    # A meter's fault is no mistake of the user's, and a run deals with it.
    is_fault = (owner, problem.kind) == (Owner.METER, ProblemKind.SENSOR_DISCONTINUITY)
    is_fault &= problem.lines_to_paste is not None  # without them, a recorded correction is wrong
    words = problem.message, problem.next_step, problem.lines_to_paste
    return Remark("note" if is_fault else "warning", owner, owner_id, problem.kind, *words)


class _Check:
    def __init__(self, portfolio: Portfolio, as_of: date | None) -> None:
        self._portfolio, self._as_of = portfolio, as_of
        self._remarks: list[Remark] = []
        self._use: dict[str, FeedFacts | None] = {}

    def run(self, only: Sequence[str]) -> list[Remark]:
        portfolio = self._portfolio
        mistakes = portfolio.errors or [NO_METER] * (not portfolio.config.meters)
        self._remarks += map(_mistake, [*mistakes, *portfolio.unknown_target_sites])
        meter_ids = [n for n in only or portfolio.config.meters if n not in portfolio.meter_errors]
        site_ids = [portfolio.meter(name).site for name in meter_ids]
        weather = {n: self._site(n) for n in portfolio.config.sites if n in site_ids or not only}
        use = {name: facts for name in meter_ids if (facts := self._meter(name))}
        found = find_problems(portfolio, Facts(use, weather, portfolio.today(self._as_of)))
        return self._remarks + [
            _remark(owner, name, problem)
            for (owner, name), problems in found.items()
            if owner == Owner.SITE or name in meter_ids
            for problem in problems
        ]

    @contextmanager
    def _trying(self, owner: Owner, owner_id: str, lead: str = "") -> Iterator[None]:
        try:
            yield
        except MeterlineError as error:
            self._remarks.append(
                Remark("error", owner, owner_id, MeterProblem.FAILED, f"{lead}{error}")
            )

    def _note(self, owner: Owner, owner_id: str, kind: str, message: str) -> None:
        self._remarks.append(Remark("note", owner, owner_id, kind, message))

    def _read(
        self, owner: Owner, owner_id: str, keys: Keys, source: Source, quantity: Quantity
    ) -> FeedUpdate | None:
        portfolio, key = self._portfolio, dotted((f"{owner}s", owner_id, *keys))
        if source.path is None:
            note = "Its source is not a file, so only a run reads it."
            secrets = (source.token_env, source.database_env, source.api_key_env)
            note += "".join(f" {n} is not set here." for n in secrets if n and not os.getenv(n))
            self._note(owner, owner_id, "not_read", note)
            return None
        meter = portfolio.meter(owner_id) if owner == Owner.METER else None
        zone = portfolio.config.sites[meter.site if meter else owner_id].timezone
        fuel = meter.fuel if meter and quantity == Quantity.USE else None
        until = clock.day_end(self._as_of, zone) if self._as_of else None
        with self._trying(owner, owner_id):
            added = portfolio.added_to(owner, owner_id, source)
            request = FeedRequest(portfolio.folder, key, zone, quantity, fuel, until, added=added)
            update = fetch(source, replace(request, may_lack_files=bool(added.files)))
            for each in update.notes or ():
                if each.kind not in DOUBTS:
                    self._note(owner, owner_id, each.kind, each.detail)
            return update
        return None

    def _site(self, site_id: str) -> list[FeedFacts | None]:
        site = self._portfolio.config.sites[site_id]
        self._own_suite(Owner.SITE, site_id, site)
        if site.typical_year and site.typical_year.path:
            lead = f"{CONFIG_FILE}: {dotted(('sites', site_id, 'typical_year'))}: "
            with self._trying(Owner.SITE, site_id, lead):
                read_typical_year(self._portfolio.folder / site.typical_year.path)
        if site.irradiance:
            self._read(Owner.SITE, site_id, ("irradiance",), site.irradiance, Quantity.IRRADIANCE)
        found: list[FeedFacts | None] = []
        for place, source in enumerate(site.weather):
            update = self._read(
                Owner.SITE, site_id, ("weather", place), source, Quantity.TEMPERATURE
            )
            if update is None:
                found.append(None)
                continue
            adjustments = self._portfolio.weather_adjustments(site_id, place)
            series = corrected(update.readings, adjustments, site.timezone)
            screening = WeatherScreening(series, site.timezone, site.quality)
            found.append(_facts(update, screening, source.unit))
        return found

    def _meter(self, meter_id: str) -> FeedFacts | None:
        if meter_id not in self._use:
            meter = self._portfolio.meter(meter_id)
            self._own_suite(Owner.METER, meter_id, meter)
            facts = self._metered(meter_id, meter.source) if meter.source else self._derived(meter)
            for name, source in meter.variables.items():
                keys = ("variables", name)
                update = self._read(Owner.METER, meter_id, keys, source, Quantity.VARIABLE)
                if facts and update:
                    facts = replace(facts, doubts=[*facts.doubts, *_doubts(update)])
            if facts and facts.days:
                with self._trying(Owner.METER, meter_id):
                    Rates.of(self._portfolio, meter_id, facts.unit).require_units()
            self._use[meter_id] = facts
        return self._use[meter_id]

    def _metered(self, meter_id: str, source: Source) -> FeedFacts | None:
        if not (update := self._read(Owner.METER, meter_id, ("source",), source, Quantity.USE)):
            return None
        meter, zone = self._portfolio.meter(meter_id), self._portfolio.site_of(meter_id).timezone
        series, adjustments = update.readings, self._portfolio.adjustments_of(meter_id)
        feeds = {
            name: own
            for name, each in meter.solar_sources.items()
            if (own := self._read(Owner.METER, meter_id, ("solar", name), each, Quantity.USE))
        }
        found = []
        if GENERATION in feeds:
            export = Flow.of(feeds[EXPORT].readings) if EXPORT in feeds else None
            flows = SolarFlows.of(series, Flow.of(feeds[GENERATION].readings), export, zone)
            series = flows.use(adjustments, zone)
            found = contradictions(flows.corrected(adjustments, zone), meter, zone)
        series = corrected(series, adjustments, zone)
        about = meter.quality, None, meter.fuel, construction_span(meter.project, zone), found
        facts = _facts(update, MeterScreening(series, zone, *about))
        doubts = [doubt for each in feeds.values() for doubt in _doubts(each)]
        return replace(facts, doubts=[*facts.doubts, *doubts])

    def _derived(self, meter: Meter) -> FeedFacts | None:
        """It has readings where all its parts have."""
        parts = [self._meter(name) for name in meter.part_signs]
        spans = [part.days for part in parts if part and part.days]
        if len(spans) < len(parts) or parts[0] is None:
            return None
        first, last = max(span[0] for span in spans), min(span[1] for span in spans)
        gaps = [
            Finding(FindingKind.GAP, each.start, each.end, True, "")
            for part in filter(None, parts)
            for each in part.findings
            if each.is_excluded
        ]
        return FeedFacts((first, last) if first <= last else None, None, parts[0].unit, gaps)

    def _own_suite(self, owner: Owner, owner_id: str, table: Meter | Site) -> None:
        with self._trying(owner, owner_id):
            if (name := table.quality.suite) and not (self._portfolio.folder / name).is_file():
                raise ConfigError(f"{name}: there is no such file; correct `suite`")


def _doubts(update: FeedUpdate) -> list[Finding]:
    return [note for note in update.notes or () if note.kind in DOUBTS]


def _facts(
    update: FeedUpdate, screening: MeterScreening | WeatherScreening, unit: str | None = None
) -> FeedFacts:
    series, zone = screening.readings, screening.timezone
    if not len(series):
        return FeedFacts(None, None, None, [])
    found = [*update.findings, *screening.findings(), *first_year_findings(screening, unit)]
    days = clock.local_day(series.start[0], zone), clock.local_day(series.end[-1] - 1, zone)
    found.sort(key=lambda finding: (finding.start, finding.kind))
    return FeedFacts(days, int(series.end[-1]), series.unit, found, _doubts(update))
