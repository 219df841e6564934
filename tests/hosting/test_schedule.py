import asyncio
from datetime import UTC, datetime, timedelta
from uuid import uuid4

import pytest
from prefect import get_client
from prefect.client.schemas.filters import FlowRunFilter
from prefect.flows import load_flow_from_entrypoint
from prefect.states import Crashed, Failed, Running
from support.processes import assert_same, results
from support.projects import SITE, Folder

from meterline.flows.engine.fan_out import flow_run
from meterline.flows.hosting.deployments import deployments
from meterline.flows.hosting.serve_queue import Queue
from meterline.flows.monthly import monthly
from meterline.flows.stages import STAGE_FLOWS, check_quality, ingest
from meterline.schemas.errors import ConfigError
from meterline.schemas.loading.project_folder import load_portfolio
from meterline.schemas.pipeline import Stage


def configured(path, table):
    Folder(path).configure(f"[schedule]\n{table}", SITE)
    return load_portfolio(path).config


@pytest.mark.parametrize(
    ("table", "zone"), [("", "America/Chicago"), ('timezone = "Asia/Tokyo"', "Asia/Tokyo")]
)
def test_schedules_keep_the_sites_clock_unless_told_otherwise(tmp_path, table, zone):
    config = configured(tmp_path, f'nightly = "30 4 * * mon-fri"\n{table}')
    found = {
        each.flow_name: (schedule.schedule.cron, schedule.schedule.timezone)
        for each in deployments(config, "name", "/project")
        for schedule in each.schedules or ()
    }
    assert found == {
        "nightly": ("30 4 * * mon-fri", zone),
        "weekly": ("0 7 * * mon", zone),
        "monthly": ("0 6 1 * *", zone),
    }


@pytest.mark.parametrize(
    "cron", ["02:00", "0 25 * * *", "0 0 31 2 *", "* * * * * *", "0 5 LW * *", "0 5 * * 5L"]
)
def test_a_bad_cron_names_its_key_and_the_form(tmp_path, cron):
    with pytest.raises(ConfigError, match=r"schedule\.nightly.*'0 5 \* \* \*'"):
        configured(tmp_path, f'nightly = "{cron}"')


@pytest.mark.parametrize("cron", ["0 5 L * *", "0 5 * * L5", "0 5 * * 1#2", "*/30 4-6 * jan-jun *"])
def test_a_cron_that_passes_can_be_deployed(tmp_path, cron):
    nightly = next(
        iter(deployments(configured(tmp_path, f'nightly = "{cron}"'), "name", "/project"))
    )
    assert nightly.schedules[0].schedule.cron == cron


def test_monthly_fits_and_publishes_what_is_stored(clean_run, database_url):
    folder, expected, _ = clean_run
    with flow_run(str(folder.path), None, "ingest"):
        ingest.fn(str(folder.path))
        check_quality.fn(str(folder.path))
    assert folder.query("SELECT * FROM mart.baselines").empty
    assert monthly(str(folder.path), return_state=True).is_completed()
    assert_same(results(folder), expected)


def on_a_queue(scenario):
    async def run():
        async with get_client() as client:
            flow_id = await client.create_flow_from_name("queued")
            ids = [await client.create_deployment(flow_id, uuid4().hex) for _ in range(2)]

            async def add(state, is_weekly=False):
                run = await client.create_flow_run_from_deployment(ids[is_weekly])
                await client.set_flow_run_state(run.id, state, force=True)

            async def runs():
                ours = FlowRunFilter(deployment_id={"any_": ids})
                return await client.read_flow_runs(flow_run_filter=ours)

            await scenario(Queue(client, ids), add, runs)

    asyncio.run(run())


def test_a_start_ends_ghost_runs_and_queues_one_catch_up(prefect_server):
    async def scenario(queue, add, runs):
        await add(Running())
        await queue.start_afresh()
        await queue.start_afresh()
        assert sorted(run.state_name for run in await runs()) == ["Crashed", "Scheduled"]

    on_a_queue(scenario)


def test_a_weekly_run_that_was_cut_off_follows_the_catch_up(prefect_server):
    async def scenario(queue, add, runs):
        await add(Running(), is_weekly=True)
        await queue.start_afresh()
        await queue.start_afresh()
        cut_off, nightly, weekly = sorted(await runs(), key=lambda run: run.expected_start_time)
        assert cut_off.deployment_id == weekly.deployment_id != nightly.deployment_id
        assert nightly.state.is_scheduled() and weekly.state.is_scheduled()

    on_a_queue(scenario)


def test_crashes_and_outages_are_retried_three_times_and_bad_files_never(prefect_server):
    async def scenario(queue, add, runs):
        outage = Failed(message="Flow run encountered an exception: WarehouseError: gone")
        delays = []
        for state in [Failed(message="a.csv, line 3"), Crashed(), outage, Crashed(), Crashed()]:
            await add(state.model_copy(update={"timestamp": datetime.now(UTC)}))
            (ended,) = await queue.newly_ended()
            delays.append(await queue.retry_if_broken_off(ended))
        assert delays == [None, *(timedelta(minutes=m) for m in (0.5, 5, 30)), None]
        assert sum(run.state.is_scheduled() for run in await runs()) == 3

    on_a_queue(scenario)


def test_every_stage_is_deployed_under_an_entry_point_that_loads(tmp_path):
    deployed = deployments(configured(tmp_path, ""), "name", "/project")
    flows = [load_flow_from_entrypoint(each.entrypoint) for each in deployed]
    assert flows[3:] == [STAGE_FLOWS[stage] for stage in Stage]
    assert {tuple(flow.parameters.properties) for flow in flows} == {("project", "as_of")}
