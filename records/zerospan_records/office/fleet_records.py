"""All the office's records, read once, and which of them speak for a van as it is now."""

from dataclasses import dataclass, replace

from ..campaigns.ledger import Ledger
from ..errors import Failure
from ..store.archive import Archive
from ..travel.gathering import Identity, Part, parts_in
from .database import Held, Office


@dataclass(frozen=True)
class FleetRecord:
    held: Held
    ledger: Ledger
    archive: Archive
    parts: dict[Identity, Part]
    first_hash: str
    newest_time: int | None
    continued_as: str | None = None
    """The record that took over from it, after a restore, a new database or a change of name."""


def read_fleet(office: Office, serial: str | None = None) -> tuple[list[FleetRecord], list[str]]:
    """The records that can be read, and a warning for each of the others."""
    every = office.records()
    newest = {held.station: held.name for held in every}
    found, warnings = [], []
    for held in every:
        try:
            ledger, archive = office.ledger(held), office.archive(held)
            tick, clocks = archive.last_tick(), ledger.timeline.settings
            time = tick + clocks[-1][1].skew if tick is not None and clocks else None
            later = newest[held.station] if newest[held.station] != held.name else None
            parts = parts_in(ledger, archive, serial)
            found.append(FleetRecord(held, ledger, archive, parts, archive.hash_at(1), time, later))
        except Failure as error:
            warnings.append(f"The record of {held.name} is left out, so its checks may be missing here: {error}.")
    return [replace(each, continued_as=each.continued_as or _renamed(each, found)) for each in found], warnings


def _renamed(record: FleetRecord, every: list[FleetRecord]) -> str | None:
    """A renamed van sends its whole record again, and the copy under its old name stops growing."""
    for other in every:
        if (
            other.first_hash == record.first_hash
            and other.held.station == other.ledger.setup.station != record.held.station
            and other.held.seq >= record.held.seq
            and other.archive.hash_at(record.held.seq) == record.held.hash.hex()
        ):
            return other.held.name
    return None
