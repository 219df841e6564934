"""One `meterline serve` is followed from start to stop, so these tests share it, in order."""

import asyncio
import json
import os
import re
import signal
import sqlite3
import subprocess
import sys
from contextlib import closing, suppress
from datetime import UTC, datetime, timedelta
from types import SimpleNamespace
from uuid import UUID, uuid4

import httpx
import psutil
import pytest
from prefect.client.orchestration import PrefectClient
from sqlalchemy import make_url
from support.processes import METERLINE, is_alive, plain_environment, small_project, wait_for
from support.projects import SITE, Folder, meter_table

from meterline.flows.hosting.prefect_session import prefect_session
from meterline.flows.hosting.serve import generated_login
from meterline.flows.hosting.serve_queue import Queue
from meterline.sql.server.connections import connect
from meterline.sql.server.embedded import is_running

RARELY = "0 0 29 2 *"


def schedule(nightly):
    others = f'weekly = "{RARELY}"\nmonthly = "{RARELY}"'
    return f'[schedule]\nnightly = "{nightly}"\n{others}\nkeep_history_days = 7\n'


def command(folder, *arguments, **variables):
    return subprocess.run(
        [*METERLINE, *arguments],
        cwd=folder.path,
        env=plain_environment(**variables),
        capture_output=True,
        text=True,
    )


def start_serve(folder):
    with (folder.path / "output.txt").open("w") as output:
        return subprocess.Popen(
            [*METERLINE, "serve", "--port", "0"],
            cwd=folder.path,
            env=plain_environment(PREFECT_SERVER_SERVICES_DB_VACUUM_LOOP_SECONDS="5"),
            stdout=output,
            stderr=output,
        )


class PatientTransport(httpx.HTTPTransport):
    """The server answers 503 while its SQLite is locked; Prefect's own client then asks again."""

    def handle_request(self, request):
        def answers():
            answer = httpx.HTTPTransport.handle_request(self, request)
            answer.read()
            return [answer] * (answer.status_code != 503)

        return wait_for(answers)[0]


@pytest.fixture(scope="module")
def served(tmp_path_factory):
    folder = small_project(tmp_path_factory.mktemp("served"), "east", extra=schedule(RARELY))
    process = start_serve(folder)

    def said(pattern):
        output = (folder.path / "output.txt").read_text()
        assert process.poll() is None, output
        return re.search(pattern, output)

    try:
        api = wait_for(lambda: said(r"Prefect API: +(\S+)"))[1]
        bi = make_url(wait_for(lambda: said(r"BI \(read-only\): +(\S+)\n"))[1])
        login = said(r"Prefect login: +(\S+)")[1]
        auth, transport = tuple(login.split(":")), PatientTransport()
        with httpx.Client(base_url=api, auth=auth, timeout=120, transport=transport) as client:
            yield SimpleNamespace(
                folder=folder, process=process, said=said, url=api, api=client, bi=bi, login=login
            )
    finally:
        process.terminate()
        process.wait()


def flow_runs(served, deployment):
    deployment_id = served.api.get(f"/deployments/name/{deployment}").json()["id"]
    wanted = {"deployments": {"id": {"any_": [deployment_id]}}, "sort": "EXPECTED_START_TIME_ASC"}
    return served.api.post("/flow_runs/filter", json=wanted).json()


def test_it_serves_the_ui_on_loopback_and_to_no_other_page(served):
    assert served.url.startswith("http://127.0.0.1:")
    assert "<html" in served.api.get(served.url.removesuffix("api")).text
    answer = served.api.get("/health", headers={"Origin": "http://elsewhere.invalid"})
    assert "access-control-allow-origin" not in answer.headers
    settings = served.api.get("/admin/settings").json()["server"]
    assert not settings["analytics_enabled"]


def test_a_new_server_has_a_password_that_only_its_user_can_read(served):
    assert served.api.post("/flow_runs/filter", auth=None).status_code == 401
    assert served.api.post("/flow_runs/filter").status_code == 200
    kept = served.folder.path / ".meterline/prefect/login"
    assert kept.read_text().strip() == served.login and kept.stat().st_mode & 0o077 == 0
    assert generated_login(served.folder.path).auth_string == served.login


def test_a_server_that_an_earlier_release_left_open_gets_a_password(tmp_path):
    (tmp_path / ".meterline/prefect/server").mkdir(parents=True)
    assert len(generated_login(tmp_path).auth_string) > 32


