"""When `meterline serve` and `meterline deploy` run the flows."""

from datetime import datetime
from functools import cache
from importlib.util import find_spec, module_from_spec, spec_from_file_location
from pathlib import Path
from typing import Annotated, Any

from pydantic import AfterValidator, Field

from meterline.schemas.config.base import Settings, TimeZone


@cache
def _prefects_parser() -> Any:
    """Loaded from its file: importing Prefect takes seconds, and fixes its settings too early."""
    package = find_spec("prefect")
    assert package and package.origin
    path = Path(package.origin).with_name("_vendor") / "croniter" / "croniter.py"
    spec = spec_from_file_location("prefects_croniter", path)
    assert spec and spec.loader
    spec.loader.exec_module(module := module_from_spec(spec))
    return module.croniter


def _valid_cron(text: str) -> str:
    form = "write minute, hour, day, month and weekday, such as '0 5 * * *' for 05:00 daily"
    if len(text.split()) != 5 or {"r", "h"} & set(text.lower().split()):
        raise ValueError(f"{text!r} is not a cron expression; {form}")
    try:
        _prefects_parser()(text, datetime(2000, 1, 1)).get_next()
    except ValueError:
        raise ValueError(
            f"{text!r} is not a cron expression that Prefect can schedule; {form}"
        ) from None
    return " ".join(text.split())


Cron = Annotated[str, AfterValidator(_valid_cron)]


class Schedule(Settings):
    """`[schedule]`"""

    # Hours that no zone's change of clocks skips or repeats.
    nightly: Cron = "0 5 * * *"
    weekly: Cron = "0 7 * * mon"
    monthly: Cron = "0 6 1 * *"
    # By default that of the first site.
    timezone: TimeZone | None = None
    # Prefect's own record of runs; the warehouse keeps its own for ever.
    keep_history_days: int = Field(30, ge=1, le=3650)
