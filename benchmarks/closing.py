"""How often the gate stops a sound real project, and whether paid years stay paid.

    python benchmarks/closing.py

The pipeline runs, and closes, on the meters of `histories/` and on the 160 hourly cases. A saving
of 20% is planted from 1 February after each baseline year. For the gate's power it is planted
within that year too. The limits for a step were chosen on the `chosen` half of the buildings.
"""

import tempfile
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from datetime import date, timedelta
from pathlib import Path

import numpy as np
import pandas as pd
from cases import is_chosen_on, load_cases, shared_data
from holds import LOCKDOWN, SAVING

from meterline.flows.nightly import nightly
from meterline.sql.warehouse import open_warehouse
from meterline.tasks.commands.close import Closing, close_months


@dataclass(frozen=True, eq=False)
class Real:
    source: str
    name: str
    building: str
    fuel: str
    site: str  # its table
    use: pd.Series
    year: int  # of the baseline


def site_table(name: str, timezone: str, country: str, weather: Path) -> str:
    table = f'[sites."{name}"]\ntimezone = "{timezone}"\ncountry = "{country}"\n'
    return table + f'weather = {{ path = "{weather}", unit = "degC" }}\n'


def histories(years: int) -> Iterator[Real]:
    folder = shared_data() / "histories"
    for row in pd.read_csv(folder / "meters.csv", dtype=str).itertuples():
        path, weather = (folder / part for part in (f"meters/{row.meter}", f"weather/{row.site}"))
        use = pd.read_csv(f"{path}.csv.gz", index_col=0, parse_dates=True).iloc[:, 0].dropna()
        site = site_table(row.site, row.timezone, row.country, Path(f"{weather}.csv.gz"))
        whole = set(map(int, row.whole_years.split())) - LOCKDOWN
        for year in sorted(whole):
            if whole >= set(range(year, year + years + 1)):
                own = use[str(year) : str(year + years)]
                yield Real("histories", row.meter, row.building, row.fuel, site, own, year)


def hourly_cases() -> Iterator[Real]:
    for case in load_cases():
        site = site_table(case.site, case.timezone, case.country, case.weather_file)
        yield Real(
            "hourly", case.name, case.building, case.fuel, site, case.use(), case.baseline_year
        )


@contextmanager
def project_folder() -> Iterator[Path]:
    """Its warehouse stays open between closings."""
    with tempfile.TemporaryDirectory() as name, open_warehouse(Path(name)):
        yield Path(name)


def run(folder: Path, cases: list[Real], spans: list[tuple[date, date]]) -> None:
    """One project for each case, which saves from a day until another."""
    tables = ["[report]\nnightly = false\n", *dict.fromkeys(case.site for case in cases)]
    for number, (case, (first, until)) in enumerate(zip(cases, spans, strict=True)):
        day = case.use.index.date
        use = case.use * np.where((day >= first) & (day < until), 1 - SAVING, 1)
        use.round(3).rename("kWh").to_csv(folder / f"{number}.csv", index_label="time")
        site = case.site.partition("]")[0].removeprefix("[sites.")
        same = [str(n) for n, other in enumerate(cases) if other.name == case.name]
        tables.append(
            f'[meters.{number}]\nsite = {site}\nfuel = "{case.fuel}"\ndistinct_from = {same}\n'
            f'source = {{ path = "{number}.csv" }}\ntracking.window_months = 3\n'
            f"project.baseline = [{case.year}-01-01, {case.year}-12-31]\n"
            f"project.reporting_start = {case.year + 1}-02-01\n"
            'project.incentive = { rate = 0.1, currency = "USD", unit = "kWh" }\n'
        )
    (folder / "meterline.toml").write_text("\n".join(tables))
    nightly(str(folder), None, return_state=True)


def close(folder: Path, number: int, first: date, last: date) -> Closing:
    return close_months(folder, first, last, [str(number)], None)


def gate(cases: list[Real], is_in_baseline: bool) -> pd.DataFrame:
    def works(case: Real) -> date:
        days = np.random.default_rng(zlib.crc32(f"{case.name} {case.year}".encode())).integers(
            120, 335
        )
        within = date(case.year, 1, 1) + timedelta(days=int(days))
        return within if is_in_baseline else date(case.year + 1, 2, 1)

    rows = []
    with project_folder() as folder:
        run(folder, cases, [(works(case), date.max) for case in cases])
        for number, case in enumerate(cases):
            done = close(folder, number, date(case.year + 1, 2, 1), date(case.year + 1, 11, 30))
            is_stopped = any("first put this right" in each for each in done.refusals)
            if is_stopped or done.payments:  # the others have no baseline, or end early
                half = "chosen" if is_chosen_on(case.building) else "held out"
                rows.append({"source": case.source, "half": half, "stopped": is_stopped})
    return pd.DataFrame(rows)


def ended_savings(cases: list[Real]) -> "pd.Series[float]":
    """Each year is closed as it ends. The saving is over after the second."""
    dues = np.zeros((len(cases), 3))
    spans = [(date(case.year + 1, 2, 1), date(case.year + 3, 2, 1)) for case in cases]
    with project_folder() as folder:
        for year in range(3):
            ends = [date(case.year + year + 2, 1, 31) for case in cases]
            pairs = zip(cases, ends, strict=True)
            known = [Real(**vars(case) | {"use": case.use[: str(end)]}) for case, end in pairs]
            run(folder, known, spans)
            for number, end in enumerate(ends):
                for payment in close(folder, number, date(end.year - 1, 2, 1), end).payments:
                    dues[number, year] = payment["incentive_due"]
    paid = dues[dues[:, :2].sum(axis=1) > 0]
    return pd.Series(
        {
            "projects": len(cases),
            "paid in the first two years": len(paid),
            "of those, with anything taken back": (paid < -0.005).any(axis=1).sum(),
            "USD paid in those years": paid[:, :2].sum(),
            "USD due in the third": paid[:, 2].sum(),
        }
    )


def main() -> None:
    sources = [list(histories(1)), list(hourly_cases())]
    for title, is_in_baseline in (("sound", False), ("the retrofit in the baseline", True)):
        scores = pd.concat(gate(cases, is_in_baseline) for cases in sources)
        table = scores.pivot_table("stopped", "source", "half", ["mean", "count"], margins=True)
        print(f"Stopped, {title}:\n{table.round(3)}\n", flush=True)
    print(ended_savings(list({c.name: c for c in histories(4)}.values())).round().to_string())


if __name__ == "__main__":
    main()
