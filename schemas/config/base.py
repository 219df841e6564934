"""What every table of `meterline.toml` has in common."""

import json
import re
from collections.abc import Iterable
from datetime import date
from difflib import get_close_matches
from inspect import isclass
from typing import Annotated, Any, get_args
from zoneinfo import ZoneInfo, ZoneInfoNotFoundError

from pydantic import AfterValidator, BaseModel, ConfigDict, model_validator
from pydantic_core import PydanticCustomError

CONFIG_FILE = "meterline.toml"


def suggestion(word: str, known: Iterable[str]) -> str:
    """The nearest known name as a question, or else the whole choice."""
    names = sorted(known)
    if nearest := get_close_matches(word.lower(), names, n=1, cutoff=0.6):
        return f"did you mean {nearest[0]!r}?"
    shown = ", ".join(names[:20]) + (", ..." if len(names) > 20 else "")
    return f"choose from: {shown}" if names else "none is defined"


class Settings(BaseModel):
    """An immutable table that refuses unknown keys."""

    model_config = ConfigDict(extra="forbid", frozen=True, allow_inf_nan=False)

    @model_validator(mode="before")
    @classmethod
    def _refuse_unknown_keys(cls, table: Any) -> Any:
        if isinstance(table, dict):
            known = {field.alias or name for name, field in cls.model_fields.items()}
            for key in table:
                if key not in known:
                    home = None if f"{key}s" in known else cls._home_of(key)
                    context = {"key": key, "advice": home or suggestion(str(key), known)}
                    raise PydanticCustomError("unknown_key", "unknown key; {advice}", context)
        return table

    @classmethod
    def _home_of(cls, key: str) -> str | None:
        """For a key that has lost the heading of its table."""
        for name, field in cls.model_fields.items():
            for kind in (field.annotation, *get_args(field.annotation)):
                if isclass(kind) and issubclass(kind, Settings) and key in kind.model_fields:
                    return f"it belongs in the table `{name}`, whose heading may be missing"
        return None


def _known_zone(name: str) -> str:
    try:
        ZoneInfo(name)
    except (ZoneInfoNotFoundError, ValueError, OSError):
        raise ValueError(
            f"{name!r} is not a time zone; use an IANA name such as 'America/New_York' or 'UTC'"
        ) from None
    return name


def _in_order(period: tuple[date, date]) -> tuple[date, date]:
    if period[1] < period[0]:
        raise ValueError(f"ends ({period[1]}) before it starts ({period[0]}); swap the dates")
    return period


def _plausible(day: date) -> date:
    if not 1971 <= day.year <= 2199:
        raise ValueError(f"{day} is not a plausible date; write it as 2024-01-31")
    return day


TimeZone = Annotated[str, AfterValidator(_known_zone)]
LocalDate = Annotated[date, AfterValidator(_plausible)]
# Both ends are included.
DateRange = Annotated[tuple[LocalDate, LocalDate], AfterValidator(_in_order)]


def quoted(text: str) -> str:
    """Text as TOML spells it."""
    return json.dumps(text, ensure_ascii=False).replace("\x7f", "\\u007f")


def dotted(keys: tuple[str | int, ...]) -> str:
    """A key as TOML spells it. The first of a list goes unnumbered, as it is often alone."""
    text = ""
    for key in keys:
        if isinstance(key, int):
            text += f"[{key + 1}]" if key else ""
        else:
            text += "." + (key if re.fullmatch("[A-Za-z0-9_-]+", key) else quoted(key))
    return text.removeprefix(".")
