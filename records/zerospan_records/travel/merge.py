"""Merging histories. Neither their order nor their repeats make a difference, so files may travel any way."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass

from zerospan_budget.drift import DriftPair

from ..campaigns.history import HistoryPair, Series, sort_into_series
from ..campaigns.twins import twins_of
from ..entries import ImportedPair, ZeroSpan
from ..setup import ChannelSetup
from .model import History, Order, Outcome, Pair, entry_of


def merged(histories: Sequence[History]) -> History:
    outcomes: dict[str, Outcome] = {}
    for history in histories:
        for each in history.outcomes:
            if each.key not in outcomes or each.revision > outcomes[each.key].revision:
                outcomes[each.key] = each
    last_first = histories[::-1]
    sheets = {each.entry: each for history in last_first for each in history.sheets}
    exclusions = {each.entry: each for history in last_first for each in history.exclusions}
    labs = {each.entry: each for history in last_first for each in history.lab_checks}
    return histories[0].model_copy(
        update={
            "outcomes": tuple(sorted(outcomes.values(), key=lambda each: (each.revision, each.key))),
            "sheets": tuple(sorted(sheets.values(), key=lambda each: (each.stored, each.entry))),
            "exclusions": tuple(sorted(exclusions.values(), key=lambda each: (each.time, each.entry))),
            "lab_checks": tuple(sorted(labs.values(), key=lambda each: (each.time, each.stored, each.entry))),
            "withdrawn": {entry: why for history in last_first for entry, why in history.withdrawn.items()},
        }
    )


def news(theirs: History, ours: History) -> History:
    """The part of `theirs` that would change `ours`."""
    revisions = {each.key: each.revision for each in ours.outcomes}
    known = {each.entry for kind in (ours.sheets, ours.exclusions, ours.lab_checks) for each in kind}
    return theirs.model_copy(
        update={
            "outcomes": tuple(
                each for each in theirs.outcomes if each.key not in revisions or each.revision > revisions[each.key]
            ),
            "sheets": tuple(each for each in theirs.sheets if each.entry not in known),
            "exclusions": tuple(each for each in theirs.exclusions if each.entry not in known),
            "lab_checks": tuple(each for each in theirs.lab_checks if each.entry not in known),
            "withdrawn": {entry: why for entry, why in theirs.withdrawn.items() if entry not in ours.withdrawn},
        }
    )


@dataclass
class _Copies:
    """One pair, as often as it was stored. The first gives the figures."""

    pairs: list[Pair]
    source: str | None = None
    zone: str = "UTC"


def _measured(history: History) -> list[_Copies]:
    # After a restore from a backup, one check before may have been given a second check after.
    newest = {
        each.before: each.pair
        for each in history.outcomes
        if each.pair and each.before and not history.withdrawn.keys() & {entry_of(each.key), entry_of(each.before)}
    }
    return [_Copies([pair]) for pair in newest.values()]


def _as_imported(pair: Pair) -> ImportedPair:
    return ImportedPair(
        label=pair.label,
        before=ZeroSpan(zero=pair.zero_before, span=pair.span_before),
        after=ZeroSpan(zero=pair.zero_after, span=pair.span_after),
        time=pair.time,
        left_out="; ".join(pair.left_out) or None,
    )


def _from_tables(history: History) -> list[_Copies]:
    """A table has no hash to go by: two vans may each have imported it, and saved in different formats."""
    found: list[_Copies] = []
    for sheet in history.sheets:
        # Both ways, since a van with a slow clock puts its sheet ahead of one that it already had.
        apart = {*sheet.compared_with, *(each.entry for each in history.sheets if sheet.entry in each.compared_with)}
        others = [each for each in found if not any(entry_of(pair.key) in apart for pair in each.pairs)]
        known = [_as_imported(each.pairs[0]) for each in others]
        owners = {id(pair): owner for pair, owner in zip(known, others, strict=True)}
        twins = twins_of([_as_imported(pair) for pair in sheet.pairs], known, sheet.timezone)
        for place, pair in enumerate(sheet.pairs):
            if place in twins:
                owners[id(twins[place])].pairs.append(pair)
            else:
                found.append(_Copies([pair], sheet.source, sheet.timezone))
    return found


def distinct_table_pairs(history: History) -> list[ImportedPair]:
    return [_as_imported(each.pairs[0]) for each in _from_tables(history)]


@dataclass(frozen=True, order=True)
class Place:
    """Where a pair stands in the record that shows it."""

    seq: int
    id: str
    own: bool


def _rank(copies: _Copies) -> tuple[Order, str, int, str]:
    entry, _, number = copies.pairs[0].key.partition(".")
    return copies.pairs[0].stored, entry, len(number), number


def series_in(history: History, channel: ChannelSetup, places: Mapping[str, Place] | None = None) -> list[Series]:
    """`history` has been through `merged`. Without `places`, a pair is named by its key."""
    standing = [each for each in history.exclusions if each.entry not in history.withdrawn]
    pairs, reasons = [], {}
    for copies in sorted([*_measured(history), *_from_tables(history)], key=_rank):
        first = copies.pairs[0]
        # The copy that came here first names it, so that a later import renames nothing.
        place, shown = min(
            ((places[each.key] if places else Place(0, each.key, own=False), each) for each in copies.pairs),
            key=lambda found: found[0],
        )
        keys = {each.key for each in copies.pairs}
        if exclusions := [each for each in standing if each.pair in keys]:
            reasons[place.id] = "; ".join(_once(each.reason for each in exclusions))
        pairs.append(
            HistoryPair(
                place.id,
                place.seq,
                channel,
                shown.label,
                DriftPair(first.zero_before, first.zero_after, first.span_before, first.span_after),
                first.span_gas_before,
                first.span_gas_after,
                first.time,
                copies.source and next(each.source for each in history.sheets if each.entry == entry_of(shown.key)),
                first.verdict,
                _once(reason for each in copies.pairs for reason in each.left_out),
                zone=copies.zone,
                stored=first.stored,
                key=None if place.own else shown.key,
                station=None if place.own else shown.station,
                exclusions=tuple(each.entry for each in exclusions),
            )
        )
    return sort_into_series(pairs, reasons)


def _once(texts: Iterable[str]) -> tuple[str, ...]:
    return tuple(dict.fromkeys(texts))
