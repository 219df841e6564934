"""Monthly bills against those of NREL's PySAM, on the same URDB rates and loads.

    python benchmarks/bills.py --pysam PYTHON [RATE.json ...]

PYTHON has nrel-pysam installed. With no files, rates of every supported form are made up. PySAM's
year has no clock change and starts on a Monday, so the loads are of 2018 in UTC.
"""

import argparse
import json
import subprocess
import tempfile
from collections.abc import Iterator
from datetime import date
from pathlib import Path

import numpy as np

from meterline.analysis.demand.metered_peaks import hourly_peaks
from meterline.analysis.demand.running_peaks import HourlyPeaks
from meterline.analysis.series import clock
from meterline.analysis.studies import synthetic
from meterline.analysis.tariffs.charges import Billing
from meterline.schemas.config.prices import Tariff
from meterline.schemas.errors import ConfigError
from meterline.schemas.loading.urdb import with_urdb_rates
from meterline.schemas.readings import Floats, Readings

FIRST, LAST = date(2018, 1, 1), date(2018, 12, 31)
GRID = clock.hour_grid(FIRST, LAST, "UTC")
ALWAYS = [[0] * 24] * 12
SUMMER = [5 <= month <= 8 for month in range(12)]
# Off peak, a shoulder on both sides of the peak, and a peak in summer alone.
TIMED = [[0] * 8 + [1] * 4 + [1 + is_summer] * 6 + [1] * 4 + [0] * 2 for is_summer in SUMMER]


def made_up_rates() -> Iterator[tuple[str, dict]]:
    def part(charge: str, periods: list, weekdays: list = ALWAYS) -> dict:
        schedules = {f"{charge}weekdayschedule": weekdays, f"{charge}weekendschedule": ALWAYS}
        return {f"{charge}ratestructure": periods} | schedules

    def tiers(
        *prices: float, limits: tuple[float, ...] = (), unit: str = "kWh", **more: float
    ) -> list:
        ends = [*({"max": limit} for limit in limits), {}]
        return [{"rate": p, "unit": unit} | end | more for p, end in zip(prices, ends, strict=True)]

    flat = part("energy", [tiers(0.11, adj=0.012)]) | {"dgrules": "Net Metering"}
    timed = flat | part("energy", [tiers(0.06), tiers(0.1), tiers(0.24)], TIMED)
    blocks = [tiers(p, p - 0.02, p - 0.03, limits=(20_000, 45_000)) for p in (0.08, 0.12, 0.25)]
    by_season = {"flatdemandstructure": [[{"rate": 9}], [{"rate": 15, "adj": 1}]]}
    by_season["flatdemandmonths"] = list(map(int, SUMMER))
    stepped = [[{"rate": 4, "max": 100}, {"rate": 11}]]
    in_periods = part("demand", [[{"rate": 0}], [{"rate": 3.5}], [{"rate": 12}]], TIMED)
    sold = [tiers(0.06, sell=0.02), tiers(0.1, sell=0.04), tiers(0.24, sell=0.09)]
    yield from {
        "flat": flat,
        "time of use": timed,
        "blocks": flat | part("energy", blocks[:1]),
        "daily blocks": flat | part("energy", [tiers(0.1, 0.15, limits=(1500,), unit="kWh daily")]),
        "blocks by time of use": flat | part("energy", blocks, TIMED),
        "flat demand by season": flat | by_season,
        "demand in blocks": flat | {"flatdemandstructure": stepped, "flatdemandmonths": [0] * 12},
        "demand by time of use": timed | by_season | in_periods,
        "ratchet": flat | by_season | {"lookbackpercent": 0.9, "lookbackrange": 4},
        "ratchet set in summer": flat
        | by_season
        | {"lookbackpercent": 0.95, "lookbackmonths": SUMMER},
        "export prices": part("energy", sold, TIMED) | {"dgrules": "Net Billing Hourly"},
    }.items()


def loads() -> Iterator[tuple[str, Floats]]:
    """In kW for each quarter of an hour."""
    hours = synthetic.hours_between(FIRST, LAST, "UTC")
    outdoors, sun = synthetic.temperature(hours, 0), synthetic.irradiance(hours, 1).to_numpy()
    use = synthetic.Building().use(outdoors, 2).to_numpy()
    yield "office", np.repeat(use, 4) * np.random.default_rng(3).uniform(0.85, 1.15, 4 * len(use))
    yield "small shop", np.repeat(0.3 * use, 4)
    yield "office with panels", np.repeat(use - 0.2 * sun, 4)


def own_charges(rate: dict, kw: Floats) -> Floats:
    table = {"fuel": "electricity", "currency": "USD", "unit": "kWh"}
    tariff = Tariff.model_validate(table | {"prices": [{"start": FIRST, "urdb": "rate.json"}]})
    with tempfile.TemporaryDirectory() as folder:
        Path(folder, "rate.json").write_text(json.dumps(rate))
        tariff, _ = with_urdb_rates(tariff, Path(folder), "the rate")
    start = GRID.start[0] + 900 * np.arange(len(kw))
    use = Readings(start, start + 900, kw / 4, np.zeros(len(kw), np.int16), "kWh")
    billing = Billing(tariff, GRID, np.empty(0, "datetime64[D]"))
    peaks, starts = HourlyPeaks.as_metered(GRID, hourly_peaks(use, GRID, 15)), billing.month_starts
    demand = billing.demand_charges(lambda hours, _: peaks.running(starts, hours).measured[None], 1)
    return np.add.reduceat(
        [billing.energy_charges(kw.reshape(-1, 4).mean(1)), demand[0]], starts, 1
    )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--pysam", required=True, metavar="PYTHON")
    parser.add_argument("files", nargs="*", type=Path)
    arguments = parser.parse_args()
    given = {path.name: json.loads(path.read_text()) for path in arguments.files}
    rates = {name: each.get("items", [each])[0] for name, each in given.items()}
    print(f"{'rate':28}{'load':20}{'year, USD':>12}  largest monthly difference: energy, demand")
    for name, rate in rates.items() or made_up_rates():
        try:
            own = {load: own_charges(rate, kw) for load, kw in loads()}
        except ConfigError as error:
            print(f"{name:28}refused: {error}")
            continue
        asked = json.dumps([{"rate": rate, "kw": kw.tolist()} for _, kw in loads()])
        command = [arguments.pysam, str(Path(__file__).with_name("pysam_bills.py"))]
        done = subprocess.run(command, input=asked, stdout=subprocess.PIPE, text=True, check=True)
        for (load, ours), theirs in zip(
            own.items(), json.loads(done.stdout.splitlines()[-1]), strict=True
        ):
            energy, demand = np.abs(ours - theirs).max(axis=1)
            print(f"{name:28}{load:20}{ours.sum():12,.2f}  {energy:10.4f} {demand:10.4f}")


if __name__ == "__main__":
    main()
