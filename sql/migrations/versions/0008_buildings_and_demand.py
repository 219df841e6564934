"""Buildings, generation, peak demand, whole bills, and a project's own words."""

from alembic import op

from meterline.sql.rows import run_script

revision = "0008"
down_revision = "0007"

# Each day's figure as a packed double, until the next run works it out.
_ZERO, _UNKNOWN = "0000000000000000", "000000000000f87f"
_DAY_COLUMNS = dict.fromkeys(
    ("averaged_hours", "demand_cost_savings", "demand_cost_error", "is_demand_missing"), _ZERO
) | dict.fromkeys(("cost_baseline", "sun_shaped"), _UNKNOWN)
_FILLED = (
    f"{n} = decode(repeat('{day}', length(baseline) / 8), 'hex')" for n, day in _DAY_COLUMNS.items()
)
_WITH_HISTORY = (
    "prices",
    "demand_months",
    "demand_windows",
    "generation_months",
    "building_savings",
)
_TRIGGER = (
    "CREATE TRIGGER keep_history AFTER UPDATE OR DELETE ON core.{} "
    "FOR EACH ROW EXECUTE FUNCTION core.keep_history();"
)

_SCRIPT = f"""
ALTER TABLE core.daily_totals {", ".join(f"ADD {name} bytea" for name in _DAY_COLUMNS)};
UPDATE core.daily_totals SET {", ".join(_FILLED)};
ALTER TABLE core.daily_totals {", ".join(f"ALTER {name} SET NOT NULL" for name in _DAY_COLUMNS)};
ALTER TABLE core.savings
    ADD cost_baseline float8, ADD cost_measured float8, ADD demand_cost_savings float8;
ALTER TABLE core.meters
    ADD building_id text, ADD measure text, ADD boundary text,
    ADD static_factors text[] NOT NULL DEFAULT '{{}}';

CREATE TABLE core.prices (
    meter_id text NOT NULL,
    place integer NOT NULL,
    charge text NOT NULL,
    period_start date,
    period_end date,
    applies_to text NOT NULL,
    rate float8 NOT NULL,
    rate_unit text NOT NULL,
    PRIMARY KEY (meter_id, place)
);

-- They follow from a baseline and its readings, and each release fits them again.
CREATE TABLE core.profiles (
    meter_id text NOT NULL,
    baseline_id bigint NOT NULL,
    saved_model text,
    peaks bytea,
    PRIMARY KEY (meter_id, baseline_id)
);
ALTER TABLE core.profiles ALTER peaks SET STORAGE EXTERNAL;

CREATE TABLE core.demand_months (
    meter_id text NOT NULL,
    period_start date NOT NULL,
    period_end date NOT NULL,
    phase text NOT NULL,
    status text NOT NULL,
    confidence float8 NOT NULL,
    data_coverage float8 NOT NULL,
    gap_probability float8,
    baseline_peak_kw float8,
    measured_peak_kw float8,
    demand_savings_kw float8,
    demand_savings_lower float8,
    demand_savings_upper float8,
    interval_minutes float8,
    tariff_interval_minutes float8,
    measured_peak_start timestamptz,
    PRIMARY KEY (meter_id, period_start)
);

CREATE TABLE core.window_days (
    meter_id text NOT NULL,
    window_name text NOT NULL,
    day date NOT NULL,
    baseline float8 NOT NULL,
    measured float8 NOT NULL,
    covered_hours float8 NOT NULL,
    elapsed_hours float8 NOT NULL,
    PRIMARY KEY (meter_id, window_name, day)
);

CREATE TABLE core.demand_windows (
    meter_id text NOT NULL,
    window_name text NOT NULL,
    applies_to text NOT NULL,
    period text NOT NULL,
    period_start date NOT NULL,
    period_end date NOT NULL,
    status text NOT NULL,
    confidence float8 NOT NULL,
    window_hours float8 NOT NULL,
    data_coverage float8 NOT NULL,
    baseline_kw float8,
    measured_kw float8,
    demand_savings_kw float8,
    demand_savings_lower float8,
    demand_savings_upper float8,
    PRIMARY KEY (meter_id, window_name, period, period_start)
);

CREATE TABLE core.generation_months (
    meter_id text NOT NULL,
    period_start date NOT NULL,
    period_end date NOT NULL,
    data_coverage float8 NOT NULL,
    generation float8,
    export float8,
    currency text,
    cost_avoided float8,
    carbon_avoided_kg float8,
    PRIMARY KEY (meter_id, period_start)
);

CREATE TABLE core.buildings (
    building_id text PRIMARY KEY,
    measure text,
    boundary text,
    static_factors text[] NOT NULL DEFAULT '{{}}',
    incentive_rate float8,
    incentive_unit text,
    incentive_currency text,
    fault text,
    fault_message text,
    waits_for text,  -- a meter whose figures are behind
    inputs_digest text
);

CREATE TABLE core.building_savings (
    building_id text NOT NULL,
    period text NOT NULL,
    period_start date NOT NULL,
    period_end date NOT NULL,
    status text NOT NULL,
    meter_count integer NOT NULL,
    left_out text[] NOT NULL,
    confidence float8 NOT NULL,
    data_coverage float8 NOT NULL,
    band_status text,
    band_limits text[],
    baseline float8,
    measured float8,
    savings float8,
    savings_fraction float8,
    savings_lower float8,
    savings_upper float8,
    savings_held float8,
    is_held boolean,
    savings_payable float8,
    savings_payable_to_date float8,
    currency text,
    cost_savings float8,
    cost_savings_lower float8,
    cost_savings_upper float8,
    cost_savings_held float8,
    cost_savings_payable float8,
    cost_status text,
    carbon_savings_kg float8,
    carbon_savings_kg_lower float8,
    carbon_savings_kg_upper float8,
    carbon_status text,
    incentive_currency text,
    incentive_payable float8,
    incentive_held float8,
    PRIMARY KEY (building_id, period, period_start)
);

CREATE TABLE core.building_meters (
    building_id text NOT NULL,
    meter_id text NOT NULL,
    membership text NOT NULL,
    heat_content text,
    baseline float8,
    savings float8,
    cost_savings float8,
    carbon_savings_kg float8,
    PRIMARY KEY (building_id, meter_id)
);

-- Written once by a person's command, and never by a run.
CREATE TABLE core.building_payments (
    payment_id bigint GENERATED ALWAYS AS IDENTITY PRIMARY KEY,
    building_id text NOT NULL,
    period_start date,
    period_end date NOT NULL,
    unit text NOT NULL,
    savings_payable_to_date float8 NOT NULL,
    savings_closed_before float8,
    savings_due float8,
    incentive_currency text NOT NULL,
    incentive_payable_to_date float8 NOT NULL,
    incentive_closed_before float8 NOT NULL,
    incentive_due float8 NOT NULL,
    savings_held float8,
    note text,
    closed_at timestamptz NOT NULL DEFAULT now()
);
CREATE TABLE core.building_payment_meters (
    payment_id bigint NOT NULL REFERENCES core.building_payments,
    meter_id text NOT NULL,
    PRIMARY KEY (meter_id, payment_id)
);

{" ".join(map(_TRIGGER.format, _WITH_HISTORY))}
"""


def upgrade() -> None:
    run_script(op.get_bind(), _SCRIPT)
