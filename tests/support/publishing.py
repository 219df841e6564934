"""A cheaper night for the tests of verification."""

from support.projects import run_stages

from meterline.schemas.pipeline import Stage, stages_through
from meterline.tasks.engine.runs import failures

# Tracking baselines are not under test here, and short ones are quicker to fit.
SHORT_TRACKING = "tracking.window_months = 3\n"


def publish(folder, as_of=None):
    """The stages up to the savings, with no alerts or pages. Returns each failure's message."""
    run = run_stages(folder.path, as_of, stages_through(Stage.PUBLISH))
    return {failure.owner_id: failure.message for failure in failures(run)}
