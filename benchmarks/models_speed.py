"""CPU time to fit, cross-validate and predict a real meter-year of hours, on one thread."""

import statistics
import time
from collections.abc import Callable
from functools import partial

from cases import load_cases
from threadpoolctl import threadpool_limits

from meterline.analysis.folds import cross_validate
from meterline.analysis.models import fit_model
from meterline.analysis.observations import Observations
from meterline.schemas.vocabulary import BaselineKind, Grain


def milliseconds(work: Callable[[], object]) -> float:
    """The best of three, since other work on the machine can only slow it."""
    times = []
    for _ in range(3):
        start = time.process_time()
        work()
        times.append(1000 * (time.process_time() - start))
    return min(times)


def fit_and_validate(rows: Observations, kind: BaselineKind) -> None:
    cross_validate(fit_model("auto", rows, kind=kind), rows)


def main() -> None:
    times: dict[str, list[float]] = {}
    for case in load_cases()[::10]:
        inputs = case.inputs()
        rows = inputs.observations(Grain.HOURLY, *case.baseline)
        days = inputs.observations(Grain.HOURLY, *case.reporting).take(slice(72))
        for name, work in {
            "towt: fit": partial(fit_model, "towt", rows),
            "auto: fit": partial(fit_model, "auto", rows),
            "auto: fit and folds, project": partial(fit_and_validate, rows, BaselineKind.PROJECT),
            "auto: fit and folds, tracking": partial(fit_and_validate, rows, BaselineKind.TRACKING),
            "auto: predict three days": partial(fit_model("auto", rows).predict, days),
        }.items():
            times.setdefault(name, []).append(milliseconds(work))
    for name, each in times.items():
        print(f"{name:32} median {statistics.median(each):6.1f} ms, slowest {max(each):6.1f} ms")


if __name__ == "__main__":
    with threadpool_limits(1):
        main()
