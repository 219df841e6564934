"""How a flow ends: failed if any meter did, though the others were processed."""

from typing import Any

from prefect.states import Completed, Failed, State

from meterline.tasks.runs import Run, failure_summary

Outcome = State[Any]


def outcome(run: Run, *stages: str) -> Outcome:
    """Of the given stages, or of the whole run."""
    message = failure_summary(run, stages)
    return Failed(message=message) if message else Completed()
