"""An analyzer's laboratory checks: the record's own, and those that came in history files."""

from dataclasses import dataclass
from typing import TYPE_CHECKING

from ..campaigns.campaign import Campaign
from ..entries import Moment
from ..laboratory.entries import LabChecked
from ..setup import ChannelSetup
from .model import LabCheck, Order

if TYPE_CHECKING:
    from ..campaigns.ledger import Ledger


@dataclass(frozen=True)
class KnownLabCheck:
    name: str
    seq: int
    """Of the entry that brought it into this record."""
    stored: Order
    check: LabChecked
    withdrawn: str | None
    station: str | None = None
    """Where it was made, if that is in another record."""


def as_checked(lab: LabCheck, channel: int) -> LabChecked:
    at = Moment(tick=lab.stored[0], time=lab.time)
    return LabChecked(
        by=lab.by, channel=channel, test=lab.test, at=at, guided=lab.guided, steps=lab.steps, no2_share=lab.no2_share
    )


def known_lab_checks(ledger: "Ledger", channel: ChannelSetup, campaign: Campaign | None = None) -> list[KnownLabCheck]:
    """Oldest first. For an ended campaign, as they stood at its end."""
    until = (campaign.ending_seq if campaign else None) or ledger.seq
    every = ledger.imported_histories(channel, simulated=(campaign or ledger).setup.simulated)
    imported = {seq: each for seq, each in every.items() if seq <= until}
    withdrawn = {entry: why for each in imported.values() for entry, why in each.history.withdrawn.items()}
    found = []
    for seq, check in ledger.lab_checks.items():
        if seq <= until and ledger.channels[check.channel].series_key == channel.series_key:
            at, why = ledger.lab_withdrawals.get(seq, (until + 1, None))
            why = why if at <= until else withdrawn.get(ledger.hashes.get(seq, ""))
            found.append(KnownLabCheck(str(seq), seq, (ledger.sources[seq][0].tick, seq), check, why))
    for seq, each in imported.items():
        for number, lab in enumerate(each.history.lab_checks, start=1):
            check = as_checked(lab, each.channel)
            found.append(
                KnownLabCheck(f"{seq}.L{number}", seq, lab.stored, check, withdrawn.get(lab.entry), lab.station)
            )
    return sorted(found, key=lambda each: (each.check.at.time, each.stored))
