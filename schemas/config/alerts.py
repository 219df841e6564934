"""What raises an alert, and where it is sent."""

import re
from typing import Annotated, Self
from urllib.parse import parse_qs, urlsplit

from pydantic import AfterValidator, Field, model_validator

from meterline.schemas.alert_kinds import AlertKind
from meterline.schemas.config.base import Settings

# Other services keep their token in the address itself.
_OPEN_SCHEMES = ("mailto", "mailtos", "json", "jsons", "form", "forms", "xml", "xmls")
_OPEN_OPTIONS = {"to", "cc", "bcc", "from", "name", "smtp", "mode", "format", "cto", "rto"}


def _variable_name(text: str) -> str:
    if not re.fullmatch(r"[A-Za-z_][A-Za-z0-9_]*", text):
        raise ValueError("must be the name of an environment variable, not the secret itself")
    return text


def _without_secret(url: str) -> str:
    try:
        parts = urlsplit(url)
        is_open = parts.scheme in _OPEN_SCHEMES and not parts.username and not parts.password
        is_open &= parse_qs(parts.query).keys() <= _OPEN_OPTIONS
    except ValueError:
        is_open = False
    if not is_open:
        raise ValueError(
            "takes only a mailto://, json://, form:// or xml:// address with no login; put any "
            "other in an environment variable, and name that in `url_env`"
        )
    return url


VariableName = Annotated[str, AfterValidator(_variable_name)]


class AlertRules(Settings):
    """The keys that `[alerts]` sets for all meters, and `[meters.NAME.alerts]` for one."""

    off: tuple[AlertKind, ...] = ()
    savings_alerts_per_year: float = Field(default=0.5, ge=0.2, le=1)
    min_cost_per_week: float = Field(default=0, ge=0, allow_inf_nan=False)
    window_days: int = Field(default=28, ge=7, le=84)
    persistence_days: int = Field(default=5, ge=1, le=60)
    min_savings_change: float = Field(default=0.03, ge=0, lt=1)
    min_shift: float = Field(default=0.2, gt=0, lt=1)
    excluded_hours: float = Field(default=6, gt=0, le=24)


class MeterAlerts(AlertRules):
    """`[meters.NAME.alerts]`"""

    # January first; it replaces `expected_savings` in alerts.
    expected_by_month: tuple[Annotated[float, Field(gt=-1, le=1)], ...] | None = None

    @model_validator(mode="after")
    def _twelve_months(self) -> Self:
        if self.expected_by_month is not None and len(self.expected_by_month) != 12:
            raise ValueError("`expected_by_month` needs twelve fractions, January first")
        return self


class Target(Settings):
    """`[alerts.targets.NAME]`. What is not stated does not limit what it is sent."""

    url_env: VariableName | None = None
    url: Annotated[str, AfterValidator(_without_secret)] | None = Field(default=None, repr=False)
    kinds: tuple[AlertKind, ...] | None = None
    sites: tuple[str, ...] | None = Field(default=None, min_length=1)
    # Unset: a mail address gets the weekly mail, unless `kinds` limits what it is sent.
    weekly: bool | None = None

    @model_validator(mode="after")
    def _one_address(self) -> Self:
        if (self.url is None) == (self.url_env is None):
            raise ValueError("needs either `url_env` or `url`; give one of them")
        if self.kinds == () and not self.weekly:
            raise ValueError("would be sent nothing; name some `kinds`, or set `weekly = true`")
        return self


class Alerting(AlertRules):
    """`[alerts]`"""

    heartbeat_url_env: VariableName | None = None
    targets: dict[str, Target] = Field(default_factory=dict)

    def rules_for(self, meter: MeterAlerts) -> MeterAlerts:
        """A meter's own keys over the portfolio's."""
        shared = self.model_fields_set.intersection(AlertRules.model_fields)
        inherited = shared - meter.model_fields_set
        return meter.model_copy(update={key: getattr(self, key) for key in inherited})
