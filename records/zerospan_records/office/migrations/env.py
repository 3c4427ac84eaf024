"""Alembic runs this with the collector's connection, inside its transaction."""

from alembic import context

from zerospan_records.office.schema import VERSION_TABLE

context.configure(
    connection=context.config.attributes["connection"], transactional_ddl=True, version_table=VERSION_TABLE
)
with context.begin_transaction():
    context.run_migrations()
