"""Great Expectations suites for meters and weather, and the custom expectation in them."""

from meterline.schemas.telemetry import switch_off

switch_off()
