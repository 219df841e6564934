"""The flow that runs every night."""

from datetime import date

from prefect import flow

from meterline.flows.engine.fan_out import flow_run
from meterline.flows.engine.outcome import Outcome, outcome
from meterline.flows.engine.run_alerts import alerting_on_failure, sign_off
from meterline.flows.stages import STAGE_FLOWS
from meterline.schemas.pipeline import Stage
from meterline.tasks.report.summary import standing, sum_up


@flow(name="nightly")
def nightly(project: str = ".", as_of: date | None = None) -> Outcome:
    """Catches up on all that is due. Readings after the local day `as_of` are ignored."""
    with flow_run(project, as_of, "nightly") as run, alerting_on_failure(run):
        before = standing(run)
        STAGE_FLOWS.run_in_turn(Stage, run)
        sign_off(run)
        sum_up(run, before)
        return outcome(run)
