"""The flow that runs every week."""

from datetime import date
from pathlib import Path

from prefect import flow
from prefect.states import Completed, Failed

from meterline.flows.engine.outcome import Outcome
from meterline.tasks.commands.alerts import send_week


@flow(name="weekly")
def weekly(project: str = ".", as_of: date | None = None) -> Outcome:
    """Mails the last week that is over, to each recipient that does not have it yet."""
    _, waiting = send_week(Path(project), as_of)
    return Failed(message=" ".join(waiting)) if waiting else Completed()
