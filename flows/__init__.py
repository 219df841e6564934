"""Prefect flows: order, fan-out and schedules."""

from meterline.schemas.telemetry import switch_off

# A flow that is called from Python starts Prefect's own server, which would report its use.
switch_off()
