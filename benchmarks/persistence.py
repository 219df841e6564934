"""How soon a lost saving is caught, how often a kept one raises an alert, and how the band holds.

    python benchmarks/persistence.py [--cache FOLDER] [--chosen]

Every whole year of `histories/` up to 2018, and the first of each case in `buildings/`, is a
baseline. The settings were chosen on half of the buildings; the other half is scored, unless
`--chosen` is given. Each project states its first year's true saving as `expected_savings`.
The district heat of `schools/` had no part in the choice, and is scored with the other half.
A sudden loss of heating or cooling is timed in the days of its `season`.
"""

import argparse
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from datetime import date
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd
from persistence_data import SAVINGS, YEAR, YEARS, Project, load_projects, season
from threadpoolctl import threadpool_limits

from meterline.analysis.alerts.life_cycle import Alert, follow
from meterline.analysis.alerts.persistence import SENSITIVITIES, persistence_of
from meterline.analysis.alerts.savings_band import savings_signals
from meterline.analysis.alerts.savings_windows import PersistenceDays
from meterline.analysis.alerts.wording import AlertedMeter
from meterline.schemas.alert_kinds import AlertKind
from meterline.schemas.config.alerts import MeterAlerts
from meterline.schemas.readings import Days, Floats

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
    draws: int = 1  # of the day on which each loss begins


def judged(project: Project, trial: Trial, left: Floats | float) -> tuple[list[Alert], Callable]:
    rules, cadence = MeterAlerts(savings_alerts_per_year=trial.alerts_per_year), project.cadence
    saved = SAVINGS[trial.saving](project)
    stated = saved[:YEAR].sum() / project.days.measured[:YEAR].sum() if trial.is_stated else None
    reporting = project.with_saving(saved * left, stated)
    persistence = persistence_of(reporting, cadence, rules)
    signals = savings_signals(AlertedMeter(""), reporting, persistence, cadence, rules)
    alerts = [a for s in signals.values() for a in follow(s)]
    return alerts, partial(PersistenceDays.of, reporting, persistence, cadence, rules.window_days)


def outcome(trial: Trial, project: Project) -> tuple[dict, list[dict]]:
    """Of the saving as it is kept, and of each loss."""
    project = project if trial.is_later else project.first_year()
    days = project.days
    scored_from = days.day[YEAR * trial.is_later].item()
    kept, published = judged(project, trial, 1.0)
    band = published().since(scored_from)
    distance = (band.savings_fraction - band.expected_fraction) / band.half_width
    found = {
        "alerts": sum(alert.opened_on >= scored_from for alert in kept),
        "years": (days.since(scored_from).covered_hours > 0).sum() / YEAR,
        "windows": np.isfinite(distance).sum(),
        "inside": (np.abs(distance) <= 1).sum(),
        "below": (distance < -1).sum(),
        "half_width": pd.Series(band.half_width).median(),
    }
    losses = []
    for name in trial.losses:
        left, allowed = LOSSES[name]
        is_later = trial.is_later and name != "slow fade"
        low, high = (YEAR, YEARS * YEAR - 120) if is_later else FIRST_YEAR_LOSSES
        shares = (np.arange(trial.draws) + project.draws().random(trial.draws)) / trial.draws
        for row in (low + shares * (high - low)).astype(int).tolist():
            share = left(np.arange(len(days)) - row)
            alerts, _ = judged(project, trial, share)
            day, counted = days.day[row].item(), days.day[row:]
            if name == "loss":
                counted = counted[season(project, trial.saving)[row:]]
            losses.append(
                {
                    "name": name,
                    "allowed": allowed,
                    "days_left": len(counted),
                    "is_in_season": day in counted[:1],
                    "delay": _delay(alerts, day, counted),
                    "by_chance": _delay(kept, day, counted),
                    **_account(alerts, day, days.day, SAVINGS[trial.saving](project) * (1 - share)),
                    "was_open": any(
                        a.opened_on < day <= (a.resolved_on or day) for a in _below(alerts)
                    ),
                }
            )
    return found, losses


def _below(alerts: Sequence[Alert]) -> list[Alert]:
    return [alert for alert in alerts if alert.kind == AlertKind.SAVINGS_BELOW_BAND]


def _account(alerts: Sequence[Alert], began: date, day: Days, lost: Floats) -> dict[str, float]:
    """How the first alert dates the loss, and by what share its total is out when it last stood."""
    alert = next((each for each in _below(alerts) if each.opened_on >= began), None)
    if alert is None or not (truth := lost[day <= np.datetime64(alert.last_day)].sum()):
        return {}
    late, error = (alert.started_on - began).days, alert.loss.lost_energy / truth - 1
    return {"days_late": late, "total_error": error}


