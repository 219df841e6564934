"""No part of a feed's address that could hold a key is stored or shown."""

from datetime import date

import pytest
from alembic import command
from alembic.config import Config
from sqlalchemy import create_engine
from support.projects import SITE, Folder, retrofitted, weather
from support.web import web_servers

from meterline.schemas.addresses import encrypted_by_default, public_name
from meterline.sql import schema
from meterline.sql.rows import run_script

SECRET = "s3cr3tk3y"
LAST_DAY = date(2021, 1, 20)


def everything_stored(folder):
    tables = folder.query("SELECT tablename FROM pg_tables WHERE schemaname = 'core'").tablename
    return "".join(folder.query(f"SELECT t::text FROM core.{t} t").to_csv() for t in tables)


@pytest.mark.parametrize(
    ("url", "name"),
    [
        (
            f"https://me:{SECRET}@example.org/a/{SECRET};{SECRET}?k={SECRET}#{SECRET}",
            "https://example.org",
        ),
        (f"https://{SECRET}.feeds.example.org:8443/x", "https://*.example.org:8443"),
        (f"http://127.0.0.1:81/{SECRET}", "http://127.0.0.1:81"),
        (f"http://[::1]/{SECRET}", "http://[::1]"),
    ],
)
def test_an_address_is_named_by_the_end_of_its_host(url, name):
    assert public_name(url) == name


def test_a_key_in_a_path_is_nowhere_after_a_success_or_a_refusal(
    tmp_path, database_url, prefect_server, monkeypatch
):
    monkeypatch.setenv("no_proxy", "*")
    folder, outdoors = Folder(tmp_path), weather(last=LAST_DAY)
    folder.write("weather", outdoors)
    replies = [retrofitted(outdoors).rename_axis("time").rename("kWh").to_csv().encode()]
    with web_servers() as start:
        url = start(lambda request: replies[-1])[0]
        source = f'source = {{ url = "{url}/feeds/{SECRET}/use.csv" }}'
        folder.configure(SITE, f'[meters.m]\nsite = "campus"\nfuel = "electricity"\n{source}')
        folder.advance(LAST_DAY)
        replies.append((403, {}, SECRET.encode()))
        message = folder.run(LAST_DAY, fails=True).message
    pages = "".join(page.read_text("utf-8") for page in (tmp_path / "reports").rglob("*.html"))
    assert f"{url} answered 403" in message and f"{url} answered 403" in pages
    assert SECRET not in message + pages + everything_stored(folder)


@pytest.fixture
def empty_database(fresh_database):
    with fresh_database() as url:
        yield url


def test_the_upgrade_takes_keys_out_of_what_is_stored(tmp_path, empty_database):
    url = f"https://{SECRET}.example.org/feeds/{SECRET}/use.csv"
    engine = create_engine(empty_database)
    with engine.begin() as connection:
        run_script(connection, "CREATE SCHEMA core; CREATE SCHEMA mart")
        config = Config(attributes={"connection": connection})
        config.set_main_option(
            "script_location", schema.__file__.replace("schema.py", "migrations")
        )
        command.upgrade(config, "0009")
        run_script(
            connection,
            f"""
            INSERT INTO core.runs (flow, product_version, message)
            VALUES ('nightly', '0.5.0', 'm: {url} answered 403; check the key');
            INSERT INTO core.failures VALUES (1, 'meter', 'm', 'ingest', '{url}/old, line 3: bad');
            INSERT INTO core.feeds (owner, owner_id, channel, timezone, interpretation)
            VALUES ('meter', 'm', 'use', 'UTC', '');
            INSERT INTO core.inputs (feed_id, name, digest, memo, run_id)
            VALUES (1, '{url}', 'a', '{{"notes": ["{url}: odd"]}}', 1),
                (1, '{url}2', 'b', '{{}}', 1);
            INSERT INTO core.findings
                (feed_id, origin, kind, interval_start, interval_end, is_excluded, detail)
            VALUES (1, 'note', 'assumption', now(), now(), false, '{url}: odd');
            INSERT INTO core.lineage VALUES ('m', '{{"url": "{SECRET}.example.org"}}', '0.5.0', 1);
            INSERT INTO core.closed_periods
                (meter_id, period, period_start, period_end, figures, lineage)
            VALUES ('m', 'month', '2022-01-01', '2022-01-31', '{{}}',
                '{{"inputs": ["{url}"], "reason": "https://wiki.example.org/works"}}')
            """,
        )
    engine.dispose()
    stored = everything_stored(Folder(tmp_path))
    assert SECRET not in stored
    assert "m: https://*.example.org answered 403; check the key" in stored
    assert "https://*.example.org, line 3: bad" in stored
    assert "https://wiki.example.org/works" in stored


@pytest.mark.parametrize(
    ("host", "options", "is_required"),
    [
        ("db.example.org", {}, True),
        (None, {"host": "/run/postgresql,db.example.org"}, True),
        ("db.example.org", {"sslmode": "disable"}, False),
        ("127.0.0.1", {}, False),
        ("::1", {}, False),
        (None, {}, False),
    ],
)
def test_a_database_elsewhere_is_reached_encrypted(host, options, is_required, monkeypatch):
    for name in ("PGHOST", "PGSSLMODE"):
        monkeypatch.delenv(name, raising=False)
    assert encrypted_by_default(host, options) == ({"sslmode": "require"} if is_required else {})
