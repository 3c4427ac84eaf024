"""What a log adds to the record. Nothing is stored here, so a dry run takes the same path."""

import math
from array import array
from bisect import bisect_left, bisect_right
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from itertools import filterfalse, groupby
from typing import Any

from zerospan_budget.errors import InputError

from . import entries as e
from .campaigns.campaign import Campaign
from .campaigns.ledger import Ledger
from .logs import Log, logged_channels
from .quality import LATE, LOWEST_BELIEVABLE
from .setup import ChannelSetup
from .store.archive import Archive
from .store.schema import CHECK, INVALID, OVER_RANGE, QUALITIES
from .store.writer import Poll
from .timeline import Timeline
from .times import SECOND, iso

_HARMLESS_STEP = 60 * SECOND
_NOT_ADDED = 255
"""In a channel's column of qualities, for a row that has no value or is stored already."""
_GAP = bytes([_NOT_ADDED])


@dataclass(frozen=True)
class Merge:
    polls: Iterator[Poll]
    """Made as they are stored, since millions of them would not fit a small computer."""
    bodies: list[e.Body]
    """Empty where the log adds nothing."""
    view: dict[str, Any]


def merge_log(
    ledger: Ledger, archive: Archive | None, log: Log, now: e.Moment, by: str | None = None, reason: str = ""
) -> Merge:
    zone = ledger.setup.timezone
    channels = logged_channels(ledger.setup, log.instrument)
    ticks = _ticks(ledger.timeline, log, zone)
    if log.times[-1] > now.time or ticks[-1] > now.tick:
        raise InputError(
            f"{log.source}: its last row, {iso(log.times[-1], zone)}, lies in the future. If the logger is on "
            "another clock, give --timezone or --clock-ahead. Otherwise set this computer's clock"
        )
    warnings = _earlier_imports(ledger, log, channels, reason)
    added: dict[int, bytearray] = {}
    counts, views = [], []
    for channel, values in zip(channels, log.values, strict=True):
        new = _new_places(ledger, archive, log, ticks, channel, values)
        gas = [(start, end) for start, end, names in ledger.gas_spans if channel.name in names]
        gas = [(start, end) for start, end in gas if start <= ticks[-1] and ticks[0] < end]
        qualities: Counter[str] = Counter()
        column = added[channel.number] = bytearray([_NOT_ADDED]) * len(ticks)
        for place in new:
            on_test_gas = any(start <= ticks[place] < end for start, end in gas)
            column[place] = quality = _quality(channel, values[place], log.statuses[place], on_test_gas)
            qualities[QUALITIES[quality]] += 1
        present = array("d", filterfalse(math.isnan, values))
        if not present:
            warnings.append(f"{channel.name} has no value in this log.")
        if left_out := [f"{qualities[name]} {name}" for name in QUALITIES[CHECK:] if qualities[name]]:
            warnings.append(f"{channel.name} has readings that do not count: {', '.join(left_out)}.")
        count = e.ImportedChannel(channel=channel.number, added=len(new), already_there=len(present) - len(new))
        counts.append(count)
        views.append(
            {
                "name": channel.name,
                "unit": channel.unit,
                **count.model_dump(exclude={"channel"}),
                "lowest": min(present, default=None),
                "highest": max(present, default=None),
                "qualities": dict(qualities),
            }
        )
    bodies: list[e.Body] = []
    if columns := [column for column in added.values() if column.strip(_GAP)]:
        first = len(ticks) - max(len(column.lstrip(_GAP)) for column in columns)
        last = max(len(column.rstrip(_GAP)) for column in columns) - 1
        start, end = (e.Moment(tick=ticks[place], time=log.times[place]) for place in (first, last))
        imported = e.ReadingsImported(
            by=by,
            instrument=log.instrument,
            source=log.source,
            sha256=log.sha256,
            clock=log.clock,
            rows=len(log.times),
            start=start,
            end=end,
            spacing_us=log.spacing,
            channels=tuple(counts),
            reason=reason,
        )
        bodies = [imported, *_amendments(ledger, imported, ticks, added, warnings)]
    view = {
        "instrument": log.instrument,
        "file": log.source,
        "sha256": log.sha256,
        "from": iso(log.times[0], zone),
        "to": iso(log.times[-1], zone),
        "spacing_s": log.spacing / SECOND,
        "rows": len(log.times),
        "added": sum(each.added for each in counts),
        "already_there": sum(each.already_there for each in counts),
        "channels": views,
        "warnings": warnings,
    }
    return Merge(_polls(log, ticks, added), bodies, view)


def _polls(log: Log, ticks: Sequence[int], added: Mapping[int, bytearray]) -> Iterator[Poll]:
    columns = list(zip(added, log.values, added.values(), strict=True))
    for place, tick in enumerate(ticks):
        row = [(number, values[place], marks[place]) for number, values, marks in columns if marks[place] != _NOT_ADDED]
        if row:
            yield Poll(tick, log.times[place] - tick, row)


def _quality(channel: ChannelSetup, value: float, status: int, on_test_gas: bool) -> int:
    if status == INVALID or value < LOWEST_BELIEVABLE * channel.range:
        return INVALID
    return CHECK if on_test_gas else OVER_RANGE if value > channel.range else status


