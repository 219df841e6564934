-- Only the resolution and the acknowledgement are ever filled in later; the rest is final.
-- An alert on a site's weather has no meter; one on a whole run has neither meter nor site.
CREATE TABLE core.alerts (
    alert_id text PRIMARY KEY,
    meter_id text,
    site_id text,
    kind text NOT NULL,
    direction text,
    started_on date NOT NULL,
    opened_on date NOT NULL,
    resolved_on date,
    message text NOT NULL,
    resolution text,
    unit text,
    excess_energy float8,
    excess_cost float8,
    currency text,
    observed_fraction float8,
    band_lower float8,
    band_upper float8,
    acknowledged_at timestamptz,
    acknowledgement text,
    alert_number bigint GENERATED ALWAYS AS IDENTITY,
    run_id bigint NOT NULL,
    recorded_at timestamptz NOT NULL DEFAULT now()
);
CREATE INDEX ON core.alerts (meter_id, kind, direction, alert_number);
CREATE INDEX ON core.alerts (kind) WHERE resolved_on IS NULL;

-- NULL stands for every meter, site or kind.
CREATE TABLE core.alert_mutes (
    meter_id text,
    site_id text,
    kind text,
    muted_until date,
    muted_at timestamptz NOT NULL DEFAULT now()
);
CREATE TRIGGER keep_history AFTER UPDATE OR DELETE ON core.alert_mutes
    FOR EACH ROW EXECUTE FUNCTION core.keep_history();

-- A target is named here, never addressed: its URL is a secret.
CREATE TABLE core.outbox (
    message_number bigint GENERATED ALWAYS AS IDENTITY PRIMARY KEY,
    alert_id text NOT NULL REFERENCES core.alerts,
    event text NOT NULL,
    target text NOT NULL,
    queued_at timestamptz NOT NULL DEFAULT now(),
    sent_at timestamptz,
    attempt_count integer NOT NULL DEFAULT 0,
    last_error text,
    UNIQUE (alert_id, target, event)
);
CREATE INDEX ON core.outbox (target) WHERE sent_at IS NULL;
