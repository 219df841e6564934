"""Brings a database up to this release: its tables by migration, and the mart's views."""

import hashlib
import tomllib
from collections.abc import Iterable
from functools import cache
from pathlib import Path
from string import Template

from psycopg import sql
from sqlalchemy import Connection

from meterline.schemas.alert_kinds import (
    ACKNOWLEDGING,
    ATTENTION_KINDS,
    AlertKind,
    Pattern,
    UnsentReason,
)
from meterline.schemas.attention import (
    IF_NEEDED,
    INTERRUPTED,
    ActionKind,
    HoldCause,
    ProblemKind,
    ReviewKind,
    WasteKind,
)
from meterline.schemas.band_status import BandStatus
from meterline.schemas.config.buildings import SITE_ENERGY_UNIT
from meterline.schemas.config.calibration import ELECTRICITY_DRIFT, OTHER_FUELS_DRIFT
from meterline.schemas.errors import WarehouseError
from meterline.schemas.findings import FindingKind
from meterline.schemas.loading.comparisons import MemberStatus
from meterline.schemas.people import Logged
from meterline.schemas.pipeline import Stage
from meterline.schemas.statuses import (
    LATELY_DAYS,
    LOW_COVERAGE,
    BuildingStatus,
    Charge,
    ComparisonStatus,
    ContractStatus,
    DemandStatus,
    LedgerLine,
    Membership,
    OpeningStatus,
    PayeeKind,
    RateStatus,
    Verdict,
    WasteStatus,
    WeekStatus,
    YearStatus,
)
from meterline.schemas.units import amount_sizes
from meterline.sql.core.runs import RUN_LOCK
from meterline.sql.rows import driver, execute, run_script, select
from meterline.sql.server.roles import renew_grants

_HERE = Path(__file__).parent
_SCHEMA_LOCK = 0x4D4C_0001
# Of the rows of mart.attention_items. From a priority of 20, a person has seen the item.
ATTENTION_ORDER = (
    "urgency <> 'today', priority >= 20, cost_per_week DESC NULLS LAST, priority, started_on"
)


def _in_words(kinds: Iterable[str]) -> str:
    *others, last = kinds
    return f"{', '.join(others)} or {last}"


# What `${name}` stands for in a view or a glossary, so that each list is declared in one place.
_LISTS = {
    "alert_kinds": _in_words(AlertKind),
    "finding_kinds": _in_words(FindingKind),
    "patterns": _in_words(Pattern),
    "unsent_reasons": _in_words(UnsentReason),
    "review_kinds": _in_words(ReviewKind),
    "hold_causes": _in_words(HoldCause),
    "comparison_statuses": _in_words(ComparisonStatus),
    "comparison_ranks": ",".join(ComparisonStatus),
    "member_statuses": _in_words(list(MemberStatus)[1:]),
    "band_statuses": ",".join(BandStatus),
    "unit_sizes": ", ".join(
        f"('{n}', '{kind}', {size!r}::float8)" for n, kind, size in amount_sizes()
    ),
    "stages": _in_words(Stage),
    "attention_kinds": ", ".join(
        f"('{k}', '{k.urgency}', {k.priority}, {sql.quote(k.next_step)})" for k in ATTENTION_KINDS
    ),
    "attention_order": ATTENTION_ORDER,
    "building_statuses": _in_words(BuildingStatus),
    "contract_statuses": _in_words(ContractStatus),
    "year_statuses": _in_words(YearStatus),
    "electricity_drift": str(ELECTRICITY_DRIFT),
    "other_fuels_drift": str(OTHER_FUELS_DRIFT),
    "memberships": _in_words(Membership),
    "demand_statuses": _in_words(DemandStatus),
    "rate_statuses": _in_words(RateStatus),
    "charges": _in_words(Charge),
    "site_energy_unit": SITE_ENERGY_UNIT,
    "problem_kinds": _in_words(ProblemKind),
    # A released column keeps its place: add new ones at the end.
    "total_columns": (
        "fuel, unit, period_start, period_end, phase, meter_count, baseline, measured, savings, "
        "savings_fraction, savings_lower, savings_upper, confidence, data_coverage, status, "
        "band_status, savings_held, is_held, savings_payable, energy_coverage, band_limits, "
        "savings_corrected, savings_corrected_lower, savings_corrected_upper, corrected_count, "
        "comparison_status"
    ),
    "run_lock": str(RUN_LOCK),
    "low_coverage": str(LOW_COVERAGE),
    "if_needed": sql.quote(IF_NEEDED),
    "acknowledging": sql.quote(ACKNOWLEDGING),
    "interrupted": sql.quote(INTERRUPTED),
    "review_kind_names": ",".join(ReviewKind),
    "action_kinds": _in_words(ActionKind),
    "payee_kinds": _in_words(PayeeKind),
    "ledger_lines": _in_words(LedgerLine),
    "logged_actions": _in_words(Logged),
    "waste_kinds": _in_words(WasteKind),
    "waste_statuses": _in_words(WasteStatus),
    "week_statuses": _in_words(WeekStatus),
    "opening_statuses": _in_words(OpeningStatus),
    "verdicts": _in_words(Verdict),
    "lately_days": str(LATELY_DAYS),
}


