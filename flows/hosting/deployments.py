"""The flows as Prefect deployments: the same under `serve` and on a user's work pool."""

from collections.abc import Mapping
from typing import Any

import httpx
from prefect import get_client
from prefect.client.schemas.actions import WorkPoolCreate
from prefect.deployments.runner import DeploymentApplyError, RunnerDeployment
from prefect.exceptions import ObjectNotFound
from prefect.schedules import Cron
from prefect.settings import get_current_settings
from prefect.types.entrypoint import EntrypointType

from meterline.flows.hosting.prefect_session import API_URL, require_server
from meterline.flows.monthly import monthly
from meterline.flows.nightly import nightly
from meterline.flows.stages import STAGE_FLOWS
from meterline.flows.weekly import weekly
from meterline.schemas.config.meterline_toml import Config
from meterline.schemas.digests import product_version
from meterline.schemas.errors import ConfigError, MeterlineError
from meterline.schemas.pipeline import Stage
from meterline.schemas.telemetry import SWITCHES


def deployments(
    config: Config,
    name: str,
    project: str,
    work_pool: str | None = None,
    job_variables: Mapping[str, Any] | None = None,
) -> list[RunnerDeployment]:
    """`nightly` first, then `weekly`. The stages have no schedule, and are run by hand.

    None has a concurrency limit, whose slot would outlive a killed run. The warehouse's lock
    keeps runs apart.
    """
    scheduled = (nightly, weekly, monthly)
    crons = {flow.name: getattr(config.schedule, flow.name) for flow in scheduled}
    return [
        RunnerDeployment.from_flow(
            flow,
            name=name,
            schedules=(
                [Cron(crons[flow.name], timezone=config.schedule_timezone, slug=flow.name)]
                if flow.name in crons
                else None
            ),
            paused=False,
            parameters={"project": project},
            tags=["meterline"],
            version=product_version(),
            work_pool_name=work_pool,
            job_variables=dict(job_variables or {}),
            entrypoint_type=EntrypointType.MODULE_PATH,
        )
        for flow in (*scheduled, *(STAGE_FLOWS[stage] for stage in Stage))
    ]


def deploy(
    config: Config, name: str, project: str, work_pool: str, image: str | None, scheduled_only: bool
) -> list[dict[str, str | None]]:
    """Registers the flows on the user's server, and says what is there now."""
    url = get_current_settings().api.url
    if not url:
        raise ConfigError(
            f"no Prefect server is named; set {API_URL}, such as http://127.0.0.1:4200/api. "
            "To run on a schedule without a server of your own, use `meterline serve`."
        )
    require_server(url)
    try:
        accepted = _pool_variables(work_pool, may_create=image is None)
        if image and "image" not in accepted:
            raise ConfigError(f"the work pool {work_pool!r} runs no images; leave out --image")
        if not image and "image" in accepted and not accepted["image"].get("default"):
            raise ConfigError(
                f"the work pool {work_pool!r} runs containers; name one that holds Meterline "
                "with --image"
            )
        wanted = {"env": SWITCHES, "image": image}
        variables = {key: value for key, value in wanted.items() if value and key in accepted}
        return [
            {
                "deployment": each.full_name,
                "work_pool": work_pool,
                "cron": getattr(config.schedule, str(each.flow_name), None),
                "timezone": config.schedule_timezone if each.schedules else None,
                "id": str(each.apply()),
            }
            for each in deployments(config, name, project, work_pool, variables)
            if each.schedules or not scheduled_only
        ]
    except (httpx.HTTPError, DeploymentApplyError) as error:
        raise MeterlineError(
            f"the Prefect server refused: {str(error).splitlines()[0]}. Check {API_URL}, and "
            "PREFECT_API_KEY or PREFECT_API_AUTH_STRING if the server asks for one. If it "
            "limits the number of deployments, add --scheduled-only."
        ) from None


def _pool_variables(name: str, may_create: bool) -> dict[str, Any]:
    """The job variables that a pool takes. One that is missing is made, as a process pool."""
    with get_client(sync_client=True) as client:
        try:
            pool = client.read_work_pool(name)
        except ObjectNotFound:
            if not may_create:
                raise ConfigError(
                    f"there is no work pool {name!r}; make one that runs containers with "
                    "`prefect work-pool create`"
                ) from None
            from prefect.workers.process import ProcessWorker

            template = ProcessWorker.get_default_base_job_template()
            pool = client.create_work_pool(
                WorkPoolCreate(name=name, type="process", base_job_template=template)
            )
    return dict(pool.base_job_template.get("variables", {}).get("properties", {}))
