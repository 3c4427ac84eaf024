"""The instrument report: one analyzer's history and detection limit, for the yearly review."""

import time
from collections.abc import Iterator, Sequence
from typing import get_args

from zerospan_budget.drift import PROVISIONAL_UP_TO, running_detection_limits
from zerospan_budget.errors import InputError, suggest
from zerospan_budget.gases import gas_key

from ..campaigns import history
from ..campaigns.ledger import Ledger
from ..entries import SetupChanged
from ..laboratory.entries import Test
from ..laboratory.results import A_YEAR, lab_result
from ..setup import ChannelSetup
from ..store.archive import Archive
from .document import Block, Cell, Document, Facts, Heading, Paragraph, Plot, Section, Series
from .history import STATISTICS, judgements, lab_blocks, lab_checks_of, pair_blocks, series_title, statistics_facts
from .provenance import footer, record_blocks
from .words import digits, figure, spoken, table, when

Row = Sequence[Cell]


def instrument_report(ledger: Ledger, archive: Archive, instrument_or_serial: str, now: int | None = None) -> Document:
    """What is due goes by `now`, or else by today: a van that has stood idle has an old record."""
    now = max(time.time_ns() // 1000, ledger.time) if now is None else now
    channels = _channels(ledger, instrument_or_serial)
    zone, serial = ledger.setup.timezone, channels[0].serial_number
    decisions = list(ledger.decisions)
    setups = [entry.body for entry in decisions if isinstance(entry.body, SetupChanged)]
    own = [each for each in setups if any(channel.serial_number == serial for channel in each.setup.channels)]
    simulated = any(each.setup.simulated for each in own)
    names = ", ".join(dict.fromkeys(channel.instrument for channel in channels))
    first: list[Block] = []
    if simulated:
        first.append(Paragraph("This is a simulated van. No figure here is a measurement.", "warning"))
    headers = ["Channel", "Range", "Level", "Pairs", "Left out", "s(zero)", "s(span)", "Detection limit in use", "From"]
    first += [
        Facts(
            [
                ("Instrument", names),
                ("Serial number", serial),
                ("Station", ledger.setup.station),
                ("Newest decision", f"{when(ledger.time, zone)} ({zone})"),
            ]
        ),
        Heading("Drift and detection limit"),
        table(headers, [row for each in channels for row in _overview(ledger, each)], ["Detection limit in use"]),
        Paragraph(STATISTICS, "note"),
        Heading(f"Laboratory checks due, as of {when(now, zone, '%Y-%m-%d')}"),
        table(
            ["Channel", "Test", "Last made", "Due by", "State"],
            [row for each in channels for row in _due(ledger, each, now)],
        ),
    ]
    sections = [Section("Summary", first)]
    for channel in channels:
        every, labs = ledger.series_of(channel), lab_checks_of(ledger, channel)
        blocks = [block for series in every for block in _series(channel, series, zone)]
        blocks = blocks or [Paragraph("It has no pair of checks yet.")]
        blocks += lab_blocks(ledger, channel, labs, zone, every_imported=True)
        blocks += judgements(decisions, {pair.id for series in every for pair in series.pairs}, labs, zone)
        sections.append(Section(f"{channel.name}, {channel.range:g} {channel.unit}", blocks, new_page=bool(every)))
    digest = archive.hash_at(ledger.seq)
    sections.append(Section("Record", record_blocks((each.version for each in own), ledger.seq, digest)))
    subject = f"{names}, serial number {serial}"
    return Document(
        "Instrument report", subject, sections, footer(subject, ledger.seq, digest), "SIMULATED" if simulated else ""
    )


def _channels(ledger: Ledger, name: str) -> list[ChannelSetup]:
    """An id means the analyzer that has it now. A serial number also finds one that has left the station."""
    every = [*ledger.setup.channels, *reversed(ledger.channels.values())]
    found = [each for each in every if each.instrument == name] or [
        each for each in every if each.serial_number == name
    ]
    if not found:
        known = dict.fromkeys(key for each in every for key in (each.instrument, each.serial_number))
        raise InputError(f"the record has no analyzer {name!r}. {suggest(name, known)}")
    channels: dict[object, ChannelSetup] = {}
    for each in every:
        if each.serial_number == found[0].serial_number:
            channels.setdefault(each.series_key, each)
    return list(channels.values())


def _overview(ledger: Ledger, channel: ChannelSetup) -> Iterator[Row]:
    laboratory = ledger.lab_record(channel, None).value("detection-limit")
    for series in ledger.series_of(channel) or [history.Series(0.0)]:
        statistics = series.statistics
        field = None if statistics.provisional else statistics.detection_limit
        yield [
            channel.name,
            figure(channel.range, unit=channel.unit),
            figure(series.level or None),
            figure(statistics.n, 12, "(provisional)" if statistics.provisional else ""),
            figure(len(series.pairs) - statistics.n, 12),
            figure(statistics.zero.s, 3),
            figure(statistics.span.s, 3),
            figure(field or laboratory or None, 3, channel.unit) or "none",
            "the field" if field else "the laboratory" if laboratory else None,
        ]


def _due(ledger: Ledger, channel: ChannelSetup, now: int) -> Iterator[Row]:
    checks, zone = ledger.lab_record(channel, None).checks, ledger.setup.timezone
    name = f"{channel.name}, {channel.range:g} {channel.unit}"
    for test in get_args(Test):
        if check := checks.get(test):
            due = check.at.time + A_YEAR
            failed = lab_result(check, channel).passed is False
            state = "DUE: it failed" if failed else "DUE: over a year old" if now > due else "in date"
            yield [name, spoken(test), when(check.at.time, zone, "%Y-%m-%d"), when(due, zone, "%Y-%m-%d"), state]
        elif test != "converter" or gas_key(channel.gas) in ("nox", "no2"):
            yield [name, spoken(test), None, None, "DUE: none is recorded"]


def _series(channel: ChannelSetup, series: history.Series, zone: str) -> Iterator[Block]:
    statistics = series.statistics
    yield Heading(series_title(channel, series))
    yield statistics_facts(statistics, channel.unit)
    yield from (Paragraph(text, "warning") for text in statistics.warnings)
    places = range(1, len(series.pairs) + 1)
    ticks = [(float(place), series.pairs[place - 1].id) for place in places[:: len(places) // 10 + 1]]
    counted = [place for place in places if not series.pairs[place - 1].left_out]
    for name, spread in (("zero", statistics.zero), ("span", statistics.span)):
        if spread.mean is None or spread.s is None:
            continue
        deltas = {place: getattr(series.pairs[place - 1].at_level(series.level), f"{name}_delta") for place in places}
        dots = [Series("counted", [(place, deltas[place]) for place in counted], "dots")]
        if left_out := [(place, delta) for place, delta in deltas.items() if place not in counted]:
            dots.append(Series("left out", left_out, "dots"))
        # The title names the lines, since a label would cover the newest pair.
        levels = [(spread.mean + width * spread.s, "") for width in (-3, 0, 3)]
        title = f"Control chart of Δ {name}, with lines at D and D ± 3s"
        yield Plot(title, "Pair", channel.unit, dots, levels, x_ticks=ticks)
        if outside := [place for place in counted if spread.s and abs(deltas[place] - spread.mean) > 3 * spread.s]:
            words = ", ".join(f"{series.pairs[place - 1].id} ({digits(deltas[place], 4)})" for place in outside)
            yield Paragraph(f"Δ {name} lies over 3s from D for pair {words}.", "warning")
    running = zip(counted, running_detection_limits(series.counted), strict=True)
    limits = [(float(place), limit) for place, limit in running if limit is not None]
    if len(limits) > 1:
        # The first limit comes with the second pair. The two lines share a point, so that they join.
        lines = [Series("provisional", limits[:PROVISIONAL_UP_TO], "faint")]
        if established := limits[PROVISIONAL_UP_TO - 1 :]:
            lines.append(Series("established", established))
        yield Plot("Detection limit after each pair", "Pair", channel.unit, lines, x_ticks=ticks)
    yield from pair_blocks(series, zone, whole=True)
