"""Changes to a drift history: earlier pairs brought in, and pairs taken out with a reason."""

import re
from collections import defaultdict
from collections.abc import Sequence
from datetime import date

from zerospan_budget.errors import InputError
from zerospan_records import entries as e
from zerospan_records.files.fields import Name
from zerospan_records.setup import find_channel
from zerospan_records.times import local

from ..client import Json
from ..desk import Desk
from .registry import Caller, command, done


@command("import.checks")
async def import_checks(
    desk: Desk,
    caller: Caller,
    channel: str,
    cylinder: str,
    source: Name,
    pairs: tuple[e.ImportedPair, ...],
    dry_run: bool = False,
) -> Json:
    ledger = desk.ledger
    found = find_channel(ledger.setup.channels, channel)
    if not (span_gas := ledger.setup.cylinder(cylinder).value_for(found)):
        raise InputError(f"cylinder {cylinder!r} holds no {found.gas}. Name the one that the checks were made with")
    if far := [pair.label for pair in pairs if not 0.5 < pair.before.span / span_gas < 1.5]:
        raise InputError(
            f"{source}, {far[0]}: the span reading is nowhere near the {span_gas:g} {found.unit} of {cylinder}. "
            "Correct it, or name the right cylinder"
        )
    known = [
        pair
        for batch in ledger.imports.values()
        if ledger.channels[batch.channel].series_key == found.series_key
        for pair in batch.pairs
    ]
    twins = _twins(pairs, known, ledger.setup.timezone)
    new = tuple(pair for place, pair in enumerate(pairs) if place not in twins)
    if new and not dry_run:
        await desk.recorder.save(
            e.PairsImported(
                by=caller.user, channel=found.number, span_gas=span_gas, cylinder=cylinder, source=source, pairs=new
            )
        )
    warnings = []
    for place, twin in sorted(twins.items()):
        pair = pairs[place]
        if pair.label != twin.label and not any(re.fullmatch(r"row \d+", each.label) for each in (pair, twin)):
            warnings.append(
                f"{pair.label!r} has the readings of the stored {twin.label!r}, and is taken to be that pair."
            )
        if pair.left_out and not twin.left_out:
            warnings.append(f"{twin.label!r} was stored earlier as a pair that counts. Use `zerospan pair exclude`.")
    verb = "would be" if dry_run else "are"
    message = f"{len(new)} pairs {verb} added to {found.name}, and {len(twins)} were already there."
    if dry_run:
        message += " This is a dry run: no pair is stored."
    return done(message, warnings, added=len(new), already_there=len(twins), dry_run=dry_run)


def _twins(pairs: Sequence[e.ImportedPair], known: Sequence[e.ImportedPair], zone: str) -> dict[int, e.ImportedPair]:
    """A pair's place → the stored pair that it repeats: the same readings, and not on another day.

    Labels cannot tell pairs apart, since they change with the row and with the format that a file is saved in.
    """

    def readings(pair: e.ImportedPair) -> tuple[str, ...]:
        values = (pair.before.zero, pair.before.span, pair.after.zero, pair.after.span)
        return tuple(f"{value + 0.0:.10g}" for value in values)

    def day(pair: e.ImportedPair) -> date | None:
        return None if pair.time is None else local(pair.time, zone).date()

    free: defaultdict[tuple[str, ...], list[tuple[date | None, e.ImportedPair]]] = defaultdict(list)
    for pair in known:
        free[readings(pair)].append((day(pair), pair))
    twins: dict[int, e.ImportedPair] = {}
    # The closest likeness first, so that an undated pair does not use up another's twin.
    for likeness in ("day and label", "day", "undated"):
        for place, pair in enumerate(pairs):
            if place in twins:
                continue
            ours, alike = day(pair), free[readings(pair)]
            for index, (theirs, twin) in enumerate(alike):
                same = None in (ours, theirs) if likeness == "undated" else ours == theirs
                if same and (likeness != "day and label" or pair.label == twin.label):
                    twins[place] = alike.pop(index)[1]
                    break
    return twins


@command("pair.judge")
async def judge_pair(desk: Desk, caller: Caller, pair: str, excluded: bool, reason: Name) -> Json:
    ledger = desk.ledger
    every = (
        each.id for channel in ledger.channels.values() for series in ledger.series_of(channel) for each in series.pairs
    )
    if pair not in every:
        raise InputError(f"there is no pair {pair!r}. `zerospan drift CHANNEL` lists the pairs")
    if excluded == (pair in ledger.exclusions):
        raise InputError(f"pair {pair} is {'already' if excluded else 'not'} excluded")
    await desk.recorder.save(e.PairJudged(by=caller.user, pair=pair, excluded=excluded, reason=reason))
    message = f"Pair {pair} is {'out of' if excluded else 'back in'} its series."
    desk.recorder.event("info", "drift", f"{message} Reason: {reason}")
    return done(message)