def _ticks(timeline: Timeline, log: Log, zone: str) -> Sequence[int]:
    settings = timeline.settings
    # Between these times one skew holds, which spares asking the timeline for every row.
    edges = sorted(
        start + setting.skew
        for place, (start, _) in enumerate(settings)
        for _, setting in settings[max(place - 1, 0) : place + 1]
    )
    ticks = array("q")
    for _, stretch in groupby(log.times, key=lambda time: bisect_right(edges, time)):
        times = array("q", stretch)
        skews = {time - timeline.moment(time).tick for time in (times[0], times[-1])}
        skew = skews.pop()
        for time in times:
            tick = timeline.moment(time).tick if skews else time - skew
            if ticks and tick <= ticks[-1]:
                if skews or ticks[-1] - tick > _HARMLESS_STEP:
                    raise InputError(
                        f"{log.source}: this computer's clock was stepped at {iso(time, zone)}, so the rows before "
                        "and after would be mixed. Import only the rows on one side of that time"
                    )
                tick = ticks[-1] + 1
            ticks.append(tick)
    return ticks


def _earlier_imports(ledger: Ledger, log: Log, channels: Sequence[ChannelSetup], reason: str) -> list[str]:
    numbers, warnings = {channel.number for channel in channels}, []
    for earlier in ledger.logs:
        inside = log.times[0] <= earlier.start.time and earlier.end.time <= log.times[-1]
        if earlier.sha256 == log.sha256 and earlier.instrument == log.instrument and not (inside or reason):
            raise InputError(
                f"{log.source}: this file is already stored at other times, from "
                f"{iso(earlier.start.time, ledger.setup.timezone)} (read by {earlier.clock}). To store it again, "
                "mark those times out and give --reason"
            )
        overlaps = earlier.start.time <= log.times[-1] and log.times[0] <= earlier.end.time
        if overlaps and earlier.instrument == log.instrument and {each.channel for each in earlier.channels} - numbers:
            warnings.append(
                f"{earlier.source} covers some of this time under another serial number, unit or range. "
                "Those readings stay, as a channel of their own."
            )
    return list(dict.fromkeys(warnings))


def _new_places(
    ledger: Ledger,
    archive: Archive | None,
    log: Log,
    ticks: Sequence[int],
    channel: ChannelSetup,
    values: Sequence[float],
) -> Sequence[int]:
    # A later step of the clock moves a time's tick, so stored rows are known by their times.
    earlier = [each for each in ledger.logs if each.start.time <= log.times[-1] and log.times[0] <= each.end.time]
    reach = round(LATE * max([log.spacing, *(each.spacing_us for each in earlier)]))
    start = min([ticks[0], *(each.start.tick for each in earlier)]) - reach
    end = max([ticks[-1], *(each.end.tick for each in earlier)]) + reach
    stored, taken = {}, []
    for tick, time, _, value, _ in archive.readings(start, end, [channel.number]) if archive else ():
        stored[time] = value
        taken.append(tick)
    taken.sort()
    new, zone = array("q"), ledger.setup.timezone
    for place, (time, value) in enumerate(zip(log.times, values, strict=True)):
        if math.isnan(value):
            continue
        if time in stored:
            if (known := stored[time]) is None or not math.isclose(known, value, rel_tol=1e-12):
                raise InputError(
                    f"{log.source}: {channel.name} at {iso(time, zone)} is {value:.12g}, but the record has "
                    f"{'no value' if known is None else f'{known:.12g}'}. A stored reading is never changed. "
                    "Check --instrument and --timezone, or take the row out"
                )
            continue
        after = bisect_left(taken, ticks[place])
        if after < len(taken) and (
            taken[after] == ticks[place] or (after and taken[after] - taken[after - 1] <= reach)
        ):
            raise InputError(
                f"{log.source}: {channel.name} already has readings around {iso(time, zone)}, at other times than "
                "this log's. Check --instrument, --timezone and --clock-ahead, or take those rows out"
            )
        new.append(place)
    return new


def _touches(campaign: Campaign, ticks: Sequence[int], added: Mapping[int, bytearray]) -> set[int]:
    """The channels that get a reading in the campaign's periods, runs or bottles."""
    return {
        number
        for span in campaign.spans.values()
        for number, column in added.items()
        if column[bisect_left(ticks, span.start.tick) : bisect_left(ticks, span.end_tick)].strip(_GAP)
    }


def _amendments(
    ledger: Ledger,
    imported: e.ReadingsImported,
    ticks: Sequence[int],
    added: Mapping[int, bytearray],
    warnings: list[str],
) -> list[e.Body]:
    amendments: list[e.Body] = []
    for campaign in ledger.campaigns.values():
        if not (campaign.ending and (touched := _touches(campaign, ticks, added))):
            continue
        if unknown := [ledger.channels[number].name for number in sorted(touched - campaign.channels.keys())]:
            warnings.append(f"Campaign {campaign.name} ended without {', '.join(unknown)}, and will not use them.")
        if not touched & campaign.channels.keys():
            continue
        if not imported.reason:
            raise InputError(
                f"{imported.source}: it would change the results of campaign {campaign.name!r}, which has ended. "
                "Say why with --reason"
            )
        warnings.append(f"This changes campaign {campaign.name}, which has ended, and is listed in its amendments.")
        amendments.append(
            e.LogAdded(by=imported.by, campaign=campaign.seq, reason=imported.reason, source=imported.source)
        )
    return amendments
