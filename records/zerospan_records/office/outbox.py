"""A van's side of replication: its own database is the queue."""

from collections import defaultdict
from collections.abc import Iterable
from pathlib import Path
from typing import Any
from uuid import uuid4

from sqlalchemy import Connection, Row

from ..store.chain import FIRST_LINK
from ..store.connection import FILE_NAME, open_engine, reporting
from .wire import Head, packed

_LETTERS_IN_AN_ENTRY, _LETTERS_IN_A_VALUE = 130, 30


class Outbox:
    def __init__(self, folder: Path) -> None:
        self._path = folder / FILE_NAME
        self._engine = open_engine(self._path, write=False)

    def _entry(self, seq: int) -> tuple[str, int] | None:
        with reporting(self._path), self._engine.connect() as connection:
            found = connection.exec_driver_sql("SELECT hash, tick_us FROM entry WHERE seq = ?", (seq,)).first()
        return None if found is None else (found[0].hex(), found[1])

    def first_hash(self) -> str:
        return (self._entry(1) or (FIRST_LINK.hex(),))[0]

    def tick_of(self, seq: int) -> int | None:
        found = self._entry(seq)
        return None if found is None else found[1]

    def ours(self, heads: Iterable[Head]) -> Head | None:
        """The furthest of these that is part of this record."""
        for head in sorted(heads, key=lambda head: -head.seq):
            found = self._entry(head.seq) if head.seq else (FIRST_LINK.hex(), 0)
            if found and found[0] == head.hash:
                return head
        return None

    def question(self, *, diverged: bool = False) -> tuple[str, bytes]:
        """The message's id, and the message."""
        name = uuid4().hex
        return name, packed({"id": name, "record": self.first_hash(), "diverged": diverged})

    def batch(self, after: Head, most_values: int) -> tuple[str, bytes] | None:
        """Whole entries, and at least one, however large. None if nothing follows."""
        with reporting(self._path), self._engine.connect() as connection:
            entries = _entries(connection, after.seq, most_values)
        if not entries:
            return None
        name = uuid4().hex
        return name, packed({"id": name, "record": self.first_hash(), "after": after.model_dump(), "entries": entries})


def _entries(connection: Connection, after: int, most_values: int) -> list[tuple[object, ...]]:
    full_at = connection.exec_driver_sql(
        "SELECT seq FROM reading WHERE seq > ? ORDER BY seq LIMIT 1 OFFSET ?", (after, most_values)
    ).scalar()
    entries: list[Row[*tuple[Any, ...]]] = []
    room = most_values * _LETTERS_IN_A_VALUE
    query = "SELECT seq, kind, time_us, tick_us, body, hash FROM entry WHERE seq > ? ORDER BY seq"
    with connection.exec_driver_sql(query, (after,)) as found:
        for entry in found:
            room -= _LETTERS_IN_AN_ENTRY + len(entry.body or "")
            if entries and (room < 0 or (full_at and entry.seq >= full_at)):
                break
            entries.append(entry)
    if not entries:
        return []
    readings = defaultdict(list)
    for seq, *reading in connection.exec_driver_sql(
        "SELECT seq, offset_us, channel, value, quality FROM reading WHERE seq > ? AND seq <= ? ORDER BY 1, 2, 3",
        (after, entries[-1].seq),
    ).all():
        readings[seq].append(reading)
    return [(*entry[1:5], entry.hash.hex(), readings[entry.seq]) for entry in entries]
