"""Readings as CSV, streamed."""

import csv
from collections.abc import Collection, Iterable, Iterator, Mapping
from dataclasses import dataclass
from datetime import UTC, datetime
from itertools import groupby
from typing import TextIO

from zerospan_budget.errors import InputError
from zerospan_budget.units import parse_quantity

from .campaigns.campaign import Campaign
from .campaigns.ledger import Ledger
from .files.fields import at_key
from .files.formula_guard import guarded
from .ordering import in_order
from .setup import find_channel
from .store.archive import EARLIEST, LATEST, Archive, StoredReading
from .store.schema import OK, OVER_RANGE, QUALITIES, WARNING
from .times import SECOND, iso, local, parse_time

_HOUR, _DAY = 3600, 86_400

Row = tuple[str, str, float | None, str, str]
"""time, channel, value, unit, quality"""


@dataclass(frozen=True)
class Selection:
    """As the user typed it."""

    channels: Collection[str] = ()
    """A name takes in every analyzer that has stood behind it. With none, all channels are written."""
    campaign: str | None = None
    start: str | None = None
    end: str | None = None
    average: str | None = None


def selected_rows(ledger: Ledger, archive: Archive, selection: Selection) -> Iterator[Row]:
    """A bad selection is refused at once, before any output is opened."""
    latest = {channel.name: channel for channel in ledger.every_channel.values()}
    wanted = {find_channel(latest.values(), name).name for name in selection.channels} or latest.keys()
    names = {number: channel.name for number, channel in ledger.every_channel.items() if channel.name in wanted}
    units = {number: channel.unit for number, channel in ledger.every_channel.items()}
    zone = ledger.setup.timezone
    start, end = selected_ticks(ledger, selection)
    readings: Iterable[StoredReading] = archive.readings(start, end, list(names))
    if ledger.logs:
        readings = in_order(readings)
    if selection.average is not None:
        readings = averages(not_left_out(ledger, readings, names), averaging_seconds(selection.average), zone)
    return (
        (iso(time, zone), names[number], value, units[number], QUALITIES[quality])
        for _, time, number, value, quality in readings
    )


def write_csv(rows: Iterable[Row], out: TextIO, *, decimal_comma: bool = False) -> None:
    writer = csv.writer(out, lineterminator="\n", delimiter=";" if decimal_comma else ",")
    writer.writerow(("time", "channel", "value", "unit", "quality"))
    for time, name, value, unit, quality in rows:
        number = repr(value).replace(".", ",") if decimal_comma and value is not None else value
        writer.writerow((time, guarded(name), number, guarded(unit), quality))


def _campaign_ticks(campaign: Campaign) -> tuple[int, int]:
    """Periods and checks may have been typed in for times outside the campaign's own."""
    spans = [(span.start.tick, span.end_tick) for span in campaign.spans.values()]
    spans += [(check.start.tick, check.end.tick) for check in campaign.checks.values()]
    spans.append((campaign.start.tick, campaign.ending.at.tick if campaign.ending else LATEST))
    return min(start for start, _ in spans), max(end for _, end in spans)


def selected_ticks(ledger: Ledger, selection: Selection) -> tuple[int, int]:
    zone = ledger.setup.timezone
    today = local(int(datetime.now(UTC).timestamp()) * SECOND, zone).date()

    def tick(option: str, typed: str | None, default: int) -> int:
        with at_key(option):
            return default if typed is None else ledger.timeline.moment(parse_time(typed, zone, today)).tick

    start, end = tick("--from", selection.start, EARLIEST), tick("--to", selection.end, LATEST)
    if end <= start:
        raise InputError("--to must be later than --from. Correct one of them")
    if selection.campaign is None:
        return start, end
    first, last = _campaign_ticks(ledger.campaign(selection.campaign))
    return max(start, first), min(end, last)


def averaging_seconds(average: str) -> int:
    with at_key("--average"):
        exact = parse_quantity(average).to("s")
        seconds = round(exact)
        fits = seconds > 0 and (_HOUR % seconds == 0 or (seconds % _HOUR == 0 and _DAY % seconds == 0))
        if not fits or abs(exact - seconds) > 1e-6:
            raise InputError('give a time that divides an hour, or whole hours that divide a day, such as "1 min"')
    return seconds


def not_left_out(
    ledger: Ledger, readings: Iterable[StoredReading], names: Mapping[int, str]
) -> Iterator[StoredReading]:
    """Without the marks and checks that a period's mean leaves out."""
    spans: dict[int, list[tuple[int, int]]] = {number: [] for number in names}
    for campaign in ledger.campaigns.values():
        for number in names.keys() & campaign.channels.keys():
            spans[number] += [(each.check.start.tick, each.check.end.tick) for each in campaign.checks_of(number)]
            spans[number] += [
                (mark.start.tick, mark.end.tick)
                for mark in campaign.marks.values()
                if not mark.channels or names[number] in mark.channels
            ]
    for ahead in spans.values():
        ahead.sort(reverse=True)
    for reading in readings:
        tick, ahead = reading[0], spans[reading[2]]
        while ahead and ahead[-1][1] <= tick:
            ahead.pop()
        if not ahead or tick < ahead[-1][0]:
            yield reading


def _bin_start(time: int, seconds: int, zone: str) -> int:
    shown = local(time, zone)
    if seconds <= _HOUR:
        return time - time % SECOND - (shown.minute * 60 + shown.second) % seconds * SECOND
    hour = shown.hour - shown.hour % (seconds // _HOUR)
    return int(shown.replace(hour=hour, minute=0, second=0, microsecond=0, fold=0).timestamp()) * SECOND


def averages(readings: Iterable[StoredReading], seconds: int, zone: str) -> Iterator[StoredReading]:
    for start, inside in groupby(readings, key=lambda reading: _bin_start(reading[1], seconds, zone)):
        sums: dict[int, tuple[float, int]] = {}
        doubtful = set()
        for _, _, number, value, quality in inside:
            # With its highest readings left out, a mean is too low.
            if quality in (WARNING, OVER_RANGE):
                doubtful.add(number)
            if quality <= WARNING and value is not None:
                total, count = sums.get(number, (0.0, 0))
                sums[number] = total + value, count + 1
        for number, (total, count) in sorted(sums.items()):
            yield start, start, number, total / count, WARNING if number in doubtful else OK
