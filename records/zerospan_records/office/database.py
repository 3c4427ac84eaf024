"""Reading the office's database."""

from dataclasses import dataclass
from typing import Any

from sqlalchemy import Executable, Row, Subquery, Table, select

from ..campaigns.ledger import Ledger, read_ledger
from ..store.archive import Archive, NothingRecorded
from ..store.connection import reporting
from . import schema
from .connection import Database, open_database, revision_of


@dataclass(frozen=True)
class Held:
    """The copy of one van's record, up to its entry `seq`."""

    id: int
    name: str
    """The station's name. A later record of the same station is NAME~2, and so on."""
    station: str
    seq: int
    hash: bytes
    received: int | None


@dataclass(frozen=True, order=True)
class Problem:
    station: str
    kind: str
    message: str
    first: int
    last: int
    count: int


class _HeldArchive(Archive):
    def __init__(self, database: Database, held: Held) -> None:
        def own(table: Table) -> Subquery:
            return (
                select(*(each for each in table.c if each.name != "record")).where(table.c.record == held.id).subquery()
            )

        self._engine, self.path, self.label = database.engine, database.file, f"{database.label}, {held.name}"
        self._entry, self._reading = own(schema.entry), own(schema.reading)


class Office:
    def __init__(self, url: str) -> None:
        self.database = open_database(url, write=False)
        self.label = self.database.label
        with reporting(self.label), self.database.engine.connect() as connection:
            if revision_of(connection, self.label) is None:
                raise NothingRecorded(f"nothing is collected in {self.label} yet. Run: zerospan collect")

    def _fetch(self, query: Executable) -> list[Row[*tuple[Any, ...]]]:
        with reporting(self.label), self.database.engine.connect() as connection:
            return list(connection.execute(query))

    def records(self) -> list[Held]:
        """By station, and each station's oldest first."""
        query = select(*schema.record.c["id", "name", "station", "seq", "hash", "received_us"])
        found = [Held(*row) for row in self._fetch(query.where(schema.record.c.seq > 0))]
        return sorted(found, key=lambda held: (held.station, held.id))

    def problems(self) -> list[Problem]:
        query = select(*schema.problem.c["station", "kind", "message", "first_us", "last_us", "count"])
        return sorted(Problem(*row) for row in self._fetch(query))

    def archive(self, held: Held) -> Archive:
        return _HeldArchive(self.database, held)

    def ledger(self, held: Held) -> Ledger:
        return read_ledger(self.archive(held))
