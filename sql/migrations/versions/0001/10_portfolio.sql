-- Which views are installed.
CREATE TABLE core.mart_version (digest text NOT NULL);

-- Whatever an update or a delete replaces, in the tables that carry the trigger.
CREATE TABLE core.history (
    table_name text NOT NULL,
    replaced jsonb NOT NULL,
    replaced_at timestamptz NOT NULL DEFAULT now()
);

CREATE FUNCTION core.keep_history() RETURNS trigger LANGUAGE plpgsql AS $$
BEGIN
    INSERT INTO core.history (table_name, replaced) VALUES (TG_TABLE_NAME, to_jsonb(OLD));
    RETURN NULL;
END $$;

CREATE TABLE core.runs (
    run_id bigint GENERATED ALWAYS AS IDENTITY PRIMARY KEY,
    flow text NOT NULL,
    as_of date,
    product_version text NOT NULL,
    status text NOT NULL DEFAULT 'running',
    message text,
    started_at timestamptz NOT NULL DEFAULT now(),
    finished_at timestamptz
);

CREATE TABLE core.failures (
    run_id bigint NOT NULL REFERENCES core.runs,
    owner text NOT NULL,
    owner_id text NOT NULL,
    stage text NOT NULL,
    message text NOT NULL
);
CREATE INDEX ON core.failures (run_id);

CREATE TABLE core.sites (
    site_id text PRIMARY KEY,
    timezone text NOT NULL,
    country text
);

CREATE TABLE core.meters (
    meter_id text PRIMARY KEY,
    site_id text REFERENCES core.sites,
    fuel text,
    meter_group text,
    model text,
    baseline_start date,
    baseline_end date,
    reporting_start date,
    expected_savings float8,
    -- Set by the configuration or by a failed run; it overrides `status`.
    fault text,
    fault_message text,
    -- The rest changes only when results are published.
    status text NOT NULL DEFAULT 'no_data',
    status_message text,
    unit text,
    grain text,
    published_through date,
    model_warning text
);

-- What is left to do, so that a run can stop anywhere and a night costs only what is new.
CREATE TABLE core.stage_states (
    owner text NOT NULL,
    owner_id text NOT NULL,
    stage text NOT NULL,
    settings_digest text NOT NULL,
    pending_from date,
    causes text[] NOT NULL DEFAULT '{}',
    PRIMARY KEY (owner, owner_id, stage)
);
