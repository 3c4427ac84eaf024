"""Storing what the vans send. A record only ever grows at its end, by entries whose hashes hold."""

import logging
import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from itertools import count
from pathlib import Path
from typing import Any, Self

from sqlalchemy import Connection, Row, delete, insert, select, update

from zerospan_budget.errors import InputError, suggest

from ..store.chain import FIRST_LINK, ReadingRow
from ..store.connection import StorageFailure, reporting, upgrade
from ..store.verify import channels_in
from . import schema
from .batch_check import sound_part
from .connection import open_database, revision_of
from .schema import problem, record
from .wire import VERSION, Answer, Batch, Head, Refused, read_batch

log = logging.getLogger("zerospan")

_START = Head(seq=0, hash=FIRST_LINK.hex())
_LOG_AGAIN_AFTER_US = 600_000_000
_ACCEPT = "To store it beside the first, run: zerospan fleet accept STATION --database URL"

Copy = Row[*tuple[Any, ...]]


def _now() -> int:
    return time.time_ns() // 1000


class Intake:
    def __init__(self, url: str, now: Callable[[], int] = _now) -> None:
        self._database, self._now = open_database(url, write=True), now
        self.label = self._database.label
        self._logged: dict[tuple[str, str], int] = {}
        with self._transaction() as connection:
            if revision_of(connection, self.label) != schema.REVISION:
                upgrade(connection, Path(__file__).with_name("migrations"))

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self._database.engine.dispose()

    @contextmanager
    def _transaction(self) -> Iterator[Connection]:
        with reporting(self.label), self._database.engine.begin() as connection:
            yield connection

    def receive(self, station: str, payload: bytes) -> bytes | None:
        """The answer, once all that it vouches for is committed. A message without an id gets none."""
        try:
            batch = read_batch(payload)
        except Refused as refusal:
            self.report(station, refusal)
            return _answer(refusal.id, [], refusal.reason) if refusal.id else None
        heads: list[Head] = []
        refused: str | None = None
        try:
            with self._transaction() as connection:
                try:
                    self._take(connection, station, batch)
                except Refused as refusal:
                    self._note(connection, station, refusal, bytes.fromhex(batch.record))
                    refused = refusal.reason
                copies = _copies(connection, station)
            heads = [_head(each) for each in copies if each.first_hash.hex() == batch.record] if copies else [_START]
        except StorageFailure as error:
            self._log("", "storage", f"Nothing can be stored, so the vans keep it: {error}")
            refused = "storage"
        return _answer(batch.id, heads, refused)

    def report(self, station: str, refusal: Refused) -> None:
        try:
            with self._transaction() as connection:
                self._note(connection, station, refusal, None)
        except StorageFailure:
            self._log(station, refusal.reason, str(refusal))

    def _take(self, connection: Connection, station: str, batch: Batch) -> None:
        copies = _copies(connection, station)
        alike = [each for each in copies if each.first_hash.hex() == batch.record]
        if copies and not alike:
            raise Refused(
                "other-record",
                "Another record is offered under this name, and is not stored. If two vans have one name, rename "
                f"one. If the van has begun a new database, it is a new record. {_ACCEPT}",
            )
        if batch.diverged and all(each.seq for each in alike):
            raise Refused(
                "diverged",
                "The van lacks entries that the office holds: it was restored from an older backup, or it is a "
                f"copy of another van. What it has recorded since is not stored. {_ACCEPT}",
            )
        if not batch.entries:
            return
        copy = next((each for each in alike if _head(each) == batch.after), None)
        if batch.after is None or (copy is None and (copies or batch.after != _START)):
            if not _is_held(connection, alike, batch):
                after = f"entry {batch.after.seq}" if batch.after else "nothing"
                raise Refused("out-of-sequence", f"A batch followed {after}, where no copy ends. It was not stored.")
            return
        sound, readings = sound_part(batch, batch.after)
        if sound:
            number = copy.id if copy else _begin(connection, station, bytes.fromhex(batch.record))[0]
            self._append(connection, number, sound, readings)
        if len(sound) < len(batch.entries):
            raise Refused(
                "broken-chain",
                f"Entry {batch.after.seq + len(sound) + 1} does not match its hash, so nothing from there on is "
                "stored. On the van, run: zerospan verify",
            )

    def _append(
        self, connection: Connection, number: int, entries: list[dict[str, Any]], rows: list[ReadingRow]
    ) -> None:
        # The primary key stops a second collector that has read the same head.
        connection.execute(insert(schema.entry), [{"record": number, **each} for each in entries])
        if rows and self._database.file:
            connection.exec_driver_sql(f"INSERT INTO reading VALUES ({number:d}, ?, ?, ?, ?, ?)", rows)
        elif rows:
            arrays = "%b::bigint[], %b::integer[], %b::integer[], %b::float8[], %b::smallint[]"
            columns = tuple(map(list, zip(*rows, strict=True)))
            connection.exec_driver_sql(f"INSERT INTO reading SELECT {number:d}, * FROM unnest({arrays})", columns)
        for each in entries:
            _list_channels(connection, number, channels_in(each["kind"], each["body"]))
        end = {"seq": entries[-1]["seq"], "hash": entries[-1]["hash"], "received_us": self._now()}
        connection.execute(update(record).where(record.c.id == number).values(end))

    def _note(self, connection: Connection, station: str, refusal: Refused, first_hash: bytes | None) -> None:
        self._log(station, refusal.reason, str(refusal))
        latest = {"message": str(refusal), "last_us": self._now(), "first_hash": first_hash}
        known = update(problem).where(problem.c.station == station, problem.c.kind == refusal.reason)
        if not connection.execute(known.values(count=problem.c.count + 1, **latest)).rowcount:
            first = {"station": station, "kind": refusal.reason, "first_us": latest["last_us"], "count": 1}
            connection.execute(insert(problem).values(first | latest))

    def _log(self, station: str, kind: str, message: str) -> None:
        """A van repeats itself every few seconds, and the log need not."""
        now = self._now()
        self._logged = {key: at for key, at in self._logged.items() if 0 <= now - at < _LOG_AGAIN_AFTER_US}
        if (station, kind) not in self._logged:
            self._logged[station, kind] = now
            log.warning("%s: %s: %s", station or self.label, kind, message)

    def accept(self, station: str) -> str:
        """Make room for the record that was last refused under this name. Returns what it will be called."""
        conflicts = (problem.c.station == station, problem.c.kind.in_(("other-record", "diverged")))
        with self._transaction() as connection:
            refused = connection.execute(select(problem).where(*conflicts).order_by(problem.c.last_us.desc())).first()
            if refused is None:
                known = set(connection.scalars(select(problem.c.station).where(conflicts[1])))
                raise InputError(f"no record waits to be accepted as {station!r}. {suggest(station, known)}".strip())
            connection.execute(delete(problem).where(*conflicts, problem.c.kind == refused.kind))
            return _begin(connection, station, refused.first_hash)[1]

    def dismiss(self, station: str) -> int:
        with self._transaction() as connection:
            return connection.execute(delete(problem).where(problem.c.station == station)).rowcount


