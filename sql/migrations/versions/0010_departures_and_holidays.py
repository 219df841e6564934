"""What the settings have lost, each country's holidays, and addresses without their secrets."""

from alembic import op

from meterline.sql.rows import run_script

revision = "0010"
down_revision = "0009"

_SCRIPT = r"""
CREATE TABLE core.departures (
    kind text NOT NULL,
    belongs_to text NOT NULL,
    name text NOT NULL,
    left_on date NOT NULL,
    PRIMARY KEY (kind, belongs_to, name)
);

-- Each day that the library of holidays has given, as it gave it before the day had passed.
CREATE TABLE core.calendars (
    country text NOT NULL,
    subdivision text NOT NULL,
    holidays date[] NOT NULL,
    settled_through date NOT NULL,
    PRIMARY KEY (country, subdivision)
);

-- An address may hold a key in its path, or in the first labels of its host.
CREATE FUNCTION core.without_paths(text) RETURNS text LANGUAGE sql RETURN regexp_replace(
    regexp_replace($1, '(https?://[^/\s]+)/(\S*[^\s.,;:)])?', '\1', 'g'),
    '(https?://)(?:[\w-]+\.)+([\w-]+\.[a-z][\w-]*)', '\1*.\2', 'g'
);
CREATE FUNCTION core.without_labels(jsonb) RETURNS jsonb LANGUAGE sql RETURN regexp_replace(
    $1::text, '("(?:base_)?url": ")(?:[\w-]+\.)+([\w-]+\.[a-z][\w-]*")', '\1*.\2', 'g'
)::jsonb;

UPDATE core.failures SET message = core.without_paths(message) WHERE message ~ '://';
UPDATE core.meters SET fault_message = core.without_paths(fault_message)
WHERE fault_message ~ '://';
UPDATE core.runs SET message = core.without_paths(message), summary = core.without_paths(summary)
WHERE concat(message, summary) ~ '://';
UPDATE core.alerts
SET message = core.without_paths(message), current_message = core.without_paths(current_message)
WHERE concat(message, current_message) ~ '://';

-- These also hold users' own words, so only the addresses that were read from are replaced.
UPDATE core.inputs i SET superseded_at = now()
WHERE name ~ '^https?://' AND superseded_at IS NULL AND EXISTS (
    SELECT FROM core.inputs later
    WHERE later.feed_id = i.feed_id AND later.superseded_at IS NULL
        AND (later.run_id, later.name) > (i.run_id, i.name)
);
DO $$
DECLARE was text; becomes text; quoted text;
BEGIN
    FOR was IN SELECT name FROM core.inputs WHERE name ~ '^https?://' GROUP BY 1
        ORDER BY length(name) DESC
    LOOP
        becomes := core.without_paths(substring(was FROM '^https?://[^/]+'));
        quoted := btrim(to_json(was)::text, '"');
        UPDATE core.inputs SET name = becomes, memo = replace(memo::text, quoted, becomes)::jsonb
        WHERE name = was;
        UPDATE core.findings SET detail = replace(detail, was, becomes)
        WHERE strpos(detail, was) > 0;
        UPDATE core.problems SET message = replace(message, was, becomes);
        UPDATE core.closed_periods SET lineage = replace(lineage::text, quoted, becomes)::jsonb
        WHERE strpos(lineage::text, quoted) > 0;
        UPDATE core.history SET replaced = replace(replaced::text, quoted, becomes)::jsonb
        WHERE table_name = 'findings' AND strpos(replaced::text, quoted) > 0;
    END LOOP;
END $$;
UPDATE core.lineage SET settings = core.without_labels(settings)
WHERE settings <> core.without_labels(settings);
UPDATE core.closed_periods SET lineage = core.without_labels(lineage)
WHERE lineage <> core.without_labels(lineage);
UPDATE core.history SET replaced = core.without_labels(replaced) WHERE table_name = 'lineage';
DROP FUNCTION core.without_paths, core.without_labels;
"""


def upgrade() -> None:
    run_script(op.get_bind(), _SCRIPT)
