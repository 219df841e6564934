"""The roles that can only read: one for BI tools, and one for `meterline query`.

Roles belong to a whole server, so each is named after its database. Their passwords are kept
in the database, in a schema that only its owner can read, so every machine finds the same ones.
"""

import hashlib
import logging
import os
import secrets
from contextlib import suppress
from typing import Any, Literal

import psycopg
from psycopg.sql import SQL, Identifier
from psycopg.sql import Literal as Quoted
from sqlalchemy import URL

from meterline.schemas.addresses import is_this_machine
from meterline.schemas.errors import WarehouseError
from meterline.sql.server.connections import connect

PASSWORD_VARIABLE = "METERLINE_READER_PASSWORD"
Purpose = Literal["reader", "query"]

_SCHEMAS: dict[Purpose, tuple[str, ...]] = {"reader": ("mart",), "query": ("mart", "core")}
_MARK = "Read-only role kept by Meterline"
_NAME_BYTES = 63
_STATEMENT_TIMEOUT = "2min"
_Session = psycopg.Connection[Any]

logger = logging.getLogger(__name__)


def ensure_roles(url: URL) -> None:
    """Creates the read-only roles if need be. All else works on a server that refuses them."""
    try:
        reader_url(url)
    except WarehouseError as error:
        logger.warning("%s", error)


def reader_url(url: URL) -> URL:
    """The BI role's address, for the migrated warehouse that `url` names."""
    with connect(url) as session:
        # So that two commands at once do not both make a role.
        session.execute("SELECT pg_advisory_lock(hashtext('meterline roles'))")
        with session.transaction():
            renew_grants(session)
        _ensure_roles(session)
        login = stored_login(session, "reader")
    assert login is not None
    kept = {key: url.query[key] for key in ("host", "port", "sslmode") if key in url.query}
    return as_role(url, *login).set(drivername="postgresql", query=kept)


def as_role(url: URL, role: str, password: str) -> URL:
    url = url.difference_update_query(["user", "password"])
    return url.set(username=role, password=password)


def stored_login(session: _Session, purpose: Purpose) -> tuple[str, str] | None:
    """A role's name and password, if it was made and this user may know them."""
    try:
        with session.transaction():
            return session.execute(
                "SELECT role_name, password FROM meterline_access.logins "
                "JOIN pg_roles ON rolname = role_name WHERE purpose = %s AND role_name = %s",
                [purpose, _role_name(session, purpose)],
            ).fetchone()
    except (psycopg.errors.UndefinedTable, psycopg.errors.InsufficientPrivilege):
        return None


def _database(session: _Session) -> str:
    """A pooler may call it something else."""
    return str(session.execute("SELECT current_database()").fetchall()[0][0])


def _role_name(session: _Session, purpose: Purpose) -> str:
    name = f"{_database(session)}_{purpose}"
    if len(name.encode()) <= _NAME_BYTES:
        return name
    return f"meterline_{hashlib.sha256(name.encode()).hexdigest()[:12]}_{purpose}"


def _ensure_roles(session: _Session) -> None:
    reader = _role_name(session, "reader")
    # Some hosted servers take only plain passwords, which must not cross a network unencrypted.
    is_private = session.pgconn.ssl_in_use or is_this_machine(session.info.host)
    for is_hashed in (True, False) if is_private else (True,):
        try:
            with session.transaction():
                session.execute(
                    "CREATE SCHEMA IF NOT EXISTS meterline_access; "
                    "CREATE TABLE IF NOT EXISTS meterline_access.logins "
                    "(purpose text PRIMARY KEY, role_name text NOT NULL, password text NOT NULL)"
                )
                for purpose, schemas in _SCHEMAS.items():
                    _grant(session, _ensure_login(session, purpose, is_hashed), schemas)
                _limit_statements(session, reader)
            return
        except psycopg.errors.InsufficientPrivilege:
            why = f"the database user {session.info.user} may not manage roles"
            mend = "give that user CREATEROLE, or run"
            break
        except psycopg.Error as error:
            if session.broken:
                raise
            why, mend = f"the server refused it ({error.diag.message_primary})", "run"
    raise WarehouseError(
        f"there is no BI role, as {why}. All else works. Have an administrator {mend}: "
        f"CREATE ROLE \"{reader}\" LOGIN PASSWORD '...'; GRANT USAGE ON SCHEMA mart TO "
        f'"{reader}"; GRANT SELECT ON ALL TABLES IN SCHEMA mart TO "{reader}";'
    )


