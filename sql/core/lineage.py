"""What a meter's published figures were worked out from."""

from collections.abc import Collection, Sequence

from sqlalchemy import Connection

from meterline.analysis.tariffs.price_list import PriceLine
from meterline.schemas.config.calibration import Calibration
from meterline.sql.rows import Row, as_json, execute, replace_meter_rows, replace_rows, select


def published_settings(connection: Connection, meter_id: str) -> Row | None:
    """The `settings` and `product_version` of the figures that stand."""
    rows = select(
        connection,
        "SELECT settings, product_version FROM core.lineage WHERE meter_id = %(meter_id)s",
        meter_id=meter_id,
    )
    return rows[0] if rows else None


def record_settings(
    connection: Connection, meter_id: str, settings: Row, product_version: str, run_id: int
) -> None:
    execute(
        connection,
        """
        INSERT INTO core.lineage
        VALUES (%(meter_id)s, %(settings)s::jsonb, %(version)s, %(run_id)s)
        ON CONFLICT (meter_id) DO UPDATE SET (settings, product_version, run_id)
            = (excluded.settings, excluded.product_version, excluded.run_id)
        """,
        meter_id=meter_id,
        settings=as_json(settings),
        version=product_version,
        run_id=run_id,
    )


def replace_prices(connection: Connection, meter_id: str, prices: Sequence[PriceLine]) -> None:
    rows = [vars(line) | {"place": place} for place, line in enumerate(prices, 1)]
    replace_meter_rows(connection, "core.prices", ["place"], meter_id, rows)


def set_parts(connection: Connection, meter_id: str, parts: Collection[str]) -> None:
    """The meters that a derived one is worked out from, directly or not."""
    execute(
        connection, "DELETE FROM core.meter_parts WHERE meter_id = %(meter_id)s", meter_id=meter_id
    )
    if parts:
        execute(
            connection,
            "INSERT INTO core.meter_parts SELECT %(meter_id)s, unnest(%(parts)s::text[])",
            meter_id=meter_id,
            parts=list(parts),
        )


def derived_from(connection: Connection, part_id: str) -> list[str]:
    """Retired and misconfigured meters too, since they may come back."""
    statement = "SELECT meter_id FROM core.meter_parts WHERE part_id = %(part_id)s"
    return sorted(row["meter_id"] for row in select(connection, statement, part_id=part_id))


def record_correlations(connection: Connection, meter_id: str, calibration: Calibration) -> None:
    """How much of its error a meter shares with others, for the bounds on totals."""
    row = calibration.model_dump(include={"site_correlation", "portfolio_correlation"})
    replace_rows(connection, "core.total_members", ["meter_id"], [row | {"meter_id": meter_id}])
