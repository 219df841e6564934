import os
import subprocess
import sys

from meterline.schemas.telemetry import SWITCHES

ASK = """
import meterline.flows.nightly
from prefect.settings import get_current_settings
print(get_current_settings().server.analytics_enabled)
"""


def test_a_flow_that_is_called_from_python_reports_no_usage():
    environment = {name: value for name, value in os.environ.items() if name not in SWITCHES}
    said = subprocess.check_output([sys.executable, "-P", "-c", ASK], env=environment, text=True)
    assert said.strip() == "False"
