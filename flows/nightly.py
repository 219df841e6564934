"""The flow that runs every night."""

from datetime import date

from prefect import flow

from meterline.flows.fan_out import flow_run
from meterline.flows.outcome import Outcome, outcome
from meterline.flows.stages import (
    check_quality,
    cross_validate,
    ingest,
    publish_savings,
    refit_baselines,
)

_STAGES = (ingest, check_quality, refit_baselines, cross_validate, publish_savings)


@flow(name="nightly")
def nightly(project: str = ".", as_of: date | None = None) -> Outcome:
    """Catches up on all that is due. Readings after the local day `as_of` are ignored."""
    with flow_run(project, as_of, "nightly") as run:
        for stage in _STAGES:
            state = stage(str(run.folder), as_of, return_state=True)
            # A stage in which some meters failed carries no error; one that broke off does.
            if state.data is not None:
                state.result()
        return outcome(run)
