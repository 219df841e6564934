"""The persistence band, and each alert's diagnosis, present figures and group."""

from alembic import op

from meterline.sql.rows import run_script

revision = "0005"
down_revision = "0004"

_SCRIPT = """
-- What is not known is NaN.
CREATE TABLE core.persistence_days (
    meter_id text NOT NULL,
    day date NOT NULL,
    day_count float8 NOT NULL,
    savings_fraction float8 NOT NULL,
    expected_fraction float8 NOT NULL,
    half_width float8 NOT NULL,
    confidence float8 NOT NULL,
    PRIMARY KEY (meter_id, day)
);

ALTER TABLE core.alerts
    ADD grouped_with text, ADD unsent_reason text,
    ADD pattern text, ADD diagnosed_from date, ADD diagnosed_through date, ADD excess_kw float8,
    ADD excess_energy_per_week float8, ADD excess_cost_per_week float8, ADD diagnosis text,
    ADD use_before float8[], ADD use_after float8[],
    ADD current_through date, ADD current_message text, ADD current_fraction float8,
    ADD current_band_lower float8, ADD current_band_upper float8,
    ADD current_excess_energy_per_week float8, ADD current_excess_cost_per_week float8,
    ADD current_currency text;
CREATE INDEX ON core.alerts ((coalesce(grouped_with, alert_id)));

-- The rules of savings alerts change with this release. Days already judged are not judged again.
CREATE TABLE core.judged_before_upgrade (
    meter_id text PRIMARY KEY,
    judged_through date NOT NULL
);
INSERT INTO core.judged_before_upgrade
SELECT meter_id, published_through FROM core.meters
WHERE reporting_start IS NOT NULL AND published_through IS NOT NULL;
"""


def upgrade() -> None:
    run_script(op.get_bind(), _SCRIPT)
