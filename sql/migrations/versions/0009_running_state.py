"""Where the persistence band left off, each day's sums, and models that are not compressed."""

from alembic import op

from meterline.sql.rows import run_script

revision = "0009"
down_revision = "0008"

_SCRIPT = """
-- It only saves time: without a meter's row, the band is worked out from the first day again.
CREATE TABLE core.persistence_checkpoints (
    meter_id text PRIMARY KEY,
    digest text NOT NULL,
    is_below boolean NOT NULL,
    blocks bytea NOT NULL,
    days bytea NOT NULL,
    anchors bytea NOT NULL
);
ALTER TABLE core.persistence_checkpoints
    ALTER blocks SET STORAGE EXTERNAL, ALTER days SET STORAGE EXTERNAL,
    ALTER anchors SET STORAGE EXTERNAL;

-- The day's sums, which every page reads. Rows from earlier releases have none, and are summed.
ALTER TABLE core.prediction_days
    ADD predicted_sum float8, ADD measured_sum float8, ADD mean_temperature float8;

CREATE INDEX ON core.meters (site_id);

-- Digits compress by a quarter, which took a tenth of the time of a fit.
ALTER TABLE core.baselines
    ALTER saved_model SET STORAGE EXTERNAL, ALTER saved_towt SET STORAGE EXTERNAL,
    ALTER description SET STORAGE EXTERNAL;
"""


def upgrade() -> None:
    run_script(op.get_bind(), _SCRIPT)
