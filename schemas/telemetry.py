"""Switches off the usage reporting of dependencies. Call it before importing them."""

import os

SWITCHES = {
    "DO_NOT_TRACK": "1",
    "PREFECT_SERVER_ANALYTICS_ENABLED": "false",
    "PREFECT_CLOUD_ENABLE_ORCHESTRATION_TELEMETRY": "false",
    "PREFECT_SERVER_UI_SHOW_PROMOTIONAL_CONTENT": "false",
    "GX_ANALYTICS_ENABLED": "false",
}


def switch_off() -> None:
    """Applies to this process and its children; a variable that the user has set is kept."""
    for name, value in SWITCHES.items():
        os.environ.setdefault(name, value)
