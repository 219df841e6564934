"""Reads the fields of a form. A message names a field by its label."""

import math
import re
from collections.abc import Mapping
from contextlib import suppress
from datetime import date, datetime

from meterline.schemas.errors import ConfigError
from meterline.schemas.pipeline import Owner

Values = Mapping[str, str]

_LONGEST_REASON = 2000


def subject_of(values: Values) -> tuple[Owner, str]:
    for owner in Owner:
        if name := values.get(owner):
            return owner, name
    raise ConfigError("this address names no meter; start from a meter's page")


def note(values: Values, name: str = "reason") -> str | None:
    if len(text := values.get(name, "")) > _LONGEST_REASON:
        raise ConfigError(f"that text is longer than {_LONGEST_REASON:,} characters; shorten it")
    return text or None


def reason(values: Values) -> str:
    if (text := note(values)) is None:
        raise ConfigError("say why, for whoever reviews this later")
    return text


def moment(values: Values, name: str, label: str) -> date:
    """A day, or a time if one is given."""
    text = values.get(name, "")
    with suppress(ValueError):
        found = (date if len(text) <= 10 else datetime).fromisoformat(text)
        if 1971 <= found.year <= 2199:
            return found
    raise ConfigError(f"give \u201c{label}\u201d as a date, such as 2024-01-31")


def day(values: Values, name: str, label: str) -> date:
    return moment({name: values.get(name, "")[:10]}, name, label)


def number(values: Values, name: str, label: str) -> float:
    """A browser sends a decimal point, whatever its user types. A comma could mean either."""
    text = values.get(name, "")
    if re.fullmatch(r"[-+]?(\d+\.?\d*|\.\d+)([eE][-+]?\d+)?", text, re.ASCII):
        found = float(text)
        if math.isfinite(found) and abs(found) < 1e15:
            return found
    raise ConfigError(f"give \u201c{label}\u201d as a number with no commas, such as 1250.5")
