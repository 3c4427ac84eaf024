"""Changes to a drift history: earlier pairs brought in, and pairs taken out with a reason."""

from collections import Counter

from zerospan_budget.errors import InputError
from zerospan_records import entries as e
from zerospan_records.files.fields import Name
from zerospan_records.setup import find_channel

from ..client import Json
from ..desk import Desk
from .registry import Caller, command, done


@command("import.checks")
async def import_checks(
    desk: Desk, caller: Caller, channel: str, cylinder: str, source: Name, pairs: tuple[e.ImportedPair, ...]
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
    known = Counter(
        pair
        for batch in ledger.imports.values()
        if ledger.channels[batch.channel].series_key == found.series_key
        for pair in batch.pairs
    )
    new = tuple((Counter(pairs) - known).elements())
    if new:
        await desk.recorder.save(
            e.PairsImported(
                by=caller.user, channel=found.number, span_gas=span_gas, cylinder=cylinder, source=source, pairs=new
            )
        )
    message = f"{len(new)} pairs are added to {found.name}, and {len(pairs) - len(new)} were already there."
    return done(message, added=len(new), already_there=len(pairs) - len(new))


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
