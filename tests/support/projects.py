"""A project's folder to plant truths in, run through the real pipeline."""

import re
import subprocess
import sys
from datetime import date

import pandas as pd
from prefect import task
from prefect.cache_policies import NO_CACHE
from support.connections import stay_connected

from meterline.analysis.studies import synthetic
from meterline.flows.engine.fan_out import flow_run
from meterline.flows.engine.outcome import raise_if_broken_off
from meterline.flows.nightly import nightly
from meterline.flows.stages import STAGE_FLOWS
from meterline.schemas.pipeline import Stage
from meterline.sql.rows import select
from meterline.sql.warehouse import open_warehouse
from meterline.tasks.engine.runs import failure_summary

ZONE = "America/Chicago"
SITE = f"""
[sites.campus]
timezone = "{ZONE}"
weather = {{ path = "weather*.csv", column = "value", unit = "degC" }}
"""
PROJECT = "baseline = [2021-01-01, 2021-12-31]\nreporting_start = 2022-02-01"
# What differs between two loads of the same inputs.
_INCIDENTAL = ["baseline_id", "run_id", "fitted_at", "superseded_at"]


def weather(first=date(2021, 1, 1), last=date(2022, 7, 31), seed=0):
    return synthetic.temperature(synthetic.hours_between(first, last, ZONE), seed)


def retrofitted(outdoors, share=0.2, since=date(2022, 1, 15), seed=1):
    """Hourly use of an office that saves `share` from a date."""
    untouched = synthetic.Building().use(outdoors, seed)
    return untouched * (1 - synthetic.savings_path(outdoors.index, {since: share}))


def meter_table(meter_id, project=PROJECT, extra="", fuel="electricity", unit="kWh"):
    """A meter that reads the files that `Folder.write` names after it."""
    table = f"""
[meters.{meter_id}]
site = "campus"
fuel = "{fuel}"
source = {{ path = "{meter_id}*.csv", column = "value", unit = "{unit}" }}
{extra}
"""
    return table + (f"[meters.{meter_id}.project]\n{project}\n" if project else "")


@task(cache_policy=NO_CACHE)
def run_stages(path, as_of, stages):
    """A run without its flow runs, which take most of a small night.

    It is a task so that the stages' tasks share its client and result store, as in a flow.
    """
    with flow_run(str(path), as_of, "nightly") as run:
        stay_connected(path)
        for stage in stages:
            STAGE_FLOWS[stage].fn(str(path), as_of)
    return run


class Folder:
    """Needs the fixtures `prefect_server` and `database_url`, or `module_database_url`."""

    def __init__(self, path, reuses_readings=False):
        """With `reuses_readings`, meters that have the same series count as different ones."""
        self.path, self.reuses_readings = path, reuses_readings
        path.mkdir(parents=True, exist_ok=True)

    def configure(self, *tables):
        text, heading = "\n".join(tables), re.compile(r"(?m)^\[meters\.(\w+)\]$")
        if self.reuses_readings:
            text = heading.sub(rf"\g<0>\ndistinct_from = {heading.findall(text)}", text)
        (self.path / "meterline.toml").write_text(text, encoding="utf-8")

    def write(self, name, series):
        stamps = series.index.tz_convert("UTC").tz_localize(None).to_numpy("datetime64[s]")
        table = pd.DataFrame({"timestamp": stamps.astype(str), "value": series.to_numpy().round(3)})
        table["timestamp"] += "Z"
        table.to_csv(self.path / f"{name}.csv", index=False)

    def run(self, as_of=None, fails=False):
        state = nightly(str(self.path), as_of, return_state=True)
        raise_if_broken_off(state)
        assert state.is_failed() == fails, state.message
        return state

    def advance(self, as_of=None):
        summary = failure_summary(run_stages(self.path, as_of, list(Stage)))
        assert summary is None, summary

    def query(self, statement, **parameters):
        with open_warehouse(self.path) as engine, engine.begin() as connection:
            return pd.DataFrame(select(connection, statement, **parameters))

    def row(self, statement, **parameters):
        (row,) = self.query(statement, **parameters).to_dict("records")
        return row

    def to_date(self, meter_id):
        return self.row("SELECT * FROM mart.savings_to_date WHERE meter_id = %(m)s", m=meter_id)

    def results(self, view, where="true"):
        """A view in a fixed order, without its ids and run times."""
        rows = self.query(f"SELECT * FROM mart.{view} v WHERE {where}")
        rows = rows.drop(columns=_INCIDENTAL, errors="ignore")
        keys = [
            name
            for name in rows
            if name.endswith(("_id", "_start", "_on")) or name in ("kind", "applies_from", "method")
        ]
        return rows.sort_values(keys).reset_index(drop=True)

    def command(self, *arguments):
        """The real command, in a process of its own."""
        launch = [sys.executable, "-P", "-c", "from meterline.cli.main import main; main()"]
        return subprocess.run(
            [*launch, *arguments], cwd=self.path, capture_output=True, text=True, check=False
        )
