"""Makes a Prefect flow of each stage's work, and lists the flows in the stages' order."""

from collections.abc import Callable, Iterable
from datetime import date

from prefect import Flow, flow

from meterline.flows.engine.fan_out import flow_run
from meterline.flows.engine.outcome import Outcome, outcome, raise_if_broken_off
from meterline.flows.engine.plain_logs import log_expected_failures_plainly
from meterline.flows.hosting.prefect_session import is_history_kept
from meterline.schemas.pipeline import Stage
from meterline.tasks.engine.runs import Run

StageFlow = Flow[..., Outcome]

log_expected_failures_plainly()


class StageFlows(dict[Stage, StageFlow]):
    def __missing__(self, stage: Stage) -> StageFlow:
        raise NotImplementedError(f"the stage {stage} has no flow; add one to flows/stages.py")

    def of(self, stage: Stage) -> Callable[[Callable[[Run], None]], StageFlow]:
        """The flow takes `project` and `as_of`, and has the function's name, which is public."""

        def register(work: Callable[[Run], None]) -> StageFlow:
            def run_stage(project: str = ".", as_of: date | None = None) -> Outcome:
                with flow_run(project, as_of, work.__name__) as run:
                    work(run)
                    return outcome(run, stage)

            # A deployment finds its flow by these. `functools.wraps` would pass on the signature.
            for name in ("__module__", "__name__", "__qualname__", "__doc__"):
                setattr(run_stage, name, getattr(work, name))
            self[stage] = flow(name=work.__name__)(run_stage)
            return self[stage]

        return register

    def run_in_turn(self, stages: Iterable[Stage], run: Run) -> None:
        """A meter that fails stops no stage; any other error ends the run."""
        for stage in stages:
            if is_history_kept():
                raise_if_broken_off(self[stage](str(run.folder), run.as_of, return_state=True))
            else:  # flow runs for the stages would take a quarter of a small night
                self[stage].fn(str(run.folder), run.as_of)