def _answer(to: str, heads: list[Head], refused: str | None) -> bytes:
    return Answer(version=VERSION, to=to, heads=heads, refused=refused).model_dump_json().encode()


def _copies(connection: Connection, station: str) -> Sequence[Copy]:
    return connection.execute(select(record).where(record.c.station == station)).all()


def _head(copy: Copy) -> Head:
    return Head(seq=copy.seq, hash=copy.hash.hex())


def _begin(connection: Connection, station: str, first_hash: bytes) -> tuple[int, str]:
    names = (station if turn == 1 else f"{station}~{turn}" for turn in count(1))
    name = next(each for each in names if connection.scalar(select(record.c.id).where(record.c.name == each)) is None)
    empty = insert(record).values(name=name, station=station, first_hash=first_hash, seq=0, hash=FIRST_LINK)
    return connection.execute(empty.returning(record.c.id)).scalar_one(), name


def _is_held(connection: Connection, copies: Sequence[Copy], batch: Batch) -> bool:
    """A batch that comes twice is no fault: its answer may have been lost."""
    if batch.after is None:
        return False
    entry, (*_, digest, _) = schema.entry, batch.entries[-1]
    query = select(entry.c.hash).where(
        entry.c.record.in_([each.id for each in copies]), entry.c.seq == batch.after.seq + len(batch.entries)
    )
    return bytes.fromhex(digest) in set(connection.scalars(query))


def _list_channels(connection: Connection, number: int, channels: dict[int, list[object]]) -> None:
    if channels:
        table = schema.channel
        for new in sorted(
            channels.keys() - set(connection.scalars(select(table.c.number).where(table.c.record == number)))
        ):
            connection.execute(insert(table).values((number, new, *channels[new])))
