"""Writes a portfolio of synthetic 15-minute meters as CSV files, and extends it day by day."""

from dataclasses import dataclass
from datetime import date, timedelta
from pathlib import Path

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.csv

from meterline.analysis.series import clock
from meterline.analysis.studies import synthetic

ZONE = "America/Chicago"
METERS_A_SITE = 50
# The first load ends here; three ordinary nights follow, then a month's last and the next's first.
LOADED_THROUGH = date(2024, 12, 27)
NIGHTS = [LOADED_THROUGH + timedelta(days=n) for n in range(1, 6)]


@dataclass
class GeneratedPortfolio:
    folder: Path
    # The lines that each night adds to each file.
    later: dict[date, dict[Path, bytes]]

    def add_night(self, day: date) -> None:
        for path, lines in self.later[day].items():
            with path.open("ab") as file:
                file.write(lines)


def write_portfolio(folder: Path, meters: int, months: int) -> GeneratedPortfolio:
    """The baseline is the first year, or the first half; each meter then saves 5 to 30%."""
    (folder / "data").mkdir(parents=True)
    first = clock.month_start(LOADED_THROUGH, 1 - months)
    works = clock.month_start(first, min(12, months // 2))
    reporting_start = clock.month_start(works, 1)
    hours = synthetic.hours_between(first, NIGHTS[-1], ZONE)
    quarters = pd.date_range(hours[0], periods=4 * len(hours), freq="15min")
    # Meters keep local time, clock changes and all, as most exports do.
    stamps = {
        len(hours): pa.array(hours.tz_convert("UTC").strftime("%Y-%m-%dT%H:%M:%SZ")),
        len(quarters): pa.array(quarters.strftime("%Y-%m-%d %H:%M")),
    }
    portfolio = GeneratedPortfolio(folder, {night: {} for night in NIGHTS})

    def write(name: str, column: str, values: np.ndarray) -> None:
        path, a_day = folder / "data" / f"{name}.csv", 24 * len(values) // len(hours)
        table = pa.table({"timestamp": stamps[len(values)], column: values.round(3)})
        loaded = len(values) - len(NIGHTS) * a_day
        path.write_bytes(f"timestamp,{column}\n".encode() + _lines(table[:loaded]))
        for n, night in enumerate(NIGHTS):
            portfolio.later[night][path] = _lines(table.slice(loaded + n * a_day, a_day))

    sites = ["site_id,timezone,country,weather.path,weather.unit"]
    rows = [
        "meter_id,site,fuel,source.path,"
        "project.baseline_start,project.baseline_end,project.reporting_start"
    ]
    for number in range(meters):
        site, meter_id = f"site-{number // METERS_A_SITE:02}", f"meter-{number:04}"
        rng = np.random.default_rng(number)
        if number % METERS_A_SITE == 0:
            outdoors = synthetic.temperature(hours, number, mean=rng.uniform(8, 18))
            write(site, "temperature", outdoors.to_numpy())
            sites.append(f"{site},{ZONE},US,data/{site}.csv,degC")
        building = synthetic.Building(*rng.uniform([10, 10, 0.5, 0], [100, 90, 5, 2]))
        saved = synthetic.savings_path(hours, {reporting_start: rng.uniform(0.05, 0.3)})
        hourly = building.use(outdoors, number).to_numpy() * (1 - saved)
        write(meter_id, "kWh", np.repeat(hourly / 4, 4) * rng.normal(1, 0.03, len(quarters)))
        rows.append(
            f"{meter_id},{site},electricity,data/{meter_id}.csv,"
            f"{first},{works - timedelta(days=1)},{reporting_start}"
        )
    (folder / "sites.csv").write_text("\n".join(sites) + "\n")
    (folder / "meters.csv").write_text("\n".join(rows) + "\n")
    (folder / "meterline.toml").write_text('site_list = "sites.csv"\nmeter_list = "meters.csv"\n')
    return portfolio


def _lines(table: pa.Table) -> bytes:
    sink = pa.BufferOutputStream()
    options = pyarrow.csv.WriteOptions(include_header=False, quoting_style="none")
    pyarrow.csv.write_csv(table, sink, options)
    return bytes(sink.getvalue())