def _delay(alerts: Sequence[Alert], day: date, counted: Days) -> float:
    """How many of the counted days pass before the first alert from `day` on."""
    opened = [alert.opened_on for alert in _below(alerts) if alert.opened_on >= day]
    return counted.searchsorted(np.datetime64(min(opened))) if opened else np.inf


def figures(projects: Sequence[Project], trial: Trial) -> dict:
    if trial.is_later:
        projects = [each for each in projects if len(each.days) == YEARS * YEAR]
    kept, lost = zip(*(outcome(trial, each) for each in projects), strict=True)
    table, losses = pd.DataFrame(kept), pd.DataFrame(row for rows in lost for row in rows)
    total = table.sum()
    found = {
        "cases": len(table),
        "buildings": len({each.building for each in projects}),
        "alerts a year": total["alerts"] / total["years"],
        "inside": total["inside"] / total["windows"],
        "below": total["below"] / total["windows"],
        "half-width": table["half_width"].median(),
    }
    for name in trial.losses:
        own = losses[(losses["name"] == name) & (losses["days_left"] >= losses["allowed"])]
        # An alert that is open already cannot open again, so those cases are counted apart.
        is_caught, is_quiet = own["delay"] < own["allowed"], ~own["was_open"]
        found |= {name: is_caught[is_quiet].mean(), f"{name}, of all": is_caught.mean()}
        if name in ("loss", "fade"):
            told = own[is_caught & is_quiet]
            found[f"{name}, days late"] = told["days_late"].median()
            found[f"{name}, days off"] = told["days_late"].abs().median()
            found[f"{name}, total off"] = told["total_error"].abs().median()
        if name == "loss":
            for delay in (30, 90):
                had_time = own[is_quiet & (own["days_left"] >= delay)]
                found[f"in {delay}"] = (had_time["delay"] < delay).mean()
            found["in 30, of all"] = (own["delay"] < 30).mean()
            found["begun in season"] = is_caught[is_quiet & own["is_in_season"]].mean()
            found["by chance"] = (own["by_chance"] < own["allowed"])[is_quiet].mean()
            found["median days"] = own["delay"][is_caught].median()
            found["already open"] = own["was_open"].mean()
    return found


def rows(projects: Sequence[Project]) -> dict[str, tuple[list[Project], Trial]]:
    electricity, gas, district_heat, bills, gas_bills = (
        [each for each in projects if each.kind == kind]
        for kind in ("electricity", "gas", "hot_water", "electricity bills", "gas bills")
    )
    usual, later = Trial(), Trial(is_later=True)
    thorough, of_few = replace(usual, draws=3), replace(usual, draws=6)
    unstated = replace(usual, is_stated=False)
    return {
        "20%": (electricity, replace(thorough, losses=("loss", "fade", "half"))),
        **{
            f"  {source}": ([each for each in electricity if each.source == source], thorough)
            for source in ("histories", "buildings")
        },
        "  unstated": (electricity, unstated),
        **{name: (electricity, replace(thorough, saving=name)) for name in list(SAVINGS)[1:]},
        **{
            f"{name}, unstated": (electricity, replace(unstated, saving=name, losses=()))
            for name in list(SAVINGS)[2:]
        },
        "gas": (gas, of_few),
        "gas, unstated": (gas, replace(of_few, is_stated=False)),
        "district heat": (district_heat, of_few),
        "bills": (bills, usual),
        "gas bills": (gas_bills, thorough),
        "years 2 to 5": (electricity, replace(later, losses=tuple(LOSSES))),
        **{
            f"  {name}": (electricity, replace(later, saving=name, losses=("loss",), draws=3))
            for name in list(SAVINGS)[2:]
        },
        "  gas": (gas, replace(later, draws=6)),
        "  bills": (bills, later),
        **{
            f"savings_alerts_per_year = {rate}, {name}": (own, replace(each, alerts_per_year=rate))
            for name, own, each in (
                ("electricity", electricity, thorough),
                ("years 2 to 5", electricity, replace(later, losses=())),
                ("gas", gas, of_few),
                ("gas, years 2 to 5", gas, replace(later, losses=())),
            )
            for rate in SENSITIVITIES[:, 0].tolist()
            if rate != usual.alerts_per_year
        },
    }


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--cache", type=Path, help="a folder of your own that keeps the fits")
    parser.add_argument("--chosen", action="store_true", help="score the other half")
    arguments = parser.parse_args()
    projects = load_projects(arguments.cache)
    projects = [each for each in projects if each.is_chosen_on == arguments.chosen]
    table = {name: figures(*row) for name, row in rows(projects).items() if row[0]}
    print(pd.DataFrame(table).T.to_string(float_format="{:.3g}".format, na_rep="-"))


if __name__ == "__main__":
    with threadpool_limits(1):
        main()
