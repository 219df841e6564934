"""From a settings file's tables to checked ones, with errors that name the file and the key."""

import re
from typing import Any, TypeVar

from pydantic import ValidationError

from meterline.schemas.config.base import Settings, dotted, suggestion
from meterline.schemas.errors import ConfigError
from meterline.schemas.loading.toml_syntax import date_mend

Table = TypeVar("Table", bound=Settings)


def validated(model: type[Table], table: Any, where: str, keys: tuple[str, ...]) -> Table:
    """The table as a model, or a ConfigError with the file, the key and the remedy."""
    try:
        return model.model_validate(table)
    except ValidationError as error:
        fault = error.errors()[0]
    location = (*keys, *fault["loc"])
    context = fault.get("ctx", {})
    message = fault["msg"].removeprefix("Value error, ")
    if fault["type"] == "unknown_key":
        location = (*location, context["key"])
    elif fault["type"] == "missing":
        is_item = isinstance(location[-1], int)
        message = "needs two dates, [first, last]" if is_item else "is missing; add it"
    elif fault["type"] in ("enum", "literal_error"):
        choices = re.findall(r"'([^']*)'", context["expected"])
        message = f"{fault['input']!r} is unknown; {suggestion(str(fault['input']), choices)}"
    elif fault["type"] in ("model_type", "dict_type"):
        example = ', such as { path = "data.csv" }' if {"source", "weather"} & {*location} else ""
        message = f"should be a table{example}"
    elif fault["type"].startswith("date_"):
        message = f"should be a date such as 2024-01-31, not {fault['input']!r}"
        if mend := date_mend(str(fault["input"])):
            message += f"; {mend}"
    elif fault["type"] == "tuple_type":
        message = "should be a list in square brackets"
    elif fault["type"] != "value_error" and not isinstance(fault["input"], dict):
        message = f"{message.removeprefix('Input ')}, not {fault['input']!r}"
        if fault["type"].startswith("less_than") and 1 in context.values():
            message += "; write a fraction, such as 0.9 for 90%"
    raise ConfigError(": ".join(filter(None, (where, dotted(location), message))))
