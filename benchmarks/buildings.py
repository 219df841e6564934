"""How often a building's joint bounds hold, where nothing was done to it.

    python benchmarks/buildings.py

Every building of `histories/` with both gas and electricity gives a case for each pair of whole
years, as does each Oslo school with both electricity and heat. No constant was fitted here.
"""

from collections import defaultdict
from collections.abc import Iterator
from datetime import date

import pandas as pd
from cases import long_meters, school_tables
from hourly_data import Trial
from threadpoolctl import threadpool_limits

from meterline.analysis.buildings.members import Member
from meterline.analysis.buildings.totals import Terms, building_savings
from meterline.analysis.inputs import MeterInputs
from meterline.schemas.loading.calibration_file import shipped_calibration

LOCKDOWN = {2020, 2021}


def cases() -> Iterator[tuple[str, str, int, list[MeterInputs]]]:
    by_building = defaultdict(list)
    for meter in long_meters():
        by_building[meter.building].append(meter)
    for name, meters in by_building.items():
        if len({meter.inputs.fuel for meter in meters}) > 1:
            whole = frozenset.intersection(*(meter.whole_years for meter in meters)) - LOCKDOWN
            for year in sorted(year for year in whole if year + 1 in whole):
                yield "histories", name, year, [meter.inputs for meter in meters]
    for name, table in school_tables():
        if "HtDH" not in table:
            continue
        hours = table[["ElImp", "HtDH"]].groupby(table.index.year).count().min(axis=1)
        inputs = [
            MeterInputs.from_series(
                table[column].dropna() / 1000,
                table["Tout"].dropna(),
                timezone="Europe/Oslo",
                country="NO",
                fuel=fuel,
            )
            for column, fuel in (("ElImp", "electricity"), ("HtDH", "hot_water"))
        ]
        for year in (y for y, count in hours.items() if min(count, hours.get(y + 1, 0)) > 7000):
            yield "schools", name, year, inputs


def rows() -> Iterator[dict]:
    terms = Terms(0.9, 0.9, shipped_calibration().site_correlation)
    for source, name, year, meters in cases():
        members = []
        for number, inputs in enumerate(meters):
            window = date(year, 1, 1), date(year, 12, 31)
            try:
                trial = Trial.of(inputs, window, date(year + 1, 12, 31))
            except ValueError:
                break
            days, band = trial.reporting()[1], trial.baseline.band
            members.append(Member(str(number), days, band, trial.start, date.max, 1.0, None))
        else:
            for row in building_savings(members, terms).periods:
                if row["period"] in ("month", "to_date") and row["savings_lower"] is not None:
                    is_held = row["savings_lower"] <= 0 <= row["savings_upper"]
                    yield {"source": source, "period": row["period"], "building": name} | {
                        "held": is_held,
                        "payable": row["savings_payable"] > 0,
                    }


if __name__ == "__main__":
    with threadpool_limits(1):
        groups = pd.DataFrame(rows()).groupby(["source", "period"])
        figures = {"held": "mean", "payable": "mean", "building": ["nunique", "count"]}
        print(groups.agg(figures).round(3))