@pytest.mark.parametrize("option", ["--host", "--database-host"])
def test_nothing_is_served_to_a_network_unencrypted_unless_that_is_asked(served, option):
    refused = command(served.folder, "serve", option, "0.0.0.0")
    assert refused.returncode == 2 and "without encryption" in refused.stderr
    # It then gets as far as the server that is running.
    asked = command(served.folder, "serve", option, "0.0.0.0", "--unencrypted")
    assert "already running" in asked.stderr


def test_an_empty_host_is_not_taken_for_this_machine(served):
    refused = command(served.folder, "serve", "--host", "")
    assert refused.returncode == 2 and "without encryption" in refused.stderr


def test_an_edited_schedule_is_taken_up_and_a_broken_one_is_reported(served):
    wait_for(lambda: served.said("Catching up"))
    wait_for(lambda: served.said(r"Run of nightly \(\d+ s\) completed"))
    served.folder.configure(schedule("every minute"), SITE, meter_table("east"))
    wait_for(lambda: served.said(r"schedule\.nightly.*The schedules stand"))
    served.folder.configure(schedule("* * * * *"), SITE, meter_table("east"))
    wait_for(lambda: served.said(r"nightly '\* \* \* \* \*'"))


def test_what_was_missed_is_caught_up_at_the_start_and_bi_can_read_it(served):
    wait_for(lambda: served.said(r"Run of nightly \(\d+ s\) completed"))
    with connect(served.bi) as bi:
        (saved,) = bi.execute("SELECT savings_fraction FROM mart.savings_to_date").fetchone()
    assert saved == pytest.approx(0.2, abs=0.03)


def test_it_listens_on_the_documented_ports_and_on_loopback_alone(served):
    process = psutil.Process(served.process.pid)
    addresses = set()
    for each in (process, *process.children(recursive=True)):
        with suppress(psutil.NoSuchProcess):
            addresses |= {c.laddr for c in each.net_connections() if c.status == "LISTEN"}
    assert {address.ip for address in addresses} == {"127.0.0.1"}
    pages = served.said(r"Pages: +(\S+)")[1]
    named = {served.bi.port, httpx.URL(served.url).port, httpx.URL(pages).port}
    assert len({a.port for a in addresses} - named) == 1
    assert served.said("meterline users add NAME --role approver")
    assert "Nobody can log in yet" in httpx.get(f"{pages}/login", trust_env=False).text


def test_other_commands_use_its_server_and_a_second_serve_is_refused(served, monkeypatch):
    monkeypatch.delenv("PREFECT_API_URL", raising=False)
    with prefect_session(served.folder.path):
        assert os.environ["PREFECT_API_URL"] == served.url
    second = command(served.folder, "serve")
    assert (second.returncode, "already running" in second.stderr) == (2, True)
    printed = command(served.folder, "connection")
    assert printed.returncode == 0, printed.stderr
    assert make_url(printed.stdout.strip()) == served.bi


def test_a_real_worker_runs_what_deploy_has_registered(served, database_url, tmp_path):
    folder = small_project(tmp_path / "campus", "west")
    folder.configure(schedule(RARELY), SITE, meter_table("west"), meter_table("absent"))
    variables = {"PREFECT_API_URL": served.url, "METERLINE_DATABASE_URL": database_url}
    variables["PREFECT_API_AUTH_STRING"] = served.login
    few = command(folder, "deploy", "--name", "few", "--scheduled-only", **variables)
    assert few.returncode == 0, few.stderr
    named = served.api.post(
        "/deployments/filter", json={"deployments": {"name": {"any_": ["few"]}}}
    )
    assert [len(each["schedules"]) for each in named.json()] == [1, 1, 1]
    done = command(folder, "deploy", "--work-pool", "own", "--format", "json", **variables)
    assert done.returncode == 0, done.stderr
    rows = {row["deployment"]: row for row in json.loads(done.stdout)}
    assert len(rows) == 10 and {"raise_alerts/campus", "refresh_report/campus"} <= rows.keys()
    address = f"/deployments/{rows['nightly/campus']['id']}"
    assert make_url(database_url).password not in served.api.get(address).text

    due = {"scheduled_time": (datetime.now(UTC) - timedelta(minutes=1)).isoformat()}
    state = {"type": "SCHEDULED", "state_details": due}
    served.api.post(f"{address}/create_flow_run", json={"state": state}).raise_for_status()
    worker = subprocess.run(
        [sys.executable, "-m", "prefect", "worker", "start", "--pool", "own", "--run-once"],
        cwd=tmp_path,
        env=plain_environment(**variables),
        capture_output=True,
        text=True,
        timeout=600,
    )
    run = flow_runs(served, "nightly/campus")[0]
    assert (run["state_name"], run["work_pool_name"]) == ("SomeFailed", "own"), worker.stderr
    logs = served.api.post("/logs/filter", json={"logs": {"flow_run_id": {"any_": [run["id"]]}}})
    logged = "\n".join(log["message"] for log in logs.json())
    assert "no file matches 'absent*.csv'" in logged
    assert "Traceback" not in logged + worker.stdout + worker.stderr
    assert folder.to_date("west")["savings_fraction"] == pytest.approx(0.2, abs=0.03)


