"""The histories of all analyzers in some records."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import cache
from typing import Any

from zerospan_budget.errors import InputError, suggest

from ..campaigns.ledger import Ledger
from ..entries import SetupChanged
from ..setup import ChannelSetup
from ..store.archive import Archive
from .merge import merged, series_in
from .model import History
from .own import history_of

Identity = tuple[tuple[str, str, str, float], bool]
"""A series key, and whether the analyzer is simulated."""


@dataclass(frozen=True)
class Part:
    """One record's knowledge of one channel."""

    channel: ChannelSetup
    history: History


def parts_in(ledger: Ledger, archive: Archive, serial: str | None = None) -> dict[Identity, Part]:
    channels = {
        (channel.series_key, setup.simulated): channel
        for entry, setup in ledger.sources.values()
        if isinstance(entry.body, SetupChanged)
        for channel in setup.channels
        if serial in (None, channel.serial_number)
    }
    hash_at = cache(archive.hash_at)
    return {
        identity: Part(channel, history_of(ledger, channel, hash_at, simulated=identity[1]))
        for identity, channel in channels.items()
    }


def no_such_analyzer(serial: str, ledgers: Iterable[Ledger]) -> InputError:
    known = dict.fromkeys(each.serial_number for ledger in ledgers for each in ledger.channels.values())
    return InputError(f"no analyzer has the serial number {serial!r}. {suggest(serial, known)}")


def whole_parts(records: Sequence[dict[Identity, Part]]) -> dict[Identity, Part]:
    """Each channel's history over all the records."""
    found: dict[Identity, list[Part]] = {}
    for parts in records:
        for identity, part in parts.items():
            found.setdefault(identity, []).append(part)
    return {
        identity: Part(parts[-1].channel, merged([part.history for part in parts]))
        for identity, parts in sorted(found.items(), key=lambda item: (item[0][1], item[0][0]))
    }


def summary_of(history: History, channel: ChannelSetup) -> dict[str, Any]:
    every = series_in(history, channel)
    return {
        "name": f"{history.serial_number} {history.channel}",
        "serial_number": history.serial_number,
        "unit": history.unit,
        "range": history.range,
        "simulated": history.simulated,
        "n": sum(series.statistics.n for series in every),
        "lab_checks": sum(each.entry not in history.withdrawn for each in history.lab_checks),
        "series": [{"name": f"{each.level:g}", "level": each.level, **each.statistics.to_json()} for each in every],
    }
