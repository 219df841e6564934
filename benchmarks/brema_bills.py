"""Turns bRema's monthly use per day into a project: one file of bills a meter.

    python benchmarks/brema_bills.py brema_bills_retrofit.csv DIR && meterline run --project DIR

The data (cunybpl/bRema, MIT) are New York City buildings. They name no unit for fuel, so Btu is
assumed, and the file with no retrofit is per square foot; neither changes a fraction saved.
"""

import argparse
from pathlib import Path

import pandas as pd

BEFORE, AFTER = 1, 3
FUELS = {"Elec": ("electricity", "kWh"), "Fuel": ("gas", "Btu")}


def write_project(table: pd.DataFrame, folder: Path) -> None:
    (folder / "data").mkdir(parents=True, exist_ok=True)
    table = table.assign(end=pd.to_datetime(table["end_date"])).sort_values("end")
    table["start"] = table["end"].dt.to_period("M").dt.start_time
    table["building"] = table["bdbid"].astype(str).str.removesuffix(".0")
    tables = []
    for building, months in table.groupby("building"):
        tables.append(_site(f"b{building}", months, folder))
        for energy, bills in months.groupby("energy_type"):
            tables.append(_meter(f"b{building}", *FUELS[energy], bills, folder))
    (folder / "meterline.toml").write_text("\n".join(tables), encoding="utf-8")


def _site(site: str, months: pd.DataFrame, folder: Path) -> str:
    """Each day is given its month's mean temperature, which is all that the data hold."""
    means = months.groupby("start")["OAT"].mean()
    days = pd.date_range(months["start"].min(), months["end"].max(), name="date")
    path = f"data/{site}-weather.csv"
    means.reindex(days.to_period("M").start_time).set_axis(days).to_csv(folder / path)
    return f"""[sites.{site}]
timezone = "America/New_York"
country = "US"
weather = {{ path = "{path}", column = "OAT", unit = "degF" }}
"""


def _meter(site: str, fuel: str, unit: str, bills: pd.DataFrame, folder: Path) -> str:
    meter, path = f"{site}-{fuel}", f"data/{site}-{fuel}.csv"
    pd.DataFrame(
        {
            "start_date": bills["start"].dt.date,
            "end_date": bills["end"].dt.date,
            "use": bills["usage"] * bills["end"].dt.day,
        }
    ).to_csv(folder / path, index=False)
    text = f"""[meters.{meter}]
site = "{site}"
fuel = "{fuel}"
source = {{ path = "{path}", column = "use", unit = "{unit}" }}
"""
    before, after = (bills[bills["prepost"] == phase] for phase in (BEFORE, AFTER))
    if len(after):
        text += f"""
[meters.{meter}.project]
baseline = [{before["start"].min().date()}, {before["end"].max().date()}]
reporting_start = {after["start"].min().date()}
"""
    return text


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("file", type=Path)
    parser.add_argument("folder", type=Path)
    arguments = parser.parse_args()
    write_project(pd.read_csv(arguments.file, dtype={"bdbid": str}), arguments.folder)