def backdate(served, run, days, **columns):
    """No API can make a run of the past."""
    then = f"{datetime.now(UTC) - timedelta(days=days):%Y-%m-%d %H:%M:%S.%f}"
    values = {name: then if value is None else value for name, value in columns.items()}
    file = served.folder.path / ".meterline/prefect/server/prefect.db"
    with closing(sqlite3.connect(file, timeout=60)) as history, history:
        assignments = ", ".join(f"{name} = :{name}" for name in values)
        history.execute(f"UPDATE flow_run SET {assignments} WHERE id = '{run}'", values)


def test_old_history_is_pruned(served):
    flow = served.api.post("/flows/", json={"name": "past"}).json()["id"]
    completed = {"flow_id": flow, "state": {"type": "COMPLETED"}}
    recent, old = (served.api.post("/flow_runs/", json=completed).json()["id"] for _ in range(2))
    backdate(served, recent, 6, end_time=None)
    backdate(served, old, 8, end_time=None)
    wait_for(lambda: served.api.get(f"/flow_runs/{old}").status_code == 404)
    assert served.api.get(f"/flow_runs/{recent}").status_code == 200


def test_nights_slept_through_shrink_to_one_run(served):
    flow = served.api.post("/flows/", json={"name": "asleep"}).json()["id"]
    idle = served.api.post("/deployments/", json={"name": "idle", "flow_id": flow}).json()["id"]
    runs = [
        served.api.post(f"/deployments/{idle}/create_flow_run", json={}).json()["id"]
        for _ in range(4)
    ]
    for days, run in zip((3, 2, 1), runs, strict=False):  # the fourth was asked for by hand
        backdate(served, run, days, expected_start_time=None, auto_scheduled=True)

    async def drop():
        async with PrefectClient(served.url, auth_string=served.login) as client:
            await Queue(client, [UUID(idle), uuid4()]).drop_backlog()

    asyncio.run(drop())
    assert [run["id"] for run in flow_runs(served, "asleep/idle")] == [runs[0], runs[3]]


def test_a_scheduled_run_fires(served):
    def fired():
        runs = flow_runs(served, "nightly/serve")
        return [run for run in runs if run["auto_scheduled"] and run["end_time"]]

    state = wait_for(fired)[0]["state"]
    assert state["name"] == "Completed", state["message"]
    with connect(served.bi) as bi:
        assert bi.execute("SELECT FROM mart.runs WHERE status = 'completed'").rowcount >= 2


def test_a_killed_warehouse_comes_back_at_the_same_address(served):
    pid_file = served.folder.path / ".meterline/postgres/data/postmaster.pid"
    psutil.Process(int(pid_file.read_text().split()[0])).send_signal(signal.SIGQUIT)
    wait_for(lambda: served.said("The warehouse has stopped"))
    wait_for(lambda: pid_file.exists() and "ready" in pid_file.read_text())
    with connect(served.bi) as bi:
        assert bi.execute("SELECT FROM mart.savings_to_date").rowcount == 1


def test_sigterm_stops_everything(served):
    children = psutil.Process(served.process.pid).children(recursive=True)
    served.process.terminate()
    assert served.process.wait(120) == 0
    wait_for(lambda: not any(map(is_alive, children)), seconds=30)
    assert not is_running(served.folder.path)
    assert "Traceback" not in (served.folder.path / "output.txt").read_text()


def test_kill_9_leaves_nothing_running(tmp_path):
    folder = Folder(tmp_path)
    folder.configure(SITE, meter_table("east"))
    with start_serve(folder) as process:

        def started():
            children = psutil.Process(process.pid).children(recursive=True)
            with suppress(psutil.NoSuchProcess):  # some children live for a moment only
                if any("serve_runner" in " ".join(each.cmdline()) for each in children):
                    return children
            return None

        try:
            children = wait_for(started)
        finally:
            process.kill()
    wait_for(lambda: not any(map(is_alive, children)), seconds=120)


def test_an_address_beyond_loopback_needs_a_password(tmp_path):
    folder = Folder(tmp_path)
    folder.configure(SITE)
    done = command(folder, "serve", "--host", "0.0.0.0", "--unencrypted")
    assert (done.returncode, "PREFECT_SERVER_API_AUTH_STRING" in done.stderr) == (2, True)
