"""Reading the record: read-only, and in short transactions so that the writer can checkpoint."""

import gc
from collections.abc import Collection, Iterator, Sequence
from contextlib import contextmanager
from functools import cached_property
from pathlib import Path
from typing import Any

from pydantic import ValidationError
from sqlalchemy import BigInteger, Executable, FromClause, Row, Select, bindparam, func, select, tuple_

from ..dust import entries as _dust_entries  # noqa: F401 (importing registers their kinds)
from ..entries import KINDS, Entry, Event
from ..errors import Failure
from ..laboratory import entries as _lab_entries  # noqa: F401
from . import schema
from .connection import FILE_NAME, from_a_later_version, open_engine, reporting, revision_of

StoredReading = tuple[int, int, int, float | None, int]
"""tick, time, channel, value, quality"""

_BLOCKS_A_PAGE = 500
EARLIEST, LATEST = -(2**62), 2**62


class NothingRecorded(Failure):
    pass


@contextmanager
def _collector_paused() -> Iterator[None]:
    """Entries hold no cycles, and searching years of them for some doubles the time that they take to read."""
    running = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if running:
            gc.enable()


class Archive:
    path: Path | None
    """None on a database server."""
    _entry: FromClause = schema.entry
    _reading: FromClause = schema.reading

    def __init__(self, folder: Path) -> None:
        self.path = folder / FILE_NAME
        self.label = str(self.path)
        self._engine = open_engine(self.path, write=False)
        revision = None
        if self.path.exists():
            with reporting(self.label), self._engine.connect() as connection:
                revision = revision_of(connection)
        if revision is None:
            raise NothingRecorded(
                f"nothing is recorded in {folder} yet. Start a campaign, import a log, or run the daemon"
            )
        if revision > schema.REVISION:
            raise from_a_later_version(self.path)

    def _fetch(self, query: Executable, **parameters: int) -> Sequence[Row[*tuple[Any, ...]]]:
        with reporting(self.label), self._engine.connect() as connection:
            return connection.execute(query, parameters).all()

    def _entries(self, query: Executable) -> list[Entry]:
        entries = []
        for seq, kind, time_us, tick_us, body, _ in self._fetch(query):
            try:
                entries.append(Entry(seq, tick_us, time_us, KINDS[kind].model_validate_json(body)))
            except (KeyError, ValidationError):
                raise Failure(
                    f"{self.label}: entry {seq} cannot be read. It is damaged, or from a later version of zerospan"
                ) from None
        return entries

    @_collector_paused()
    def decisions(self) -> list[Entry]:
        """Every entry that bears on a result, in order: all but readings and events."""
        entry = self._entry
        # Two ranges of the index leave the events unread; sorting in SQL would tempt it to scan the table.
        sides = (entry.c.kind < Event.kind, entry.c.kind > Event.kind)
        found = [each for side in sides for each in self._entries(select(entry).where(entry.c.body.is_not(None), side))]
        return sorted(found, key=lambda each: each.seq)

    def events(self, most: int, before_seq: int = LATEST) -> list[Entry]:
        """The newest events, oldest first."""
        entry = self._entry
        query = select(entry).where(entry.c.body.is_not(None), entry.c.kind == Event.kind, entry.c.seq < before_seq)
        return self._entries(query.order_by(entry.c.seq.desc()).limit(most))[::-1]

    def last_tick(self) -> int | None:
        """The tick of the newest thing stored."""
        entry, reading = self._entry, self._reading
        newest = select(entry.c.seq, entry.c.tick_us).limit(1)
        ticks = [tick for _, tick in self._fetch(newest.order_by(entry.c.seq.desc()))]
        for seq, tick in self._fetch(newest.where(entry.c.body.is_(None)).order_by(entry.c.tick_us.desc())):
            ((offset,),) = self._fetch(select(func.max(reading.c.offset_us)).where(reading.c.seq == seq))
            ticks.append(tick + (offset or 0))
        return max(ticks, default=None)

    @cached_property
    def _page_queries(self) -> tuple[Select[*tuple[Any, ...]], Select[*tuple[Any, ...]]]:
        """For a page's blocks, and for its readings. Building them takes longer than reading a second's rows."""
        entry, reading = self._entry, self._reading
        start, end, after_tick, after_seq, last_tick, last_seq = (
            bindparam(name, type_=BigInteger)
            for name in ("start", "end", "after_tick", "after_seq", "last_tick", "last_seq")
        )
        tick = entry.c.tick_us + reading.c.offset_us
        order = (entry.c.tick_us, entry.c.seq)
        ahead = (entry.c.body.is_(None), entry.c.tick_us >= after_tick, tuple_(*order) > tuple_(after_tick, after_seq))
        blocks = select(*order).where(*ahead, entry.c.tick_us < end).order_by(*order).limit(_BLOCKS_A_PAGE)
        rows = (
            select(tick, entry.c.time_us + reading.c.offset_us, *reading.c["channel", "value", "quality"])
            .join_from(entry, reading, entry.c.seq == reading.c.seq)
            .where(*ahead, entry.c.tick_us <= last_tick, tuple_(*order) <= tuple_(last_tick, last_seq))
            # Put so, `start` is a range of the key, and the blocks that lie before it are not read through.
            .where(reading.c.offset_us >= start - entry.c.tick_us, tick < end)
            .order_by(*order, reading.c.offset_us, reading.c.channel)
        )
        return blocks, rows

    def readings(
        self, start: int = EARLIEST, end: int = LATEST, channels: Collection[int] | None = None
    ) -> Iterator[StoredReading]:
        """Readings with start ≤ tick < end in the order of their ticks, a page at a time."""
        of_blocks, of_rows = self._page_queries
        if channels is not None:
            of_rows = of_rows.where(self._reading.c.channel.in_(channels))
        page = {"end": end, "after_tick": start - schema.LONGEST_BLOCK_US, "after_seq": 0}
        while blocks := self._fetch(of_blocks, **page):
            query, (tick, seq) = of_rows, blocks[-1]
            if self._engine.name != "sqlite":
                # Says nothing new, but keeps PostgreSQL's planner from reading all of a van's rows for each page.
                query = query.where(self._reading.c.seq.in_([each for _, each in blocks]))
            yield from self._fetch(query, **page, start=start, last_tick=tick, last_seq=seq)
            if len(blocks) < _BLOCKS_A_PAGE:
                return
            page |= {"after_tick": tick, "after_seq": seq}

    def hash_at(self, seq: int) -> str:
        """It vouches for that entry and all before it."""
        found = self._fetch(select(self._entry.c.hash).where(self._entry.c.seq == seq))
        if not found:
            raise Failure(f"{self.label}: entry {seq} is missing. Run: zerospan verify")
        return bytes(found[0][0]).hex()
