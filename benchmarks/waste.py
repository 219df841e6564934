"""Plants each kind of waste in real hourly meters, and counts what is found within three weeks.

The meters are those of `buildings/`, and the electricity and heat of `schools/`. Constants were
chosen on half of the buildings; `--chosen` reports that half in place of the other. There is no
real water or chilled water among them, so those are made from the real electricity.
"""

import argparse
import zlib
from collections.abc import Iterator
from dataclasses import dataclass, replace
from datetime import timedelta

import numpy as np
import pandas as pd
from cases import is_chosen_on, load_cases, school_tables

from meterline.analysis.inputs import MeterInputs
from meterline.analysis.operation.load_days import LoadDays, last_sunday
from meterline.analysis.operation.loads import Load
from meterline.analysis.operation.parts import WARM_DAY, Overlap
from meterline.analysis.operation.waste import Waste, find_waste
from meterline.analysis.quality.outages import is_unusable
from meterline.analysis.quality.screening import MeterScreening
from meterline.analysis.savings.rates import Rates
from meterline.analysis.series import clock
from meterline.schemas.attention import WasteKind
from meterline.schemas.config.quality import MeterQuality
from meterline.schemas.readings import Days, Floats
from meterline.schemas.vocabulary import HEATING_FUELS, Fuel

SIZES, DRAWS, CATCH_DAYS, EARLIEST_DAY = (0.10, 0.05), 8, 21, 120
BY_THE_DAY = (WasteKind.HOLIDAYS, WasteKind.WARM_WEATHER_HEATING)


@dataclass(frozen=True, eq=False)
class Metered:
    name: str
    fuel: Fuel
    days: LoadDays
    holidays: Days
    cooling: LoadDays | None = None

    @property
    def load(self) -> Load:
        return Load(self.days, self.holidays)

    def waste(self) -> list[Waste]:
        overlap = self.cooling and Overlap(self.load, Load(self.cooling, self.holidays))
        return find_waste(self.load, self.fuel, overlap)

    def with_extra(self, extra: Floats) -> "Metered":
        """As far as `extra` goes. Where there is cooling, each of the two gets half."""

        def added(days: LoadDays) -> LoadDays:
            days, own = days.take(slice(len(extra))), extra / (2 if self.cooling else 1)
            use = days.use + own.mean(axis=1) * days.covered_hours
            return replace(days, hourly_use=days.hourly_use + own, use=use)

        return replace(self, days=added(self.days), cooling=self.cooling and added(self.cooling))


def real_meters(chosen: bool) -> Iterator[Metered]:
    found = [(c.name, c.inputs()) for c in load_cases() if is_chosen_on(c.building) == chosen]
    for name, table in school_tables():
        for column, fuel in (("ElImp", Fuel.ELECTRICITY), ("HtTot", Fuel.HOT_WATER)):
            if column in table and is_chosen_on(name) == chosen:
                series = table[column].dropna() / 1000, table["Tout"].dropna()
                place = {"timezone": "Europe/Oslo", "country": "NO", "fuel": fuel}
                found.append((name + column, MeterInputs.from_series(*series, **place)))
    for name, inputs in found:
        use, zone = inputs.use, inputs.timezone
        findings = MeterScreening(use, zone, MeterQuality(), None, inputs.fuel).findings()
        excluded = [(each.start, each.end) for each in findings if each.is_excluded]
        first, last = clock.local_day(use.start[0], zone), clock.local_day(use.end[-1], zone)
        inputs = replace(inputs, use=use.take(~is_unusable(use, excluded)))
        rates = Rates(name, "kWh", None, None, None)
        days = LoadDays.of(inputs, rates, first, last_sunday(last - timedelta(days=1)))
        yield Metered(name, inputs.fuel, days, inputs.holidays(first, last))


def with_hours(days: LoadDays, hourly: Floats) -> LoadDays:
    return replace(days, hourly_use=hourly, use=hourly.sum(axis=1))


def made_meters(real: list[Metered]) -> Iterator[tuple[str, Metered]]:
    """Water is a building's use above its baseload. Cooling is that, on days above 12 C."""
    for each in real:
        load = each.load
        if each.fuel == Fuel.ELECTRICITY and not load.is_open[-1].all():
            drawn = np.maximum(each.days.hourly_use - load.daily_baseload.reshape(-1, 1), 0)
            yield "water", replace(each, fuel=Fuel.WATER, days=with_hours(each.days, drawn))
        elif each.fuel in HEATING_FUELS:
            degrees = np.maximum(each.days.hourly_temperature - 12, 0)
            noise = np.random.default_rng(0).lognormal(0, 0.2, degrees.shape)
            cooled = degrees * noise * np.nanmean(load.daily) / np.nanmean(degrees) / 2
            yield "heat and cooling", replace(each, cooling=with_hours(each.days, cooled))


