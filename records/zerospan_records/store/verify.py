"""Checking a database file and its chain of hashes, and saying where it was changed."""

import json
import struct
from collections import defaultdict
from collections.abc import Callable, Collection, Iterator
from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from sqlalchemy import Connection

from zerospan_budget.errors import InputError

from ..entries import SetupChanged
from ..times import iso
from . import schema
from .chain import FIRST_LINK, link
from .connection import StorageFailure, from_a_later_version, open_engine, reporting, revision_of

_ENTRIES_A_PAGE = 500
_MOST_FINDINGS = 100
_SHORTEST_HASH = 16


@dataclass
class Verification:
    entries: int = 0
    readings: int = 0
    head: tuple[int, str] | None = None
    damage: list[tuple[int | None, str]] = field(default_factory=list)
    """The entry, if it is known, and what is wrong there."""
    hashes: dict[str, int | None] = field(default_factory=dict)
    """Each hash that was kept elsewhere, with the entry that has it."""

    def to_json(self) -> dict[str, Any]:
        unlisted = len(self.damage) - _MOST_FINDINGS
        return {
            "intact": not self.damage,
            "entries": self.entries,
            "readings": self.readings,
            "last_entry": self.head and self.head[0],
            "hash": self.head and self.head[1],
            "hashes": [{"name": kept, "entry": seq} for kept, seq in self.hashes.items()],
            "damage": [
                {"name": str(place), "entry": seq, "message": message}
                for place, (seq, message) in enumerate(self.damage[:_MOST_FINDINGS], start=1)
            ],
            "warnings": [f"{unlisted} more findings are not listed."] if unlisted > 0 else [],
        }


def verify(
    path: Path, kept_hashes: Collection[str] = (), progress: Callable[[float], None] | None = None
) -> Verification:
    """It reads in short transactions and stops at the entry that was newest when it began, so the daemon may run."""
    found = Verification(hashes=dict.fromkeys(map(_hash_text, kept_hashes)))
    if not path.is_file():
        raise InputError(f"{path}: this is no file. Name a database file, or record something first")
    try:
        with reporting(path), open_engine(path, write=False).connect() as connection:
            _examine(connection, path, found, progress)
    except StorageFailure as error:
        found.damage.append(
            (None, f"The file cannot be read beyond entry {found.head[0] if found.head else 0}: {error}.")
        )
    found.damage += [
        (None, f"No entry has the hash {kept}: this is another record, or it was rewritten or cut short.")
        for kept, seq in found.hashes.items()
        if seq is None
    ]
    return found


def _hash_text(typed: str) -> str:
    text = "".join(typed.lower().split())
    if not _SHORTEST_HASH <= len(text) <= 64 or set(text) - set("0123456789abcdef"):
        raise InputError(
            f"--hash: {typed!r} is not a hash. Give its 64 hex digits, or at least the first {_SHORTEST_HASH}"
        )
    return text


