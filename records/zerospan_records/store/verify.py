"""Checking a database file and its chain of hashes, and saying where it was changed."""

import json
from collections import defaultdict
from collections.abc import Callable, Collection, Iterator
from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from sqlalchemy import Connection, text

from zerospan_budget.errors import InputError

from ..entries import SetupChanged
from ..times import iso
from . import schema
from .chain import FIRST_LINK, holds
from .connection import DamagedRecord, StorageFailure, from_a_later_version, open_engine, reporting, revision_of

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


Progress = Callable[[float], None]


def verify(path: Path, kept_hashes: Collection[str] = (), progress: Progress | None = None) -> Verification:
    """It reads in short transactions and stops at the entry that was newest when it began, so the daemon may run."""
    found = seeking(kept_hashes)
    if not path.is_file():
        raise InputError(f"{path}: this is no file. Name a database file, or record something first")
    try:
        with reporting(path), open_engine(path, write=False).connect() as connection:
            _examine(connection, path, found, progress)
    except StorageFailure as error:
        why = error.cause if isinstance(error, DamagedRecord) else error
        found.damage.append(
            (None, f"The file cannot be read beyond entry {found.head[0] if found.head else 0}: {why}.")
        )
    found.damage += [(None, no_such_hash(kept)) for kept, seq in found.hashes.items() if seq is None]
    return found


def seeking(kept_hashes: Collection[str]) -> Verification:
    return Verification(hashes=dict.fromkeys(map(_hash_text, kept_hashes)))


def no_such_hash(kept: str) -> str:
    return f"No entry has the hash {kept}: this is another record, or it was rewritten or cut short."


def _hash_text(typed: str) -> str:
    digits = "".join(typed.lower().split())
    if not _SHORTEST_HASH <= len(digits) <= 64 or set(digits) - set("0123456789abcdef"):
        raise InputError(
            f"--hash: {typed!r} is not a hash. Give its 64 hex digits, or at least the first {_SHORTEST_HASH}"
        )
    return digits


def _examine(connection: Connection, path: Path, found: Verification, progress: Progress | None) -> None:
    if (revision := revision_of(connection)) is None:
        found.damage.append((None, "The file holds no zerospan record."))
        return
    if revision > schema.REVISION:
        raise from_a_later_version(path)
    read_damaged_text(connection)
    # One statement, so that all four are of the same instant.
    noted, noted_hash, last, listed = connection.exec_driver_sql(
        "SELECT (SELECT seq FROM head), (SELECT hash FROM head), coalesce((SELECT max(seq) FROM entry), 0),"
        " (SELECT json_group_array(json_array(number, name, serial_number, gas, unit, range)) FROM channel)"
    ).one()
    channels = follow_chain(connection, (noted, noted_hash), last, found, progress)
    found.damage += channel_damage(channels, {row[0]: row[1:] for row in json.loads(listed)})
    check_file(connection, found)


def read_damaged_text(connection: Connection) -> None:
    """Damaged text in SQLite must be reported, not stop the reading."""
    connection.connection.driver_connection.text_factory = lambda raw: raw.decode(errors="replace")  # type: ignore[union-attr]


def check_file(connection: Connection, found: Verification) -> None:
    for (problem,) in connection.exec_driver_sql("PRAGMA integrity_check(10)"):
        if problem != "ok":
            found.damage.append((None, f"SQLite finds the file damaged: {problem}."))


def follow_chain(
    connection: Connection,
    head: tuple[object, object],
    last: int,
    found: Verification,
    progress: Progress | None,
    scope: str = "TRUE",
) -> dict[int, list[object]]:
    """Returns the channels that the chained settings name. `scope` is SQL that picks one record out of several."""
    channels: dict[int, list[object]] = {}
    previous, expected = FIRST_LINK, 1
    for entry, rows in _entries(connection, last, found, scope):
        seq, kind, time_us, _, body, stored = entry
        if seq != expected:
            found.damage.append(
                (expected, f"{_numbers(expected, seq - 1)} removed, ahead of {_place(seq, kind, time_us)}.")
            )
        elif not holds(previous, entry, rows):
            what = "its readings were changed, added to or removed" if kind == schema.READINGS else "it was changed"
            found.damage.append((seq, f"At {_place(seq, kind, time_us)}: {what}."))
        previous, expected = stored if isinstance(stored, bytes) else b"", seq + 1
        found.entries, found.readings, found.head = found.entries + 1, found.readings + len(rows), (seq, previous.hex())
        for kept in found.hashes:
            if found.head[1].startswith(kept):
                found.hashes[kept] = seq
        channels |= channels_in(kind, body)
        if progress and not seq % _ENTRIES_A_PAGE:
            progress(seq / last)
    if isinstance(noted := head[0], int) and noted > last:
        found.damage.append((last + 1, f"{_numbers(last + 1, noted)} removed from the end."))
    elif head != (last, previous):
        found.damage.append((last, "The note of the newest entry does not match it: the end was changed or added to."))
    return channels


def channels_in(kind: str, body: str | None) -> dict[int, list[object]]:
    """By number. None where the entry is no setup, or cannot be read."""
    if kind == SetupChanged.kind:
        with suppress(ValueError):
            return {
                each.number: [*each.identity]
                for each in SetupChanged.model_validate_json(body or "").setup.every_channel
            }
    return {}


def _entries(connection: Connection, last: int, found: Verification, scope: str) -> Iterator[tuple[Any, list[Any]]]:
    done, span = -(2**63), f"{scope} AND seq > :done AND seq <= :last"
    entries = text(f"SELECT seq, kind, time_us, tick_us, body, hash FROM entry WHERE {span} ORDER BY seq LIMIT :most")
    readings = text(f"SELECT seq, offset_us, channel, value, quality FROM reading WHERE {span} ORDER BY 1, 2, 3")
    while page := connection.execute(entries, {"done": done, "last": last, "most": _ENTRIES_A_PAGE}).all():
        rows = defaultdict(list)
        for row in connection.execute(readings, {"done": done, "last": page[-1][0]}).all():
            rows[row[0]].append(row)
        for entry in page:
            yield entry, rows.pop(entry[0], [])
        found.damage += [
            (seq, f"Entry {seq} is not there, but {len(own)} readings are filed under it.") for seq, own in rows.items()
        ]
        done = page[-1][0]
    query = (
        f"SELECT count(*) FROM reading WHERE {scope} AND seq > coalesce((SELECT max(seq) FROM entry WHERE {scope}), 0)"
    )
    if stray := connection.exec_driver_sql(query).scalar():
        found.damage.append((None, f"{stray} readings lie beyond the last entry."))


def _numbers(first: int, last: int) -> str:
    return f"Entry {first} was" if first >= last else f"Entries {first} to {last} were"


def _place(seq: int, kind: object, time_us: Any) -> str:
    try:
        return f"entry {seq} ({kind}, {iso(time_us, 'UTC')[:19].replace('T', ' ')} UTC)"
    except (TypeError, ValueError, OverflowError):
        return f"entry {seq} ({kind})"


def channel_damage(chained: dict[int, list[object]], listed: dict[int, list[object]]) -> list[tuple[int | None, str]]:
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
