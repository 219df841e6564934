"""The flow that runs every month."""

from datetime import date

from prefect import flow

from meterline.flows.engine.fan_out import flow_run
from meterline.flows.engine.outcome import Outcome, outcome
from meterline.flows.engine.run_alerts import alerting_on_failure
from meterline.flows.stages import STAGE_FLOWS
from meterline.schemas.pipeline import Stage


@flow(name="monthly")
def monthly(project: str = ".", as_of: date | None = None) -> Outcome:
    """Refits, cross-validates and publishes what is due, from the readings already stored."""
    with flow_run(project, as_of, "monthly") as run, alerting_on_failure(run):
        stages = list(Stage)
        STAGE_FLOWS.run_in_turn(stages[stages.index(Stage.REFIT) :], run)
        return outcome(run)
