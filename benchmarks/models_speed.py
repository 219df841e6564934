"""CPU time to fit a real meter-year of hours on one thread, turn about with OpenDSM's model.

python benchmarks/models_speed.py --opendsm opendsm-env/bin/python
"""

import argparse
import json
import statistics
import subprocess
import tempfile
import time
from collections import defaultdict
from collections.abc import Callable, Iterator
from contextlib import contextmanager, nullcontext
from functools import partial
from pathlib import Path

import pandas as pd
from cases import Case, load_cases, opendsm_scores
from threadpoolctl import threadpool_limits

from meterline.analysis.models import fit_model
from meterline.analysis.series import memo
from meterline.analysis.series.observations import Observations
from meterline.analysis.uncertainty.assessment import Assessor
from meterline.schemas.uncertainty import UncertaintyOptions
from meterline.schemas.vocabulary import Fuel, Grain

PEER = "OpenDSM hourly: fit"


def milliseconds(work: Callable[[], object]) -> float:
    began = time.process_time()
    work()
    return 1000 * (time.process_time() - began)


def fit_with_bounds(rows: Observations) -> None:
    Assessor(fit_model("auto", rows), rows, UncertaintyOptions()).assessment()


@contextmanager
def opendsm(python: Path) -> Iterator[Callable[[Case], float]]:
    """One process for all the cases, so that its imports and compilation are not timed."""
    command = [python, Path(__file__).with_name("opendsm_timer.py")]
    with (
        tempfile.TemporaryDirectory() as folder,
        subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, text=True) as peer,
    ):

        def fit(case: Case) -> float:
            assert peer.stdin and peer.stdout
            path, year = Path(folder) / "year.csv", str(case.baseline_year)
            table = pd.DataFrame({"observed": case.use(), "temperature": case.temperature()})
            table["temperature"] = table["temperature"] * 1.8 + 32
            table.sort_index().tz_convert(case.timezone).loc[year].to_csv(path)
            is_electricity = case.fuel == Fuel.ELECTRICITY
            ask = {"path": str(path), "timezone": case.timezone, "is_electricity": is_electricity}
            print(json.dumps(ask), file=peer.stdin, flush=True)
            return 1000 * float(peer.stdout.readline())

        yield fit


def time_case(case: Case, peer_fit: Callable[[Case], float] | None) -> dict[str, float]:
    times = {PEER: peer_fit(case)} if peer_fit else {}
    for name, work in {
        "towt: fit": partial(fit_model, "towt"),
        "auto: fit": partial(fit_model, "auto"),
        "auto: fit, folds and bounds": fit_with_bounds,
    }.items():
        memo.forget()
        for turn in ("a site's first meter", "its next"):
            rows = case.inputs().observations(Grain.HOURLY, *case.baseline)
            times[f"{name}, {turn}"] = milliseconds(partial(work, rows))
    return times


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--opendsm", type=Path, help="a Python that has OpenDSM")
    python = parser.parse_args().opendsm
    is_failed = opendsm_scores()["failed"]
    cases = [case for case in load_cases()[::5] if not is_failed[case.name]]
    times = defaultdict(list)
    with opendsm(python) if python else nullcontext() as peer_fit:
        for warming in cases[:2]:
            time_case(warming, peer_fit)
        for case in cases:
            for name, each in time_case(case, peer_fit).items():
                times[name].append(each)
    print(f"{len(cases)} cases")
    for name, all_cases in times.items():
        median = statistics.median(all_cases)
        faster = f"{statistics.median(times[PEER]) / median:6.1f} times as fast" if python else ""
        print(f"{name:50} median {median:7.1f} ms, slowest {max(all_cases):7.1f} ms {faster}")


if __name__ == "__main__":
    with threadpool_limits(1):
        main()
