"""What `meterline check` says of real files as they are, and with a mistake planted in them.

    python benchmarks/check.py

The limits on working hours were set with all these cases in view; none was held out.
"""

import tempfile
import time
from collections import Counter
from pathlib import Path

import pandas as pd
from cases import Case, load_cases

from meterline.tasks.commands.check import check_project

AMERICAS = "America/"


def write(path: Path, series: pd.Series, is_naive: bool = False) -> None:
    stamps = series.index.strftime("%Y-%m-%d %H:%M" + "Z" * (not is_naive))
    pd.DataFrame({"time": stamps, "value": series.to_numpy()}).to_csv(path, index=False)


def warnings_on(folder: Path, case: Case, use: str, weather: str, unit: str) -> set[str]:
    (folder / "meterline.toml").write_text(f"""
        [sites.site]
        timezone = "{case.timezone}"
        weather = {{ path = "{weather}.csv", unit = "{unit}" }}
        [meters.meter]
        site = "site"
        fuel = "{case.fuel}"
        source = {{ path = "{use}.csv", unit = "kWh" }}
        project.baseline = [{case.baseline[0]}, {case.baseline[1]}]
        project.reporting_start = {case.reporting[0]}
    """)
    remarks = check_project(folder, [], None)
    return {f"{each.owner} {each.kind}" for each in remarks if each.level != "note"}


def main() -> None:
    cases, sound, planted, seconds, sites = load_cases(), Counter(), [], [], set()
    for case in cases:
        with tempfile.TemporaryDirectory() as scratch:
            folder, use = Path(scratch), case.use()
            outdoors = case.temperature()[str(case.baseline_year) : str(case.baseline_year + 1)]
            write(folder / "use.csv", use)
            write(folder / "weather.csv", outdoors)
            began = time.perf_counter()
            sound.update(warnings_on(folder, case, "use", "weather", "degC") or ["no warning"])
            seconds.append(time.perf_counter() - began)
            is_far = case.timezone.startswith(AMERICAS)
            trials = {}
            if is_far:
                write(folder / "use_in_utc.csv", use, is_naive=True)
                trials["a meter in UTC"] = "meter clock_shift", "use_in_utc", "weather", "degC"
            write(folder / "moved.csv", use.mask(use.index >= use.index[-4000], use.shift(6)))
            trials["a meter moved by 6 h"] = "meter clock_shift", "moved", "weather", "degC"
            if case.site not in sites:
                sites.add(case.site)
                write(folder / "in_f.csv", outdoors * 1.8 + 32)
                trials["Fahrenheit as Celsius"] = "site temperature_unit", "use", "in_f", "degC"
                trials["Celsius as Fahrenheit"] = "site temperature_unit", "use", "weather", "degF"
                if is_far:
                    write(folder / "in_utc.csv", outdoors, is_naive=True)
                    trials["weather in UTC"] = "site clock_shift", "use", "in_utc", "degC"
            for name, (wanted, *files) in trials.items():
                planted.append((name, wanted in warnings_on(folder, case, *files)))
    print(f"As they are, of {len(cases)} cases: {dict(sound)}")
    print(f"Median time, once imported: {pd.Series(seconds).median():.2f} s")
    table = pd.DataFrame(planted, columns=["mistake", "found"])
    print(table.groupby("mistake").found.agg(found="sum", cases="count"))


if __name__ == "__main__":
    main()
