"""The real two-year cases of `buildings/`: fit on the first year, predict the second.

They are mostly university buildings, two thirds of the cases in one mild climate, and some had
changes that nobody recorded. The meters of `histories/` are those of the first climate, over up to
17 years. Set METERLINE_SHARED_DATA to the folder that holds `buildings/`.
"""

import os
import zlib
from collections.abc import Iterator
from dataclasses import dataclass
from datetime import date
from functools import cache
from pathlib import Path

import pandas as pd

from meterline.analysis.inputs import MeterInputs
from meterline.schemas.vocabulary import Fuel


def shared_data() -> Path:
    folder = os.environ.get("METERLINE_SHARED_DATA")
    if not folder or not (Path(folder) / "buildings" / "cases.csv").is_file():
        print("skipped: set METERLINE_SHARED_DATA to the folder that holds buildings/cases.csv")
        raise SystemExit(0)
    return Path(folder)


def is_chosen_on(building: str) -> bool:
    """Whether it is in the half on which settings may be chosen. The other half is held out."""
    return zlib.crc32(building.encode()) % 2 == 0


@dataclass(frozen=True)
class Case:
    name: str
    building: str  # several cases may share one
    site: str
    timezone: str
    country: str
    fuel: Fuel
    use_type: str
    baseline_year: int

    @property
    def baseline(self) -> tuple[date, date]:
        return date(self.baseline_year, 1, 1), date(self.baseline_year, 12, 31)

    @property
    def reporting(self) -> tuple[date, date]:
        return date(self.baseline_year + 1, 1, 1), date(self.baseline_year + 1, 12, 31)

    @property
    def meter_file(self) -> Path:
        return shared_data() / "buildings" / "meters" / f"{self.name}.csv.gz"

    @property
    def weather_file(self) -> Path:
        return shared_data() / "buildings" / "weather" / f"{self.site}.csv.gz"

    def use(self) -> pd.Series:
        """Hourly kWh. The sources wrote gaps as zeros, so electricity keeps only what is above."""
        use = _read_series(self.meter_file)
        return use[use > 0] if self.fuel == Fuel.ELECTRICITY else use

    def temperature(self) -> pd.Series:
        return _read_weather(self.weather_file)

    def inputs(self) -> MeterInputs:
        """Both years, with no quality checks applied."""
        temperature = self.temperature()
        return MeterInputs.from_series(
            self.use(),
            temperature[f"{self.baseline_year - 1}-12-01" : f"{self.baseline_year + 2}-01-02"],
            timezone=self.timezone,
            fuel=self.fuel,
            country=self.country,
        )


def load_cases() -> list[Case]:
    table = pd.read_csv(shared_data() / "buildings" / "cases.csv", keep_default_na=False)
    return [
        Case(
            row["case"],
            row["building"],
            row["site"],
            row["timezone"],
            row["country"],
            Fuel(row["fuel"]),
            row["use"],
            int(row["baseline_year"]),
        )
        for row in table.to_dict("records")
    ]


def opendsm_scores() -> pd.DataFrame:
    """OpenDSM 1.2.7's hourly model on each case, as fractions, indexed by the case's name."""
    return pd.read_csv(shared_data() / "buildings" / "opendsm.csv", index_col="case")


def _read_series(path: Path) -> pd.Series:
    table = pd.read_csv(path)
    stamps = pd.to_datetime(table.iloc[:, 0].str.removesuffix("Z"), format="ISO8601", utc=True)
    return pd.Series(table.iloc[:, 1].to_numpy(float), index=pd.DatetimeIndex(stamps)).dropna()


_read_weather = cache(_read_series)


@dataclass(frozen=True, eq=False)
class LongMeter:
    name: str
    building: str
    site: str
    inputs: MeterInputs
    whole_years: frozenset[int]


def long_meters() -> Iterator[LongMeter]:
    folder = shared_data() / "histories"
    for row in pd.read_csv(folder / "meters.csv", dtype=str).itertuples():
        use = pd.read_csv(folder / "meters" / f"{row.meter}.csv.gz", index_col=0, parse_dates=True)
        weather = pd.read_csv(folder / "weather" / f"{row.site}.csv.gz", index_col=0)
        weather.index = pd.to_datetime(weather.index, format="ISO8601")
        inputs = MeterInputs.from_series(
            use.iloc[:, 0].dropna(),
            weather.iloc[:, 0].dropna(),
            timezone=row.timezone,
            fuel=row.fuel,
            country=row.country,
        )
        years = frozenset(map(int, row.whole_years.split()))
        yield LongMeter(row.meter, row.building, row.site, inputs, years)


def school_tables() -> Iterator[tuple[str, pd.DataFrame]]:
    """Oslo's schools, with energy in Wh. Each file's first line says where its table begins."""
    for path in sorted((shared_data() / "schools").glob("*.gz")):
        heading = int(pd.read_csv(path, sep=";", nrows=1, header=None).iloc[0, 1])
        table = pd.read_csv(path, sep=";", skiprows=heading - 1, index_col=0)
        table.index = pd.to_datetime(table.index, format="ISO8601", utc=True)
        yield path.name, table


def schools(column: str = "ElImp", fuel: Fuel = Fuel.ELECTRICITY) -> Iterator[LongMeter]:
    """Their electricity, or another column of those that have it."""
    for name, table in school_tables():
        if column not in table:
            continue
        use = table[column].dropna() / 1000
        inputs = MeterInputs.from_series(
            use, table["Tout"].dropna(), timezone="Europe/Oslo", fuel=fuel, country="NO"
        )
        hours = use.groupby(use.index.year).size()
        years = frozenset(hours.index[hours > 0.9 * 8760].tolist())
        yield LongMeter(name, name, "oslo", inputs, years)
