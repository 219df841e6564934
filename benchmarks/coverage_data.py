"""The meters that bounds are fitted and scored on, as the pipeline sees them after its checks."""

import pickle
import zlib
from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace
from datetime import date
from pathlib import Path
from typing import Protocol, TypeVar

import numpy as np
import pandas as pd
from cases import Case, LongMeter, load_cases, long_meters, shared_data

from meterline.analysis.inputs import MeterInputs
from meterline.analysis.series.from_pandas import read_series
from meterline.analysis.series.weather import hourly_temperature
from meterline.analysis.uncertainty.calibration import calibrate
from meterline.analysis.uncertainty.trials import History, Trial, run_trials
from meterline.expectations.subjects import Subject
from meterline.expectations.validate import validate
from meterline.schemas.config.quality import MeterQuality, WeatherQuality
from meterline.schemas.readings import Readings
from meterline.schemas.vocabulary import Fuel

SOURCE = (
    "Cambridge University Estates building energy archive (Langtry and Choudhary 2024) and "
    "Building Data Genome 2 (Miller et al. 2020): mostly buildings of one university"
)
LAST_ORDINARY_YEAR = 2019  # after it, buildings emptied
_FOLDS = 5
_BATCH = 40

Result = TypeVar("Result")


class OfBuilding(Protocol):
    building: str
    site: str


def cached(folder: Path | None, name: str, work: Callable[[], Result]) -> Result:
    if folder is None:
        return work()
    if not (path := folder / f"{name}.pickle").exists():
        folder.mkdir(parents=True, exist_ok=True)
        path.write_bytes(pickle.dumps(work()))
    return pickle.loads(path.read_bytes())


def fold_of(subject: OfBuilding) -> int:
    return zlib.crc32(subject.building.encode()) % _FOLDS


def held_out(trials: Sequence[Trial], group: Callable[[OfBuilding], object]) -> dict:
    """For each group, the calibration from the trials of all the others."""
    return {
        left_out: calibrate([trial for trial in trials if group(trial) != left_out], SOURCE)
        for left_out in {group(trial) for trial in trials}
    }


def calibration_trials() -> list[Trial]:
    """Those that the shipped constants are fitted on."""
    histories = case_histories()
    for meter in checked(long_meters()):
        last = min(max(meter.whole_years), LAST_ORDINARY_YEAR)
        if (first := min(meter.whole_years)) < last:
            histories.append(history_of(meter, first, last))
    return [trial for history in histories for trial in run_trials(history)]


def case_histories() -> list[History]:
    cases = load_cases()
    return [
        History(case.name, case.building, case.site, inputs, case.baseline[0], case.reporting[1])
        for case, inputs in zip(cases, case_inputs(cases), strict=True)
    ]


def history_of(meter: LongMeter, first: int, last: int) -> History:
    days = date(first, 1, 1), date(last, 12, 31)
    return History(meter.name, meter.building, meter.site, meter.inputs, *days)


def checked(meters: Iterable[LongMeter]) -> list[LongMeter]:
    meters = [meter for meter in meters if meter.whole_years]
    subjects = [
        Subject(n, each.inputs.use, each.inputs.timezone, MeterQuality(), each.inputs.fuel)
        for n, each in enumerate(meters)
    ]
    return [
        replace(meter, inputs=replace(meter.inputs, use=use))
        for meter, use in zip(meters, usable(subjects), strict=True)
    ]


def usable(subjects: Sequence[Subject]) -> list[Readings]:
    """Each feed without what the quality suites exclude."""
    kept = []
    for first in range(0, len(subjects), _BATCH):
        batch = subjects[first : first + _BATCH]
        findings = validate(batch)
        for subject in batch:
            spans = [(f.start, f.end) for f in findings[subject.feed_id] if f.is_excluded]
            start, end = np.array(spans, np.int64).reshape(-1, 2).T
            kept.append(subject.readings.take(~subject.readings.overlaps(start, end)))
    return kept


def case_inputs(cases: Sequence[Case]) -> list[MeterInputs]:
    sites = {case.site: case for case in cases}
    weather = usable(
        [
            Subject(n, _readings(case.temperature(), "degC"), case.timezone, WeatherQuality())
            for n, case in enumerate(sites.values())
        ]
    )
    temperature = {
        site: hourly_temperature([readings], case.timezone)
        for (site, case), readings in zip(sites.items(), weather, strict=True)
    }
    use = usable(
        [
            Subject(n, _readings(_raw_use(case), "kWh"), case.timezone, MeterQuality(), case.fuel)
            for n, case in enumerate(cases)
        ]
    )
    return [
        MeterInputs(readings, temperature[case.site], case.timezone, case.fuel, case.country)
        for case, readings in zip(cases, use, strict=True)
    ]


def _raw_use(case: Case) -> pd.Series:
    """With its zeros, which are the checks' to judge."""
    table = pd.read_csv(case.meter_file)
    stamps = pd.to_datetime(table.iloc[:, 0].str.removesuffix("Z"), format="ISO8601", utc=True)
    return pd.Series(table.iloc[:, 1].to_numpy(float), pd.DatetimeIndex(stamps))


def _readings(series: pd.Series, unit: str, timezone: str = "UTC") -> Readings:
    return replace(read_series(series, unit, timezone, is_level=unit == "degC")[0], unit=unit)


def billed_inputs() -> dict[str, MeterInputs]:
    """bRema's two years of monthly bills with no retrofit, by building and fuel."""
    zone = "America/New_York"
    table = pd.read_csv(shared_data() / "retrofits" / "brema_bills_no_retrofit.csv")
    subjects, temperatures, names = [], [], []
    for (building, kind), bills in table.groupby(["bdbid", "energy_type"]):
        bills = bills.sort_values("end_date")
        end = pd.DatetimeIndex(bills["end_date"]) + pd.Timedelta(days=1)
        start = end - pd.offsets.MonthBegin()
        periods = pd.IntervalIndex.from_arrays(start, end, closed="left")
        # The file gives use per day and square foot; any floor area will do.
        use = pd.Series(1e5 * bills["usage"].to_numpy() * (end - start).days, periods)
        fuel = Fuel.ELECTRICITY if kind == "Elec" else Fuel.GAS
        readings = _readings(use, "kWh", zone)
        subjects.append(Subject(len(subjects), readings, zone, MeterQuality(), fuel))
        celsius = pd.Series((bills["OAT"].to_numpy() - 32) / 1.8, periods)
        temperatures.append(hourly_temperature([_readings(celsius, "degC", zone)], zone))
        names.append(f"{building}-{fuel}")
    return {
        name: MeterInputs(use, temperature, zone, subject.fuel)
        for name, use, temperature, subject in zip(
            names, usable(subjects), temperatures, subjects, strict=True
        )
    }