def _examine(connection: Connection, path: Path, found: Verification, progress: Callable[[float], None] | None) -> None:
    # Damaged text must be reported, not stop the reading.
    connection.connection.driver_connection.text_factory = lambda raw: raw.decode(errors="replace")  # type: ignore[union-attr]
    if (revision := revision_of(connection)) is None:
        found.damage.append((None, "The file holds no zerospan record."))
        return
    if revision > schema.REVISION:
        raise from_a_later_version(path)
    # One statement, so that all four are of the same instant.
    noted, noted_hash, last, listed = connection.exec_driver_sql(
        "SELECT (SELECT seq FROM head), (SELECT hash FROM head), coalesce((SELECT max(seq) FROM entry), 0),"
        " (SELECT json_group_array(json_array(number, name, serial_number, gas, unit, range)) FROM channel)"
    ).one()
    channels: dict[int, list[object]] = {}
    previous, expected = FIRST_LINK, 1
    for entry, rows in _entries(connection, last, found):
        seq, kind, time_us, _, body, stored = entry
        if seq != expected:
            found.damage.append(
                (expected, f"{_numbers(expected, seq - 1)} removed, ahead of {_place(seq, kind, time_us)}.")
            )
        elif not _holds(previous, entry, rows):
            what = "its readings were changed, added to or removed" if kind == schema.READINGS else "it was changed"
            found.damage.append((seq, f"At {_place(seq, kind, time_us)}: {what}."))
        previous, expected = stored if isinstance(stored, bytes) else b"", seq + 1
        found.entries, found.readings, found.head = found.entries + 1, found.readings + len(rows), (seq, previous.hex())
        for kept in found.hashes:
            if found.head[1].startswith(kept):
                found.hashes[kept] = seq
        if kind == SetupChanged.kind:
            with suppress(ValueError):
                channels |= {
                    each.number: [*each.identity]
                    for each in SetupChanged.model_validate_json(body or "").setup.every_channel
                }
        if progress and not seq % _ENTRIES_A_PAGE:
            progress(seq / last)
    if isinstance(noted, int) and noted > last:
        found.damage.append((last + 1, f"{_numbers(last + 1, noted)} removed from the end."))
    elif (noted, noted_hash) != (last, previous):
        found.damage.append((last, "The note of the newest entry does not match it: the end was changed or added to."))
    found.damage += _channel_damage(channels, {row[0]: row[1:] for row in json.loads(listed)})
    for (problem,) in connection.exec_driver_sql("PRAGMA integrity_check(10)"):
        if problem != "ok":
            found.damage.append((None, f"SQLite finds the file damaged: {problem}."))


def _entries(connection: Connection, last: int, found: Verification) -> Iterator[tuple[Any, list[Any]]]:
    done = -(2**63)
    while True:
        page = connection.exec_driver_sql(
            "SELECT seq, kind, time_us, tick_us, body, hash FROM entry WHERE seq > ? AND seq <= ? ORDER BY seq LIMIT ?",
            (done, last, _ENTRIES_A_PAGE),
        ).all()
        if not page:
            break
        rows = defaultdict(list)
        query = (
            "SELECT seq, offset_us, channel, value, quality FROM reading WHERE seq > ? AND seq <= ? ORDER BY 1, 2, 3"
        )
        for row in connection.exec_driver_sql(query, (done, page[-1][0])):
            rows[row[0]].append(row)
        for entry in page:
            yield entry, rows.pop(entry[0], [])
        found.damage += [
            (seq, f"Entry {seq} is not there, but {len(own)} readings are filed under it.") for seq, own in rows.items()
        ]
        done = page[-1][0]
    query = "SELECT count(*) FROM reading WHERE seq > coalesce((SELECT max(seq) FROM entry), 0)"
    if stray := connection.exec_driver_sql(query).scalar():
        found.damage.append((None, f"{stray} readings lie beyond the last entry."))


def _holds(previous: bytes, entry: Any, rows: list[Any]) -> bool:
    seq, kind, time_us, tick_us, body, stored = entry
    try:
        # No body and an empty one hash alike, but only the first marks a block of readings.
        return body != "" and bool(stored == link(previous, seq, kind, time_us, tick_us, body, rows))
    except (struct.error, TypeError):
        return False


def _numbers(first: int, last: int) -> str:
    return f"Entry {first} was" if first >= last else f"Entries {first} to {last} were"


def _place(seq: int, kind: object, time_us: Any) -> str:
    try:
        return f"entry {seq} ({kind}, {iso(time_us, 'UTC')[:19].replace('T', ' ')} UTC)"
    except (TypeError, ValueError, OverflowError):
        return f"entry {seq} ({kind})"


def _channel_damage(chained: dict[int, list[object]], listed: dict[int, list[object]]) -> list[tuple[int | None, str]]:
    def differs(one: object, other: object) -> bool:
        # SQLite's JSON keeps 15 digits.
        return (
            f"{one:.12g}" != f"{other:.12g}"
            if isinstance(one, float) and isinstance(other, int | float)
            else one != other
        )

    return [
        (None, f"Channel {number} in the table `channel` is not what the chained settings say.")
        for number in sorted(chained.keys() | listed.keys())
        if number not in chained or number not in listed or any(map(differs, chained[number], listed[number]))
    ]
