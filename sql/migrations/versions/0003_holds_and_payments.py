"""Holds, payable savings, payments, and projects that overlap or end."""

from itertools import groupby

from alembic import op
from sqlalchemy import Connection

from meterline.schemas.units import conversion_factor
from meterline.sql.rows import Row, insert_rows, run_script, select

revision = "0003"
down_revision = "0002"

_DAY_COLUMNS = (
    *("missing_baseline", "estimated_hours", "estimated_baseline", "estimated_measured"),
    *("negative_hours", "baseline_shared", "savings_shared", "savings_held", "unbelieved_share"),
    *("savings_shared_priced", "savings_shared_emitting"),
)
_RESTATED = dict.fromkeys(
    (
        *("savings_lower", "savings_upper", "savings_certain", "savings_held", "savings_payable"),
        *("savings_shared", "incentive"),
    ),
    "float8",
) | {"status": "text", "band_status": "text"}

# The new figures of what is already stored are worked out by the next run.
_SCRIPT = f"""
ALTER TABLE core.daily_totals {", ".join(f"ADD {name} bytea" for name in _DAY_COLUMNS)};
UPDATE core.daily_totals SET {
    ", ".join(f"{name} = decode(repeat('00', length(baseline)), 'hex')" for name in _DAY_COLUMNS)
};
ALTER TABLE core.daily_totals {", ".join(f"ALTER {name} SET NOT NULL" for name in _DAY_COLUMNS)};

ALTER TABLE core.savings
    ADD savings_held float8, ADD is_held boolean, ADD savings_payable float8,
    ADD incentive_payable float8, ADD energy_coverage float8,
    ADD estimated_readings_fraction float8, ADD band_limits text[],
    ADD savings_shared float8, ADD baseline_shared float8, ADD cost_savings_shared float8,
    ADD carbon_savings_kg_shared float8;
ALTER TABLE core.cumulative_savings
    ADD savings_held float8, ADD savings_payable float8, ADD band_limits text[];
ALTER TABLE core.restatements
    ADD period text NOT NULL DEFAULT 'month', ADD unit_before text, ADD incentive_currency text,
    {", ".join(f"ADD {n}_before {kind}, ADD {n}_after {kind}" for n, kind in _RESTATED.items())};
UPDATE core.restatements SET period = 'year' WHERE savings_normalised_before IS NOT NULL;

ALTER TABLE core.meters
    ADD reporting_end date, ADD part_of text, ADD same_as text, ADD renamed_from text,
    -- What it measures and lies in, or did before it was retired. They are named after meters.
    ADD circuits text[],
    -- Another meter that reads what this one does.
    ADD same_source_as text,
    -- By how much the closings so far exceed what is payable today, where that is notable.
    ADD savings_overpaid float8, ADD incentive_overpaid float8;
ALTER TABLE core.total_members ALTER added_parts SET DEFAULT '{{}}';

CREATE TABLE core.holds (
    meter_id text NOT NULL,
    cause text NOT NULL,
    period_start date NOT NULL,
    period_end date NOT NULL,
    is_ongoing boolean NOT NULL,
    savings_held float8 NOT NULL,
    cost_savings_held float8,
    incentive_held float8,
    credited_fraction float8,
    other_meter_id text,
    message text NOT NULL,
    lines_to_accept text,
    lines_to_correct text,
    PRIMARY KEY (meter_id, cause, period_start)
);
CREATE TRIGGER keep_history AFTER UPDATE OR DELETE ON core.holds
    FOR EACH ROW EXECUTE FUNCTION core.keep_history();

-- The projects that count some of a project's energy before it does.
CREATE TABLE core.overlapping_projects (
    meter_id text NOT NULL,
    other_meter_id text NOT NULL,
    is_inner boolean NOT NULL,
    PRIMARY KEY (meter_id, other_meter_id)
);
CREATE INDEX ON core.overlapping_projects (other_meter_id);

-- Written once by a person's command, and never by a run.
CREATE TABLE core.payments (
    payment_id bigint GENERATED ALWAYS AS IDENTITY PRIMARY KEY,
    meter_id text NOT NULL,
    period_start date,
    period_end date NOT NULL,
    unit text,
    savings_payable_to_date float8 NOT NULL,
    savings_closed_before float8,
    savings_due float8,
    incentive_currency text,
    incentive_payable_to_date float8,
    incentive_closed_before float8,
    incentive_due float8,
    savings_true_up float8,
    causes text[] NOT NULL DEFAULT '{{}}',
    savings_held float8,
    holds jsonb,  -- NULL for a closing from before there were holds
    band_limits text[],
    note text,
    closed_at timestamptz NOT NULL DEFAULT now()
);
CREATE INDEX ON core.payments (meter_id);
"""


def upgrade() -> None:
    run_script(op.get_bind(), _SCRIPT)
    _record_earlier_closings(op.get_bind())


def _record_earlier_closings(connection: Connection) -> None:
    """They are taken as paid: a closed year's own figure, and else those of the closed months."""
    closed = select(
        connection,
        """
        SELECT meter_id, period, period_start, period_end, note, closed_at, f.*
        FROM core.closed_periods, jsonb_to_record(figures) AS f (
            unit text, savings_certain float8, incentive float8, incentive_currency text,
            is_counted boolean
        )
        WHERE f.is_counted ORDER BY meter_id, closed_at, period_start
        """,
    )
    for meter_id, of_meter in groupby(closed, lambda row: row["meter_id"]):
        so_far: list[Row] = []
        for closed_at, together in groupby(of_meter, lambda row: row["closed_at"]):
            earlier, new = so_far, list(together)
            so_far, last = [*earlier, *new], new[-1]
            before, after = _paid(earlier, last), _paid(so_far, last)
            payment = {
                "meter_id": meter_id,
                "period_start": min(row["period_start"] for row in new if row["period"] == "month")
                if any(row["period"] == "month" for row in new)
                else None,
                "period_end": max(row["period_end"] for row in so_far),
                "closed_at": closed_at,
            } | {name: last[name] for name in ("unit", "incentive_currency", "note")}
            for name, was, now in zip(("savings", "incentive"), before, after, strict=True):
                if name == "savings" or last["incentive_currency"]:
                    payment |= {f"{name}_payable_to_date": now, f"{name}_closed_before": was}
                    payment[f"{name}_due"] = now - was
            insert_rows(connection, "core.payments", [payment])


def _paid(closed: list[Row], latest: Row) -> tuple[float, float]:
    """In the unit and the currency of the latest closing."""
    years = [row for row in closed if row["period"] == "year"]
    energy = money = 0.0
    for row in closed:
        if row["period"] == "year" or not any(
            year["period_start"] <= row["period_start"] <= year["period_end"] for year in years
        ):
            factor = conversion_factor(row["unit"] or "", latest["unit"] or "") or 0.0
            energy += factor * (row["savings_certain"] or 0.0)
            if row["incentive_currency"] == latest["incentive_currency"]:
                money += row["incentive"] or 0.0
    return energy, money
