"""What a history file would add to a van's record."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any
from zoneinfo import ZoneInfo

from zerospan_budget.errors import InputError

from ..campaigns.ledger import Ledger
from ..entries import HistoryImported
from ..laboratory.results import lab_result
from ..setup import ChannelSetup
from ..store.archive import Archive
from .gathering import summary_of
from .labs import as_checked
from .merge import merged, news
from .model import History
from .own import history_of

Json = dict[str, Any]


@dataclass
class ImportPlan:
    entries: list[HistoryImported] = field(default_factory=list)
    channels: list[Json] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)


def plan_import(ledger: Ledger, archive: Archive, every: Sequence[History], source: str, by: str | None) -> ImportPlan:
    simulated = ledger.setup.simulated
    histories = [each for each in every if each.simulated == simulated]
    if not histories:
        theirs, ours = ("real", "simulated") if simulated else ("simulated", "real")
        raise InputError(
            f"{source} is the history of a {theirs} analyzer, and this van is {ours}. They are never mixed"
        )
    channels = {each.series_key: each for each in (*ledger.channels.values(), *ledger.setup.channels)}
    plan = ImportPlan()
    for key in dict.fromkeys(each.series_key for each in histories):
        history = merged([each for each in histories if each.series_key == key])
        if channel := channels.get(key):
            _add(plan, ledger, archive, channel, history, source, by)
        else:
            plan.warnings.append(_misfit(history, ledger.setup.channels))
    if not plan.channels:
        raise InputError("\n".join(f"{source}: {text}" for text in dict.fromkeys(plan.warnings)))
    return plan


def _misfit(history: History, channels: Sequence[ChannelSetup]) -> str:
    serial = history.serial_number
    if not (own := [each for each in channels if each.serial_number == serial]):
        known = ", ".join(dict.fromkeys(each.serial_number for each in channels)) or "none"
        return (
            f"This van has no analyzer {serial}; it has {known}. "
            "Put the analyzer into the station file first, and restart the daemon if it is running."
        )
    here = "; ".join(f"{each.id}, range {each.range:g} {each.unit}" for each in own)
    return (
        f"The history of {history.title} is not imported: here {serial} has {here}. "
        "A history holds for one channel id, unit and range. If the station file is wrong, correct it."
    )


def _try_out(history: History, channel: ChannelSetup, source: str) -> None:
    """An entry stays for good, so none is stored that a later sum would stumble over."""
    try:
        for sheet in history.sheets:
            ZoneInfo(sheet.timezone)
        for lab in history.lab_checks:
            lab_result(as_checked(lab, channel.number), channel)
    except (ArithmeticError, LookupError, ValueError, InputError):
        raise InputError(f"{source}: the history of {history.title} makes no sense. Export it again") from None


def _add(
    plan: ImportPlan,
    ledger: Ledger,
    archive: Archive,
    channel: ChannelSetup,
    theirs: History,
    source: str,
    by: str | None,
) -> None:
    hashes: dict[int, str] = {}

    def hash_at(seq: int) -> str:
        return hashes.get(seq) or hashes.setdefault(seq, archive.hash_at(seq))

    _try_out(theirs, channel, source)
    ours = history_of(ledger, channel, hash_at, simulated=theirs.simulated)
    new = news(theirs, ours)
    if not new.empty:
        named = set(re.findall(r"[0-9a-f]{64}", new.model_dump_json()))
        own = {seq: digest for seq, digest in hashes.items() if digest in named}
        plan.entries.append(HistoryImported(by=by, channel=channel.number, source=source, history=new, own=own))
    before = summary_of(ours, channel)["n"]
    plan.channels.append(summary_of(merged([ours, new]), channel) | {"name": channel.name, "n_before": before})