def shapes(meter: Metered, day: int, rng: np.random.Generator) -> dict[WasteKind, Floats]:
    """By (day, hour), for all its days."""
    load, days = meter.load, meter.days
    is_open, always = load.is_open[day // 7], np.ones((len(days), 24))
    if meter.cooling:
        return {WasteKind.HEATING_AND_COOLING: always}
    if meter.fuel == Fuel.WATER:
        return {WasteKind.NIGHT_FLOW: always}
    found = {WasteKind.BASELOAD: always}
    is_warm = days.temperature >= WARM_DAY
    if meter.fuel in HEATING_FUELS and is_warm[day : day + CATCH_DAYS].mean() > 0.5:
        found = {WasteKind.WARM_WEATHER_HEATING: always * is_warm[:, None]}
    if not is_open.all():
        opens, count = is_open.reshape(7, 24).any(axis=1), rng.integers(2, 6)
        early, late = (
            ~is_open & np.any([np.roll(is_open, side * n) for n in range(1, count + 1)], axis=0)
            for side in (-1, 1)
        )
        daytime = np.abs(np.arange(24) - 12.5) < 5
        weekly = {WasteKind.EARLY_START: early, WasteKind.LATE_STOP: late}
        weekly[WasteKind.CLOSED_DAYS] = np.outer(~opens, daytime)
        found |= {k: always * np.resize(own, always.shape) for k, own in weekly.items()}
        is_holiday = (load.is_holiday & opens).ravel()
        found[WasteKind.HOLIDAYS] = always * np.outer(is_holiday, daytime)
    return found


def plantings(group: str, meter: Metered) -> Iterator[dict[str, object]]:
    """Each is so much of the usual use of its weeks: for a holiday, of that one week."""
    rng, days = np.random.default_rng(zlib.crc32(meter.name.encode())), meter.days
    usual = meter.load.usual + (Load(meter.cooling, meter.holidays).usual if meter.cooling else 0)
    for day in rng.integers(EARLIEST_DAY, len(days) - CATCH_DAYS, DRAWS).tolist():
        stop, start = (day + CATCH_DAYS) // 7 * 7, days.day[day].item()
        if np.isfinite(days.daily_use[day - 28 : stop]).mean() < 0.8:
            continue
        before = meter.with_extra(np.zeros((stop, 24))).waste()
        for kind, shape in shapes(meter, day, rng).items():
            if not (own := shape[day:stop]).any():
                continue
            rate = 1 / shape[stop - 14 : stop].mean() if kind not in BY_THE_DAY else 1.0
            if kind == WasteKind.HOLIDAYS:
                rate = 168 / own.sum(axis=1).max()
            a_year = rate * shape[:stop][-364:].mean() * 8766
            if kind in BY_THE_DAY:
                a_year = rate * shape[:stop][-364:].sum() * 365.25 / 364
            for size in SIZES:
                extra = size * usual[day // 7] * rate * shape[:stop]
                extra[:day] = 0
                lasting = [
                    w for w in meter.with_extra(extra).waste() if w.kind == kind and not w.ended_on
                ]
                new = [
                    w
                    for w in lasting
                    if w.found_on > start and abs((w.started_on - start).days) <= 21
                ]
                was_open = any(
                    w.kind == kind and not w.ended_on and w.found_on < start for w in before
                )
                error = sum(w.energy_per_year for w in new) / (size * usual[day // 7] * a_year) - 1
                yield {
                    **{"size": size, "meters": group, "kind": kind, "found": bool(new)},
                    **{"was_open": was_open, "error": error if new else np.nan},
                }


def report(real: list[Metered]) -> None:
    named = [("electricity" if m.fuel == Fuel.ELECTRICITY else "heat", m) for m in real]
    meters = [*named, *made_meters(real)]
    table = pd.DataFrame(row for each in meters for row in plantings(*each))
    # One lead holds all the holidays, so a further one cannot be told from it.
    table = table[~(table["was_open"] & (table["kind"] == WasteKind.HOLIDAYS))]
    table["within_25%"] = (table["error"].abs() <= 0.25).where(table["found"]).astype(float)
    table["median_error"] = table["error"].abs()
    figures = {
        "found": ["size", "mean"],
        "within_25%": "mean",
        "median_error": "median",
        "error": "median",
    }
    print(table.groupby(["size", "meters", "kind"]).agg(figures).round(2).to_string())
    years = pd.Series([np.isfinite(m.days.daily_use).sum() / 365.25 for _, m in meters])
    years = years.groupby([group for group, _ in meters]).sum()
    leads = pd.DataFrame(
        [(g, w.kind) for g, m in meters for w in m.waste()], columns=["meters", "kind"]
    )
    rates = pd.crosstab(leads["kind"], leads["meters"]) / years
    rates.loc["all"], rates.loc["meter-years"] = rates.sum(), years
    print("\nLeads a meter-year with nothing planted", rates.round(2).to_string(), sep="\n")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--chosen", action="store_true")
    report(list(real_meters(parser.parse_args().chosen)))
