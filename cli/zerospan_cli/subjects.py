"""What a command asks about, by which the office tells whose record is meant."""

import hashlib
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from zerospan_records.campaigns.campaign import Campaign
    from zerospan_records.campaigns.ledger import Ledger
    from zerospan_records.dust.sampler import SamplerChannel
    from zerospan_records.export import Selection
    from zerospan_records.setup import ChannelSetup
    from zerospan_records.store.archive import Archive


@dataclass(frozen=True)
class Subject:
    words: str
    is_in: Callable[["Ledger"], bool]
    campaigns: Callable[["Ledger"], list["Campaign"]] = lambda _: []
    """Those that the answer rests on. With none, it rests on the whole record."""
    extract: Callable[["Ledger", "Archive"], object] = lambda *_: None
    """What else two copies of those campaigns must agree in."""


def _of_campaigns(words: str, wanted: Callable[["Campaign"], object]) -> Subject:
    def campaigns(ledger: "Ledger") -> list["Campaign"]:
        return [each for each in ledger.campaigns.values() if wanted(each)]

    return Subject(words, lambda ledger: bool(campaigns(ledger)), campaigns)


def campaign(name: str | None) -> Subject:
    if name is None:
        return _of_campaigns("an open campaign", lambda each: not each.ending)
    return _of_campaigns(f"a campaign {name!r}", lambda each: each.name == name)


def latest_campaign() -> Subject:
    return Subject(
        "a campaign", lambda ledger: bool(ledger.campaigns), lambda ledger: [*ledger.campaigns.values()][-1:]
    )


def dust_run(name: str | None, within: str | None) -> Subject:
    if name is None:
        return campaign(within)
    return _of_campaigns(
        f"a dust run {name!r}" + _in(within),
        lambda each: within in (None, each.name) and any(run.name == name for run in each.runs.values()),
    )


def bottle(name: str, within: str | None) -> Subject:
    return _of_campaigns(
        f"a wash-bottle sampling {name!r}" + _in(within),
        lambda each: within in (None, each.name) and any(held.name == name for held in each.bottles.values()),
    )


def _in(within: str | None) -> str:
    return "" if within is None else f" in campaign {within!r}"


def _among(channels: Iterable["ChannelSetup | SamplerChannel"], name: str) -> bool:
    # A record with two channels of that id still counts, so that no other is taken in its place.
    return any(name.casefold() in (each.name.casefold(), each.id.casefold()) for each in channels)


def channel(name: str) -> Subject:
    return Subject(f"a channel {name!r}", lambda ledger: _among(ledger.setup.channels, name))


def instrument(name: str) -> Subject:
    return Subject(
        f"an analyzer {name!r}",
        lambda ledger: any(name in (each.instrument, each.serial_number) for each in ledger.channels.values()),
    )


def readings(selection: "Selection") -> Subject | None:
    def digest(ledger: "Ledger", archive: "Archive") -> bytes:
        from zerospan_records.export import selected_rows

        found = hashlib.sha256()
        for row in selected_rows(ledger, archive, selection):
            found.update(repr(row).encode())
        return found.digest()

    if selection.campaign is not None:
        named = campaign(selection.campaign)
        # A log that was imported later adds readings to an ended campaign's time.
        return Subject(named.words, named.is_in, named.campaigns, digest)
    if not selection.channels:
        return None
    return Subject(
        " and ".join(f"a channel {name!r}" for name in selection.channels),
        lambda ledger: all(_among(ledger.every_channel.values(), name) for name in selection.channels),
    )
