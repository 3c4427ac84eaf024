"""Changes to a drift history: earlier pairs brought in, and pairs taken out with a reason."""

import asyncio
import re

from zerospan_budget.errors import InputError
from zerospan_records import entries as e
from zerospan_records.campaigns.history import imported_pairs, repeats
from zerospan_records.campaigns.twins import twins_of
from zerospan_records.files.fields import Name
from zerospan_records.setup import find_channel
from zerospan_records.travel.importing import plan_import
from zerospan_records.travel.model import History
from zerospan_records.travel.own import table_pairs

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
    twins = twins_of(pairs, table_pairs(ledger, found), ledger.setup.timezone)
    new = tuple(pair for place, pair in enumerate(pairs) if place not in twins)
    warnings = []
    if new:
        batch = e.PairsImported(
            by=caller.user, channel=found.number, span_gas=span_gas, cylinder=cylinder, source=source, pairs=new
        )
        own = list(imported_pairs(0, batch, found, ledger.setup.timezone))
        repeated = repeats([*(pair for series in ledger.series_of(found) for pair in series.pairs), *own])
        warnings += [
            f"{pair.label!r} repeats the measured pair of {repeated[pair.id].title}, and does not count again."
            for pair in own
            if pair.id in repeated
        ]
        if not dry_run:
            await desk.recorder.save(batch)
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


@command("import.history")
async def import_history(
    desk: Desk, caller: Caller, source: Name, channels: tuple[History, ...], dry_run: bool = False
) -> Json:
    # Years of checks take too long for the loop that polls.
    plan = await asyncio.to_thread(plan_import, desk.ledger, desk.recorder.archive, channels, source, caller.user)
    if plan.entries and not dry_run:
        await desk.recorder.save(*plan.entries)
        desk.recorder.event("info", "drift", f"The history in {source} is imported.")
    if not plan.entries:
        message = f"{source} holds nothing that is not already here."
    elif dry_run:
        message = f"This is a dry run: nothing of {source} is stored."
    else:
        message = f"The history in {source} is imported. Campaigns that have ended keep their results."
    return done(message, plan.warnings, channels=plan.channels, dry_run=dry_run)


@command("pair.judge")
async def judge_pair(desk: Desk, caller: Caller, pair: str, excluded: bool, reason: Name) -> Json:
    ledger = desk.ledger
    every = {
        each.id: each
        for channel in ledger.channels.values()
        for series in ledger.series_of(channel)
        for each in series.pairs
    }
    if not (found := every.get(pair)):
        raise InputError(f"there is no pair {pair!r}. `zerospan drift CHANNEL` lists the pairs")
    if excluded == found.excluded:
        raise InputError(f"pair {pair} is {'already' if excluded else 'not'} excluded")
    await desk.recorder.save(
        e.PairJudged(by=caller.user, pair=pair, excluded=excluded, reason=reason, key=found.key, lifts=found.exclusions)
    )
    message = f"Pair {pair} is {'out of' if excluded else 'back in'} its series."
    desk.recorder.event("info", "drift", f"{message} Reason: {reason}")
    return done(message)
