"""What a night is in Prefect, and what a night with nothing new loads."""

import subprocess
import sys
from datetime import date

import pytest
from prefect import get_client
from prefect.client.schemas.filters import FlowRunFilter
from support.projects import SITE, Folder, meter_table, retrofitted, weather

from meterline.flows.hosting import prefect_session
from meterline.schemas.pipeline import Stage

OUTDOORS = weather(date(2021, 1, 1), date(2021, 1, 20))
IDLE_RUN = """
import pathlib, sys
from meterline.cli.run import run_nightly
assert run_nightly(pathlib.Path(), None) == 0
print([name for name in ("great_expectations", "pandas", "statsmodels") if name in sys.modules])
"""


@pytest.fixture
def folder(tmp_path, database_url, prefect_server):
    folder = Folder(tmp_path)
    folder.write("weather", OUTDOORS)
    folder.write("office", retrofitted(OUTDOORS))
    folder.configure(SITE, meter_table("office", project=None))
    return folder


@pytest.mark.parametrize("is_kept", [True, False])
def test_stages_are_flow_runs_where_the_history_is_kept(folder, monkeypatch, is_kept):
    if is_kept:
        monkeypatch.setattr(prefect_session, "_temporary_urls", set())
    run_id = folder.run().state_details.flow_run_id
    with get_client(sync_client=True) as client:
        assert client.read_flow_run(run_id).state.is_completed()
        within = FlowRunFilter(parent_flow_run_id={"any_": [run_id]})
        stages = client.read_flow_runs(flow_run_filter=within)
    assert [each.state_name for each in stages] == ["Completed"] * len(Stage) * is_kept


def test_a_night_with_nothing_new_spares_the_slow_imports(folder):
    folder.advance()
    command = [sys.executable, "-P", "-c", IDLE_RUN]
    done = subprocess.run(command, cwd=folder.path, capture_output=True, text=True, check=False)
    assert done.stdout == "[]\n", done.stderr