def _texts(folder: str, pattern: str) -> list[str]:
    paths = sorted((_HERE / folder).glob(pattern))
    return [Template(path.read_text("utf-8")).safe_substitute(_LISTS) for path in paths]


@cache
def _release_digest() -> str:
    revisions = sorted(path.name for path in (_HERE / "migrations" / "versions").glob("*.py"))
    parts = [*revisions, *_texts("views", "*.sql"), *_texts("glossary", "*.toml")]
    return hashlib.sha256("\0".join(parts).encode()).hexdigest()


def _is_up_to_date(connection: Connection) -> bool:
    # Unlike to_regclass, this sees a table that another session made while this one waited.
    if not select(
        connection, "SELECT FROM pg_tables WHERE (schemaname, tablename) = ('core', 'mart_version')"
    ):
        return False
    installed = select(connection, "SELECT digest FROM core.mart_version")
    return installed == [{"digest": _release_digest()}]


def upgrade(connection: Connection) -> bool:
    """All or nothing, within the caller's transaction. False if there was nothing to do."""
    if _is_up_to_date(connection):
        return False
    execute(connection, "SELECT pg_advisory_xact_lock(%(key)s)", key=_SCHEMA_LOCK)
    if _is_up_to_date(connection):
        return False
    run_script(connection, "CREATE SCHEMA IF NOT EXISTS core; CREATE SCHEMA IF NOT EXISTS mart")
    _migrate(connection)
    # Views are replaced, never dropped, so that users' own views on them survive.
    for script in _texts("views", "*.sql"):
        run_script(connection, script)
    _comment_columns(connection)
    renew_grants(driver(connection))
    execute(connection, "DELETE FROM core.mart_version")
    execute(connection, "INSERT INTO core.mart_version VALUES (%(new)s)", new=_release_digest())
    return True


def _migrate(connection: Connection) -> None:
    from alembic import command
    from alembic.config import Config
    from alembic.util import CommandError

    config = Config(attributes={"connection": connection})
    config.set_main_option("script_location", str(_HERE / "migrations").replace("%", "%%"))
    try:
        command.upgrade(config, "head")
    except CommandError as error:
        raise WarehouseError(
            f"the warehouse was written by a later release ({error}); upgrade Meterline"
        ) from None


def _comment_columns(connection: Connection) -> None:
    """A glossary's tables are for the views that they name, and its other keys for all."""
    glossary: dict[str, str] = {}
    for text in _texts("glossary", "*.toml"):
        for key, entry in tomllib.loads(text).items():
            if isinstance(entry, str):
                glossary[key] = entry
            else:
                glossary |= {f"{view}.{n}": entry[n] for view in key.split() for n in entry}
    scripts = "\n".join(_texts("views", "*.sql"))
    columns = select(
        connection,
        "SELECT table_name::text AS view, column_name::text AS name "
        "FROM information_schema.columns WHERE table_schema = 'mart'",
    )
    comments = [
        sql.SQL("COMMENT ON COLUMN {} IS {}").format(
            sql.Identifier("mart", column["view"], column["name"]), comment
        )
        for column in columns
        if (comment := glossary.get("{view}.{name}".format(**column), glossary.get(column["name"])))
        and f"COMMENT ON VIEW mart.{column['view']} IS" in scripts
        and f"COMMENT ON COLUMN mart.{column['view']}.{column['name']} IS" not in scripts
    ]
    driver(connection).execute(sql.SQL("; ").join(comments))
