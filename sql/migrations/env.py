"""Alembic's entry point: migrates within the caller's transaction."""

from alembic import context

context.configure(connection=context.config.attributes["connection"], version_table_schema="core")
context.run_migrations()
