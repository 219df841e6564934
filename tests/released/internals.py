"""The internal names that the guard needs. When one moves, only this file follows it."""

from meterline.analysis.studies import synthetic
from meterline.analysis.uncertainty.assessment import load_band
from meterline.schemas.config.adjustments import Adjustment, SiteAdjustment
from meterline.schemas.config.meterline_toml import Config
from meterline.schemas.config.models import ModelOptions
from meterline.schemas.errors import FitRefused
from meterline.schemas.loading.calibration_file import read_calibration
from meterline.schemas.telemetry import switch_off
from meterline.schemas.vocabulary import BaselineKind
from meterline.sql.server.connections import connect
from meterline.sql.server.embedded import embedded_server
from meterline.sql.server.programs import bundled_folder, client_program

__all__ = [
    "Adjustment",
    "BaselineKind",
    "Config",
    "FitRefused",
    "ModelOptions",
    "SiteAdjustment",
    "bundled_folder",
    "client_program",
    "connect",
    "embedded_server",
    "load_band",
    "read_calibration",
    "switch_off",
    "synthetic",
]


# Prefect is imported late, so that its usage reporting can be switched off first.
def deployed_flows():
    """Each flow's entry point, as `deploy` and `serve` register it."""
    from meterline.flows.hosting.deployments import deployments

    return {each.flow_name: each.entrypoint for each in deployments(Config(), "project", ".")}
