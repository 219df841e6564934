"""Keeps the queue of `serve` short and moving: no backlog, no ghosts, and retries."""

from collections.abc import Sequence
from datetime import UTC, datetime, timedelta
from typing import Any
from uuid import UUID

from prefect.client.orchestration import PrefectClient
from prefect.client.schemas.filters import FlowRunFilter
from prefect.client.schemas.objects import FlowRun, State
from prefect.client.schemas.sorting import FlowRunSort
from prefect.states import Crashed, Scheduled

CATCH_UP = "catch-up"
_RETRY_AFTER = (timedelta(seconds=30), timedelta(minutes=5), timedelta(minutes=30))
_UNFINISHED = {"type": {"any_": ["PENDING", "RUNNING", "CANCELLING"]}}
_WAITING = {"type": {"any_": ["SCHEDULED"]}}


class Queue:
    """The runs of some deployments, of which the first is `nightly` and the second `weekly`."""

    def __init__(self, client: PrefectClient, deployment_ids: Sequence[UUID]) -> None:
        self._client = client
        self._nightly, self._weekly = deployment_ids[:2]
        self._ours = {"any_": list(deployment_ids)}
        self._seen_until = datetime.now(UTC)
        self._retries = 0

    async def start_afresh(self) -> None:
        """One run does all that is due, so it stands in for all that were missed or cut off.

        It sends no weekly mail, so that follows it if it was among them.
        """
        runs = await self._read(deployment_id=self._ours, state=_UNFINISHED)
        missed = {run.deployment_id for run in runs}
        while runs:
            for run in runs:
                state: State[Any] = Crashed(message="The process ended before the run did.")
                await self._client.set_flow_run_state(run.id, state, force=True)
            parents = {"any_": [run.id for run in runs]}
            runs = await self._read(parent_flow_run_id=parents, state=_UNFINISHED)
        for run in await self._read(deployment_id=self._ours, state=_WAITING):
            if CATCH_UP in run.tags or (run.auto_scheduled and _is_due(run)):
                await self._client.delete_flow_run(run.id)
                missed.add(run.deployment_id)
        await self._catch_up(self._nightly, timedelta(0))
        if self._weekly in missed:
            await self._catch_up(self._weekly, timedelta(seconds=1))

    async def drop_backlog(self) -> None:
        """After a sleep or a long run, each schedule keeps only its oldest waiting run."""
        kept = set()
        for run in await self._read(deployment_id=self._ours, state=_WAITING):
            if run.auto_scheduled and _is_due(run):
                if run.deployment_id in kept:
                    await self._client.delete_flow_run(run.id)
                kept.add(run.deployment_id)

    async def newly_ended(self) -> list[FlowRun]:
        after = self._seen_until + timedelta(microseconds=1)
        runs = await self._read(deployment_id=self._ours, end_time={"after_": after})
        self._seen_until = max([self._seen_until, *(run.end_time for run in runs if run.end_time)])
        return runs

    async def retry_if_broken_off(self, run: FlowRun) -> timedelta | None:
        """A crash or an outage may pass; a bad file or key waits for the next scheduled run."""
        if run.deployment_id not in (self._nightly, self._weekly) or run.state is None:
            return None
        is_outage = run.state.is_failed() and "WarehouseError" in (run.state.message or "")
        is_broken_off = run.state.is_crashed() or is_outage
        if run.auto_scheduled or not is_broken_off:
            self._retries = 0
        if not is_broken_off or run.parameters.get("as_of") or self._retries == len(_RETRY_AFTER):
            return None
        delay = _RETRY_AFTER[self._retries]
        self._retries += 1
        await self._catch_up(run.deployment_id or self._nightly, delay)
        return delay

    async def _catch_up(self, deployment_id: UUID, delay: timedelta) -> None:
        state: State[Any] = Scheduled(scheduled_time=datetime.now(UTC) + delay)
        await self._client.create_flow_run_from_deployment(
            deployment_id, state=state, tags=[CATCH_UP]
        )

    async def _read(self, **conditions: Any) -> list[FlowRun]:
        return await self._client.read_flow_runs(
            flow_run_filter=FlowRunFilter.model_validate(conditions),
            sort=FlowRunSort.EXPECTED_START_TIME_ASC,
        )


def _is_due(run: FlowRun) -> bool:
    return run.expected_start_time is not None and run.expected_start_time <= datetime.now(UTC)