def roles_let_into_mart(session: _Session) -> list[str]:
    rows = session.execute(
        "SELECT DISTINCT rolname FROM pg_namespace, aclexplode(nspacl) AS acl "
        "JOIN pg_roles ON pg_roles.oid = acl.grantee "
        "WHERE nspname = 'mart' AND acl.privilege_type = 'USAGE' AND acl.grantee <> nspowner"
    )
    return [role for (role,) in rows]


def renew_grants(session: _Session) -> None:
    """Whoever an administrator has let into `mart` may also read the views that are new."""
    session.execute("SELECT pg_advisory_xact_lock(hashtext('meterline roles'))")
    for role in roles_let_into_mart(session):
        session.execute(
            SQL("GRANT SELECT ON ALL TABLES IN SCHEMA mart TO {}").format(Identifier(role))
        )


def _ensure_login(session: _Session, purpose: Purpose, is_hashed: bool) -> str:
    name = _role_name(session, purpose)
    role = Identifier(name)
    chosen = os.environ.get(PASSWORD_VARIABLE) if purpose == "reader" else None
    stored = stored_login(session, purpose)
    if stored and (not chosen or chosen == stored[1]):
        return name
    found = session.execute(
        "SELECT shobj_description(oid, 'pg_authid') FROM pg_roles WHERE rolname = %s", [name]
    ).fetchone()
    if found is not None and found[0] != _MARK:
        raise WarehouseError(
            f"the role {name} was not made by Meterline, so its password is left alone. "
            f'It can read the views once it has: GRANT USAGE ON SCHEMA mart TO "{name}"; '
            f'GRANT SELECT ON ALL TABLES IN SCHEMA mart TO "{name}";'
        )
    password = sent = chosen or secrets.token_hex(16)
    if is_hashed:  # so that the statement can be logged without harm
        method = b"scram-sha-256"
        sent = session.pgconn.encrypt_password(password.encode(), name.encode(), method).decode()
    verb = SQL("CREATE" if found is None else "ALTER")
    session.execute(SQL("{} ROLE {} LOGIN PASSWORD {}").format(verb, role, Quoted(sent)))
    session.execute(SQL("COMMENT ON ROLE {} IS {}").format(role, Quoted(_MARK)))
    session.execute(SQL("ALTER ROLE {} SET default_transaction_read_only = on").format(role))
    session.execute(SQL("ALTER ROLE {} SET search_path = mart").format(role))
    session.execute(
        "INSERT INTO meterline_access.logins VALUES (%s, %s, %s) ON CONFLICT (purpose) "
        "DO UPDATE SET role_name = excluded.role_name, password = excluded.password",
        [purpose, name, password],
    )
    return name


def _limit_statements(session: _Session, name: str) -> None:
    """So that a careless chart cannot occupy the server. An administrator's own limit stands."""
    has_limit = session.execute(
        "SELECT FROM pg_roles, unnest(rolconfig) setting "
        "WHERE rolname = %s AND starts_with(setting, 'statement_timeout=')",
        [name],
    ).rowcount
    if not has_limit:
        # Since PostgreSQL 16, a user may alter only the roles that it made.
        with suppress(psycopg.errors.InsufficientPrivilege), session.transaction():
            session.execute(
                SQL("ALTER ROLE {} SET statement_timeout = {}").format(
                    Identifier(name), Quoted(_STATEMENT_TIMEOUT)
                )
            )


def _grant(session: _Session, name: str, schemas: tuple[str, ...]) -> None:
    role = Identifier(name)
    session.execute(
        SQL("GRANT CONNECT ON DATABASE {} TO {}").format(Identifier(_database(session)), role)
    )
    present = session.execute(
        "SELECT nspname FROM pg_namespace WHERE nspname = ANY(%s)", [list(schemas)]
    ).fetchall()
    for (schema,) in present:
        session.execute(
            SQL(
                "GRANT USAGE ON SCHEMA {0} TO {1}; GRANT SELECT ON ALL TABLES IN SCHEMA {0} TO {1}"
            ).format(Identifier(schema), role)
        )
