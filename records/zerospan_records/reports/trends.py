"""Each channel over the campaign, and the gaps in its readings."""

from collections.abc import Callable, Iterator, Sequence
from typing import Literal

from zerospan_budget.display import duration

from ..entries import ReadingsImported
from ..ordering import in_order
from ..setup import ChannelSetup
from ..times import SECOND, local
from .case import Case
from .document import Block, Cell, Heading, Paragraph, Plot, Section, Series
from .traces import TEST_GAS, VALID, Trace
from .words import figure, stretch, table, titled, when

HOUR = 3600 * SECOND
_STEPS = (1, 2, 5, 10, 15, 30, 60, 120, 180, 360, 720, 1440)  # minutes
_MOST_GAPS = 60
Band = tuple[float, float, str, Literal["period", "check", "excluded"]]


def trends(case: Case) -> Section:
    if case.window is None:
        return Section("Readings", [Paragraph("There is no sampling to show.")], new_page=True)
    start, end = case.window
    channels = case.campaign.channels
    logs = _logs(case, start, end)
    traces = {number: Trace(start, end, _spacing(each, logs)) for number, each in channels.items()}
    readings = case.archive.readings(start, end, list(traces))
    for tick, _, number, value, quality in in_order(readings) if logs else readings:
        traces[number].add(tick, value, quality)
    blocks: list[Block] = [
        Paragraph(
            "Readings as stored, before any correction. Each plot is thinned to the lowest and highest reading of "
            "each short stretch; the means use every valid reading.",
            "note",
        )
    ]
    for number, trace in traces.items():
        trace.finish()
        channel = channels[number]
        lines = [
            Series(label, [(offset / HOUR, value) for offset, value in points], "line" if label == VALID else "faint")
            for label, line in trace.lines.items()
            if (points := line.points())
        ]
        if lines:
            bands, ticks = [*_bands(case, channel, start, end)], _ticks(case, start, end)
            x_label = f"Time, from {when(case.time_at(start), case.zone, '%Y-%m-%d')}"
            blocks.append(Plot(case.label(channel), x_label, channel.unit, lines, bands=bands, x_ticks=ticks))
        else:
            blocks.append(Paragraph(f"{case.label(channel)} has no valid reading to plot."))
    return Section("Readings", [*blocks, *_imports(case, logs), *_gaps(case, traces)], new_page=True)


def _logs(case: Case, start: int, end: int) -> list[ReadingsImported]:
    return [log for log in case.campaign.logs if log.start.tick < end and start <= log.end.tick]


def _spacing(channel: ChannelSetup, logs: Sequence[ReadingsImported]) -> Callable[[int], int]:
    """As in a period's coverage: that of the earliest import which reaches a tick, or else the polling interval."""
    interval = round(channel.interval * SECOND)
    spans = [
        (log.start.tick, log.end.tick, log.spacing_us)
        for log in logs
        if any(each.channel == channel.number and each.added for each in log.channels)
    ]
    if not spans:
        return lambda _: interval
    return lambda tick: next((step for first, last, step in spans if first <= tick <= last), interval)


def _imports(case: Case, logs: Sequence[ReadingsImported]) -> list[Block]:
    rows: list[Sequence[Cell]] = [
        [
            log.source,
            log.instrument,
            stretch(log.start.time, log.end.time, case.zone),
            log.clock,
            figure(log.spacing_us / SECOND),
            figure(sum(each.added for each in log.channels), 12),
            log.by,
            log.reason,
        ]
        for log in logs
    ]
    headers = ["File", "Instrument", "Span", "Its clock", "Spacing, s", "Readings added", "Who", "Why"]
    digests = [Paragraph(f"SHA-256 of {log.source}: {log.sha256}", "note") for log in logs]
    return [*titled("Readings imported from log files", headers, rows), *digests]


def _bands(case: Case, channel: ChannelSetup, start: int, end: int) -> Iterator[Band]:
    def hours(tick: int) -> float:
        return (min(max(tick, start), end) - start) / HOUR

    campaign = case.campaign
    for period in campaign.ordered_periods:
        yield hours(period.start.tick), hours(period.end_tick), period.name, "period"
    for each in campaign.checks_of(channel.number):
        yield hours(each.check.start.tick), hours(each.check.end.tick), f"check {each.seq}", "check"
    for seq, mark in campaign.marks.items():
        if (not mark.channels or channel.name in mark.channels) and mark.start.tick < end and mark.end.tick > start:
            yield hours(mark.start.tick), hours(mark.end.tick), f"mark {seq}", "excluded"


def _ticks(case: Case, start: int, end: int) -> list[tuple[float, str]]:
    minutes = (end - start) / (60 * SECOND)
    if minutes < 2:
        return [((tick - start) / HOUR, when(case.time_at(tick), case.zone, "%H:%M:%S")) for tick in (start, end)]
    step = next((each for each in _STEPS if minutes / each <= 8), 1440 * int(minutes // (6 * 1440) + 1)) * 60 * SECOND
    first = local(case.time_at(start), case.zone)
    of_day = (first.hour * 3600 + first.minute * 60 + first.second) * SECOND + first.microsecond
    form = "%H:%M" if minutes <= 1440 else "%m-%d %H:%M"
    return [
        ((tick - start) / HOUR, when(case.time_at(tick), case.zone, form))
        for tick in range(start + -of_day % step, end + 1, step)
    ]


def _gaps(case: Case, traces: dict[int, Trace]) -> list[Block]:
    spans = case.campaign.spans.values()
    found: dict[tuple[int, int, str], list[str]] = {}
    for number, trace in traces.items():
        for start, end, cause in trace.gaps:
            if cause != TEST_GAS or any(span.start.tick < end and span.end_tick > start for span in spans):
                # Channels that fell silent together share a row.
                key = start // SECOND * SECOND, end // SECOND * SECOND, cause
                found.setdefault(key, []).append(case.label(case.campaign.channels[number]))

    def touched(gap: tuple[int, int, str]) -> str:
        start, end = gap[0] + SECOND, max(gap[1], gap[0] + SECOND)  # The gap's ends were rounded down.
        return ", ".join(span.name for span in spans if span.start.tick < end and span.end_tick > start)

    shown = sorted(sorted(found, key=lambda gap: (not touched(gap), gap[0] - gap[1]))[:_MOST_GAPS])
    rows: list[Sequence[Cell]] = [
        [
            stretch(case.time_at(gap[0]), case.time_at(gap[1]), case.zone),
            duration((gap[1] - gap[0]) / SECOND),
            ", ".join(dict.fromkeys(found[gap])),
            gap[2],
            touched(gap) or "no sampling",
        ]
        for gap in shown
    ]
    blocks: list[Block] = [Heading("Gaps in the analyzers' readings")]
    blocks.append(table(["When", "Length", "Channels", "What", "Touches"], rows) if rows else Paragraph("None."))
    if len(found) > len(shown):
        text = (
            f"{len(found) - len(shown)} more are not listed: they are shorter, or touch no sampling. "
            "Each period's coverage counts them all."
        )
        blocks.append(Paragraph(text, "note"))
    return blocks
