"""Each meter's weeks and its waste, and the floor areas of buildings."""

from alembic import op

from meterline.sql.rows import run_script

revision = "0016"
down_revision = "0015"

_SCRIPT = """
CREATE TABLE core.meter_weeks (
    meter_id text NOT NULL REFERENCES core.meters,
    period_start date NOT NULL,
    status text NOT NULL,
    currency text,
    kwh_per_unit float8,
    data_coverage float8 NOT NULL,
    measured float8,
    cost float8,
    excess float8,
    excess_cost float8,
    change_on_year float8,
    change_on_year_cost float8,
    baseload float8,
    out_of_hours_fraction float8,
    out_of_hours_cost float8,
    opening_status text,
    opening_hours text,
    -- The figures of its seven days, packed.
    days bytea NOT NULL,
    -- For each of its 168 hours on the wall clock; NULL unless it was read hourly.
    is_open boolean[],
    hourly_use real[],
    hourly_temperature real[],
    hourly_price real[],
    PRIMARY KEY (meter_id, period_start)
) WITH (toast_tuple_target = 8160);  -- a week is read whole, and does not compress

CREATE TABLE core.waste (
    meter_id text NOT NULL REFERENCES core.meters,
    kind text NOT NULL,
    found_on date NOT NULL,
    started_on date NOT NULL,
    ended_on date,
    status text NOT NULL,
    hours text NOT NULL,
    excess_kw float8,
    energy_per_year float8 NOT NULL,
    cost_per_year float8,
    currency text,
    message text NOT NULL,
    PRIMARY KEY (meter_id, kind, found_on)
);

ALTER TABLE core.meters ADD weeks_through date, ADD normalised_kwh float8,
    ADD is_outermost boolean, ADD is_whole_building boolean;
ALTER TABLE core.buildings ADD floor_area_m2 float8;
"""


def upgrade() -> None:
    run_script(op.get_bind(), _SCRIPT)
