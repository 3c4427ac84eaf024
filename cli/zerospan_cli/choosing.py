"""Choosing among the office's records. What is said of them goes to standard error, so the output equals the van's."""

import sys
from collections.abc import Sequence
from typing import NamedTuple

from zerospan_budget.errors import InputError, suggest
from zerospan_records.campaigns.campaign import Campaign
from zerospan_records.campaigns.ledger import Ledger
from zerospan_records.campaigns.views import campaign_view
from zerospan_records.errors import Failure
from zerospan_records.office.database import Held, Office
from zerospan_records.store.archive import Archive
from zerospan_records.times import SECOND, iso

from .subjects import Subject

_HOLDING_BACK = ("other-record", "diverged", "broken-chain")


class Copy(NamedTuple):
    held: Held
    ledger: Ledger
    archive: Archive


def _tell(sentence: str) -> None:
    print(sentence, file=sys.stderr)


def _names(records: Sequence[Held]) -> str:
    return ", ".join(each.name for each in records)


def named_records(office: Office, names: Sequence[str]) -> list[Held]:
    """With no names, all."""
    every = office.records()
    if not every:
        raise Failure(f"{office.label} holds no record yet. Collect the vans' with: zerospan collect")
    known = [each.name for each in every]
    for name in names:
        if name not in known:
            raise InputError(f"--station: {office.label} has no record {name!r}. {suggest(name, known)}")
    chosen = [each for each in every if not names or each.name in names]
    for station in dict.fromkeys(each.station for each in chosen):
        if others := [each for each in every if each.station == station and each not in chosen]:
            _tell(f"Warning: the office also has {_names(others)} from {station}, which is not read here.")
    return chosen


def _tell_refusals(office: Office, records: Sequence[Held]) -> None:
    """A van whose entries are being refused may have campaigns and corrections that the office lacks."""
    stations = {each.station for each in records}
    for each in office.problems():
        if each.station in stations and each.kind in _HOLDING_BACK:
            _tell(f"Warning: {each.station}: {each.message}")


def _opened(office: Office, held: Held) -> Copy:
    return Copy(held, office.ledger(held), office.archive(held))


def every_copy(office: Office, names: Sequence[str]) -> list[Copy]:
    """For a sum over the vans, which would be wrong without one of them."""
    copies = []
    for held in named_records(office, names):
        try:
            copies.append(_opened(office, held))
        except Failure as error:
            raise Failure(
                f"{error}\n{held.name} may hold campaigns that count. To do without it, name the others with --station"
            ) from None
    _tell_refusals(office, [each.held for each in copies])
    return copies


def one_copy(office: Office, name: str | None, subject: Subject | None) -> Copy:
    records = named_records(office, [] if name is None else [name])
    if len(records) == 1:
        chosen = _opened(office, records[0])
    elif subject is None:
        raise InputError(f"{office.label} holds several records. Say which with --station: {_names(records)}")
    else:
        chosen = _with_subject(office, records, subject)
    tell_reach(chosen, subject.campaigns(chosen.ledger) if subject else ())
    _tell_refusals(office, [chosen.held])
    return chosen


def _with_subject(office: Office, records: Sequence[Held], subject: Subject) -> Copy:
    found, unread = [], []
    for held in records:
        try:
            copy = _opened(office, held)
        except Failure as error:
            unread.append(held)
            _tell(f"Warning: {held.name} cannot be read, so it was not searched for {subject.words}: {error}")
            continue
        if subject.is_in(copy.ledger):
            found.append(copy)
    if not found and unread:
        raise Failure(f"no readable record has {subject.words}. Check {_names(unread)} with: zerospan verify")
    if not found:
        raise InputError(
            f"no record has {subject.words}. To see what one has, name it with --station: {_names(records)}"
        )
    if not all(_same(found[0], other, subject) for other in found[1:]):
        names = _names([each.held for each in found])
        raise InputError(f"several records have {subject.words}. Say which with --station: {names}")
    return found[-1]


def _same(one: Copy, other: Copy, subject: Subject) -> bool:
    """Only ended campaigns can be: an open one, or a history, goes on differently in each record."""
    campaigns = subject.campaigns(one.ledger)
    return (
        bool(campaigns)
        and campaigns == subject.campaigns(other.ledger)
        and all(
            each.ending_seq is not None
            and one.archive.hash_at(each.ending_seq) == other.archive.hash_at(each.ending_seq)
            and campaign_view(one.ledger, one.archive, each.name)
            == campaign_view(other.ledger, other.archive, each.name)
            for each in campaigns
        )
        and subject.extract(one.ledger, one.archive) == subject.extract(other.ledger, other.archive)
    )


def tell_reach(copy: Copy, campaigns: Sequence[Campaign]) -> None:
    tick, settings = copy.archive.last_tick() or 0, copy.ledger.timeline.settings
    time = tick + settings[-1][1].skew if settings else tick
    until = iso(time - time % SECOND, copy.ledger.setup.timezone)
    _tell(f"The office's copy of {copy.held.name} reaches to {until} (entry {copy.held.seq}). The van may have more.")
    for each in campaigns:
        if not each.ending:
            _tell(f"Warning: campaign {each.name} is still open in that copy, so its results may be incomplete.")
