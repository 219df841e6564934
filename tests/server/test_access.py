"""What the BI role and `meterline query` may do."""

import psycopg
import pytest
from sqlalchemy import make_url

from meterline.schemas.errors import ConfigError
from meterline.sql.mart.query import read_only_query
from meterline.sql.server.connections import connect
from meterline.sql.server.roles import reader_url
from meterline.sql.warehouse import open_warehouse


@pytest.fixture(scope="module")
def owner(module_database_url, tmp_path_factory):
    with open_warehouse(tmp_path_factory.mktemp("project")):
        pass
    url = make_url(module_database_url)
    with connect(url) as session:
        session.execute("INSERT INTO core.runs (flow, product_version) VALUES ('nightly', '1')")
    return url


def test_the_bi_role_reads_every_view_of_the_mart_and_no_other_relation(owner):
    with connect(owner) as session:
        relations = session.execute(
            "SELECT table_schema, table_name FROM information_schema.tables "
            "WHERE table_schema NOT IN ('pg_catalog', 'information_schema')"
        ).fetchall()
    assert {schema for schema, _ in relations} == {"mart", "core", "meterline_access"}
    with connect(reader_url(owner)) as session:
        assert session.execute("SELECT flow FROM mart.runs").fetchall() == [("nightly",)]
        for schema, name in relations:
            if schema == "mart":
                session.execute(f"SELECT * FROM mart.{name}")
            else:
                with pytest.raises(psycopg.errors.InsufficientPrivilege):
                    session.execute(f"SELECT * FROM {schema}.{name}")


@pytest.mark.parametrize(
    "statement",
    [
        "DELETE FROM mart.runs",
        "UPDATE mart.runs SET flow = 'x'",
        "DROP VIEW mart.runs",
        "CREATE TABLE mart.mine ()",
        "CREATE TABLE public.mine ()",
        "CREATE SCHEMA mine",
    ],
)
def test_the_bi_role_cannot_write_even_outside_a_read_only_transaction(owner, statement):
    with connect(reader_url(owner)) as session:
        session.execute("SET default_transaction_read_only = off")
        with pytest.raises(psycopg.errors.InsufficientPrivilege):
            session.execute(statement)


def test_the_bi_password_is_stable_until_another_is_chosen(owner, monkeypatch):
    first = reader_url(owner)
    assert reader_url(owner) == first
    monkeypatch.setenv("METERLINE_READER_PASSWORD", "it's 100% new")
    assert reader_url(owner).password == "it's 100% new"
    connect(reader_url(owner)).close()
    with pytest.raises(psycopg.OperationalError):
        connect(first)


def test_a_bi_statement_has_a_time_limit_and_an_administrator_s_own_stands(owner):
    def limit():
        with connect(reader_url(owner)) as session:
            return session.execute("SHOW statement_timeout").fetchone()[0]

    role = f"{owner.database}_reader"
    with connect(owner) as session:
        session.execute(f"ALTER ROLE {role} RESET statement_timeout")  # as a release left it
        assert limit() == "2min"
        session.execute(f"ALTER ROLE {role} SET statement_timeout = '10min'")
        assert limit() == "10min"


def test_a_project_with_its_own_database_says_when_the_address_is_missing(
    owner, tmp_path, monkeypatch
):
    (tmp_path / "meterline.toml").touch()
    with open_warehouse(tmp_path):
        pass
    monkeypatch.delenv("METERLINE_DATABASE_URL")
    missing = f"METERLINE_DATABASE_URL is not set.*{owner.database}"
    with pytest.raises(ConfigError, match=missing) as raised, open_warehouse(tmp_path):
        pass
    stored = (tmp_path / ".meterline/external_database").read_text()
    assert owner.password not in stored + str(raised.value)
    assert not (tmp_path / ".meterline/postgres").exists()


def test_one_project_cannot_read_another_on_the_same_server(owner, fresh_database, tmp_path):
    with fresh_database(), open_warehouse(tmp_path) as other:
        stranger = reader_url(owner).set(database=other.url.database)
        with connect(stranger) as session, pytest.raises(psycopg.errors.InsufficientPrivilege):
            session.execute("SELECT * FROM mart.runs")


@pytest.mark.parametrize(
    ("sql", "rows"),
    [
        ("select '100%', ':x', '%s', 7 % 4, '1'::int;", [("100%", ":x", "%s", 3, 1)]),
        ("-- a note\n/* more */ (SELECT flow FROM mart.runs) -- end", [("nightly",)]),
        ("with r as (select flow from runs) select * from r where flow like 'n%'", [("nightly",)]),
        ("select ';', 'delete'", [(";", "delete")]),
        ("select count(*) from core.runs", [(1,)]),
        ("select 1 where false", []),
        ("show transaction_read_only", [("on",)]),
    ],
)
def test_queries_are_passed_on_as_written(owner, sql, rows):
    assert read_only_query(owner, sql)[1] == rows


@pytest.fixture(params=["own login", "owner's login"])
def querying(request, owner):
    """Some servers let no role but the owner log in."""
    with connect(owner) as session:
        can = "LOGIN" if request.param == "own login" else "NOLOGIN"
        session.execute(f"ALTER ROLE {owner.database}_query {can}")
        yield owner
        session.execute(f"ALTER ROLE {owner.database}_query LOGIN")


def test_a_query_cannot_write(querying, tmp_path):
    for sql in [
        "delete from core.runs",
        "select 1; delete from core.runs",
        "select 1; commit; begin read write; delete from core.runs; commit",
        "with gone as (delete from core.runs returning *) select * from gone",
        "explain analyze delete from core.runs",
        "select * into public.copied from core.runs",
        "select nextval('core.runs_run_id_seq')",
        "set transaction read write",
        "select set_config('role', 'none', true)",
        "/* /* */ select */ do 'begin delete from core.runs; end'",
        f"copy core.runs to '{tmp_path}/out'",
        "copy core.runs to program 'true'",
        "select lo_export(1, 'out')",
        "select pg_read_file('PG_VERSION')",
        "select pg_reload_conf()",
        "select pg_terminate_backend(pg_backend_pid())",
        "select * from meterline_access.logins",
        "",
    ]:
        with pytest.raises(ConfigError, match=r"read-only|permission denied|syntax|WITH|INTO"):
            read_only_query(querying, sql)
    assert read_only_query(querying, "select count(*) as n from runs") == (["n"], [(1,)])


def test_a_mistake_gets_the_servers_message_and_hint(owner):
    with pytest.raises(ConfigError, match=r'"flwo" does not exist.*runs\.flow'):
        read_only_query(owner, "select flwo from mart.runs")
