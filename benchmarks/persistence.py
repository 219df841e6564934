"""How soon a lost saving is caught, how often a kept one raises an alert, and how the band holds.

    python benchmarks/persistence.py [--cache FOLDER] [--chosen]

Every whole year of `histories/` up to 2018, and the first of each case in `buildings/`, is a
baseline. The settings were chosen on half of the buildings; the other half is scored, unless
`--chosen` is given. Each project states its first year's true saving as `expected_savings`.
"""

import argparse
from collections.abc import Callable, Sequence
from concurrent.futures import ProcessPoolExecutor
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd
from persistence_data import SAVINGS, YEAR, YEARS, Project, is_chosen_on, load_projects
from threadpoolctl import threadpool_limits

from meterline.analysis.alerts.life_cycle import Alert, follow
from meterline.analysis.alerts.persistence import SENSITIVITIES, persistence_of
from meterline.analysis.alerts.savings_band import savings_signals
from meterline.analysis.alerts.savings_windows import PersistenceDays
from meterline.analysis.alerts.wording import AlertedMeter
from meterline.schemas.alert_kinds import AlertKind
from meterline.schemas.config.alerts import MeterAlerts
from meterline.schemas.pipeline import BEGINNING
from meterline.schemas.readings import Floats

# The share of the saving that is left so many days after the trouble began, and the days allowed.
LOSSES: dict[str, tuple[Callable[[Floats], Floats], int]] = {
    "loss": (lambda age: 1.0 * (age < 0), 45),
    "fade": (lambda age: np.clip(1 - age / 90, 0, 1), 120),
    "half": (lambda age: 1 - 0.5 * (age >= 0), 90),
    "slow fade": (lambda age: np.clip(1 - age / (3 * YEAR), 0, 1), 3 * YEAR),
}
FIRST_YEAR_LOSSES = (90, 245)  # the days between which one begins


@dataclass(frozen=True)
class Trial:
    saving: str = "20%"
    losses: tuple[str, ...] = ("loss", "fade")
    is_stated: bool = True
    alerts_per_year: float = MeterAlerts().savings_alerts_per_year
    is_later: bool = False  # scored on years 2 to 5


def judged(project: Project, trial: Trial, left: Floats | float) -> tuple[list[Alert], Callable]:
    rules, cadence = MeterAlerts(savings_alerts_per_year=trial.alerts_per_year), project.cadence
    saved = SAVINGS[trial.saving](project)
    reporting = project.with_saving(saved * left)
    stated = saved[:YEAR].sum() / project.days.measured[:YEAR].sum() if trial.is_stated else None
    persistence = persistence_of(reporting, cadence, rules)
    signals = savings_signals(AlertedMeter(""), reporting, persistence, cadence, rules, stated)
    alerts = [a for s in signals.values() for a in follow(s, None, BEGINNING, cadence.today, "")]
    return alerts, partial(PersistenceDays.of, reporting, persistence, cadence, rules.window_days)


def outcome(trial: Trial, project: Project) -> dict[str, float]:
    project = project if trial.is_later else project.first_year()
    days, draws = project.days, project.draws()
    scored_from = days.day[YEAR * trial.is_later].item()
    alerts, published = judged(project, trial, 1.0)
    band = published().since(scored_from)
    distance = (band.savings_fraction - band.expected_fraction) / band.half_width
    found = {
        "alerts": sum(alert.opened_on >= scored_from for alert in alerts),
        "years": (days.since(scored_from).covered_hours > 0).sum() / YEAR,
        "windows": np.isfinite(distance).sum(),
        "inside": (np.abs(distance) <= 1).sum(),
        "below": (distance < -1).sum(),
        "half_width": pd.Series(band.half_width).median(),
    }
    began = draws.integers(*((YEAR, YEARS * YEAR - 120) if trial.is_later else FIRST_YEAR_LOSSES))
    for name in trial.losses:
        left, allowed = LOSSES[name]
        row = draws.integers(*FIRST_YEAR_LOSSES) if name == "slow fade" else began
        alerts, _ = judged(project, trial, left(np.arange(len(days)) - row))
        below = [alert for alert in alerts if alert.kind == AlertKind.SAVINGS_BELOW_BAND]
        day = days.day[row].item()
        was_open = any(a.opened_on < day <= (a.resolved_on or day) for a in below)
        delay = min(((a.opened_on - day).days for a in below if a.opened_on >= day), default=np.inf)
        found |= {
            name: np.nan if was_open else delay < allowed,
            f"{name}, of all": delay < allowed,
            f"{name}, days": delay if delay < allowed else np.nan,
        }
        if name == "loss":
            found["loss by 90"] = np.nan if was_open else delay < 90
    return found


def figures(pool: ProcessPoolExecutor, projects: Sequence[Project], trial: Trial) -> dict:
    if trial.is_later:
        projects = [each for each in projects if len(each.days) == YEARS * YEAR]
    table = pd.DataFrame(pool.map(partial(outcome, trial), projects, chunksize=8)).astype(float)
    total, windows = table.sum(), table["windows"].sum()
    return {
        "cases": len(table),
        "buildings": len({each.building for each in projects}),
        "alerts a year": total["alerts"] / total["years"],
        "inside": total["inside"] / windows,
        "below": total["below"] / windows,
        "half-width": table["half_width"].median(),
    } | {
        name: table[name].median() if name.endswith("days") else table[name].mean()
        for name in table.columns[6:]
    }


def rows(projects: Sequence[Project]) -> dict[str, tuple[list[Project], Trial]]:
    electricity, gas, bills = (
        [each for each in projects if each.kind == kind] for kind in ("electricity", "gas", "bills")
    )
    usual, later = Trial(), Trial(is_later=True)
    unstated = replace(usual, is_stated=False)
    return {
        "20%": (electricity, replace(usual, losses=("loss", "fade", "half"))),
        **{
            f"  {source}": ([each for each in electricity if each.source == source], usual)
            for source in ("histories", "buildings")
        },
        "  unstated": (electricity, unstated),
        **{name: (electricity, replace(usual, saving=name)) for name in list(SAVINGS)[1:]},
        **{
            f"{name}, unstated": (electricity, replace(unstated, saving=name, losses=()))
            for name in list(SAVINGS)[2:]
        },
        "gas": (gas, usual),
        "bills": (bills, usual),
        "years 2 to 5": (electricity, replace(later, losses=tuple(LOSSES))),
        **{
            f"  {name}": (electricity, replace(later, saving=name, losses=()))
            for name in list(SAVINGS)[2:]
        },
        "  gas": (gas, later),
        "  bills": (bills, later),
        **{
            f"savings_alerts_per_year = {rate}": (electricity, replace(usual, alerts_per_year=rate))
            for rate in SENSITIVITIES[:, 0].tolist()
        },
    }


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--cache", type=Path, help="a folder of your own that keeps the fits")
    parser.add_argument("--chosen", action="store_true", help="score the other half")
    arguments = parser.parse_args()
    projects = load_projects(arguments.cache)
    projects = [each for each in projects if is_chosen_on(each.building) == arguments.chosen]
    with ProcessPoolExecutor() as pool:
        table = {name: figures(pool, *row) for name, row in rows(projects).items()}
    print(pd.DataFrame(table).T.to_string(float_format="{:.3g}".format, na_rep=""))


if __name__ == "__main__":
    with threadpool_limits(1):
        main()
