"""Days on which import, export and generation cannot together be the building's use."""

from collections.abc import Iterator

import numpy as np

from meterline.analysis.quality.neighbours import spans
from meterline.analysis.series import clock
from meterline.analysis.solar.flows import SolarFlows
from meterline.schemas.config.meterline_toml import Meter
from meterline.schemas.findings import Finding, FindingKind
from meterline.schemas.readings import Floats, Mask, Readings

# Meters differ a little, and a lift may feed a little back: shares of generation, and of import.
_MARGIN, _TRICKLE = 0.1, 0.02
# A dead meter is not shown up on the days around, if all was used. A night looks back 14 days.
_REACH = 12 * clock.DAY
_TOO_LITTLE = (
    "More was exported than generated. Mend the generation's readings, or its `unit`. If "
    "something else generates too, set quality.exports = true."
)
_NO_EXPORT = "The panels generated while nothing was imported, so some was probably exported."


def contradictions(flows: SolarFlows, meter: Meter, timezone: str) -> list[Finding]:
    """`flows` are as corrected."""
    if meter.quality.exports:
        return []
    return _missing_generation(flows, timezone) + _unmetered_export(flows, timezone)


def _missing_generation(flows: SolarFlows, timezone: str) -> list[Finding]:
    generated, imported, exported = flows.aligned()
    made, bought, sent = (
        _of_day(generated, e.value, timezone) for e in (generated, imported, exported)
    )
    is_short = sent > (1 + _MARGIN) * np.abs(made) + _TRICKLE * bought
    seen = generated.take(is_short)
    is_short |= (made == 0) & generated.overlaps(seen.start - _REACH, seen.end + _REACH)
    return list(_findings(FindingKind.IMPOSSIBLE_VALUE, generated, is_short, _TOO_LITTLE))


def _unmetered_export(flows: SolarFlows, timezone: str) -> list[Finding]:
    """A meter of import less export passes through zero, and one of import alone rests there."""
    if flows.export is not None:
        return []
    imported, making = flows.imported, flows.generation.take(flows.generation.value > 0)
    is_idle = (imported.value == 0) & imported.overlaps(making.start, making.end)
    idle = _of_day(imported, is_idle * (imported.end - imported.start), timezone)
    is_hidden = (idle > clock.HOUR) & (_of_day(imported, imported.value < 0, timezone) == 0)
    return list(_findings(FindingKind.UNMETERED_EXPORT, imported, is_hidden, _NO_EXPORT))


def _of_day(readings: Readings, amounts: Floats | Mask, timezone: str) -> Floats:
    """For each reading, the total of the local day on which it starts."""
    if not len(readings):
        return np.empty(0)
    day = np.unique(clock.local_days(readings.start, timezone), return_inverse=True)[1]
    return np.bincount(day, amounts)[day].astype(np.float64)


def _findings(
    kind: FindingKind, readings: Readings, is_marked: Mask, why: str
) -> Iterator[Finding]:
    return (Finding(kind, start, end, True, why) for start, end, _ in spans(readings, is_marked))
