"""An analyzer's drift series and laboratory checks, as one ledger holds them."""

from collections.abc import Collection, Iterator, Sequence

from zerospan_budget.drift import DriftStatistics, running_detection_limits

from ..campaigns.history import PAIRS_LISTED, Series
from ..campaigns.ledger import Ledger
from ..entries import Entry, PairJudged
from ..laboratory.entries import LabWithdrawn
from ..laboratory.results import lab_result
from ..setup import ChannelSetup
from ..travel.labs import known_lab_checks
from .document import Block, Cell, Facts, Heading, Paragraph
from .words import digits, figure, sentence, spoken, table, titled, when

STATISTICS = (
    "Δ = before − after, with span readings first scaled by level/span gas. D is the mean of Δ, and s its standard "
    "deviation with n − 1. Detection limit = |D(zero)| + 3·s(zero). With 10 pairs or fewer the statistics are "
    "provisional and not in use. Void pairs count, since they show how the analyzer behaves."
)


def series_title(channel: ChannelSetup, series: Series) -> str:
    return (
        f"{channel.name}, serial number {channel.serial_number}, range {channel.range:g} {channel.unit}, "
        f"level {digits(series.level)} {channel.unit}"
    )


def statistics_facts(statistics: DriftStatistics, unit: str) -> Facts:
    spreads = {
        "D(zero)": statistics.zero.mean,
        "s(zero)": statistics.zero.s,
        "D(span)": statistics.span.mean,
        "s(span)": statistics.span.s,
        "Detection limit": statistics.detection_limit,
    }
    count = figure(statistics.n, 12, "(provisional)" if statistics.provisional else "")
    return Facts([("Pairs counted", count), *((label, figure(value, 5, unit)) for label, value in spreads.items())])


def pair_blocks(series: Series, zone: str, *, whole: bool = False) -> Iterator[Block]:
    """An instrument's report has the `whole` series. A campaign's would grow by a page every few weeks."""
    limits = iter(running_detection_limits(series.counted) if whole else ())
    listed = series.pairs if whole else series.pairs[-PAIRS_LISTED:]
    if earlier := len(series.pairs) - len(listed):
        text = f"The statistics cover {earlier} earlier pairs too, which are listed by: zerospan report --instrument"
        yield Paragraph(f"{text} {listed[0].channel.serial_number}", "note")
    rows: list[Sequence[Cell]] = []
    for pair in listed:
        readings, scaled = pair.readings, pair.at_level(series.level)
        day = None if pair.time is None else when(pair.time, zone, "%Y-%m-%d")
        gases = " then ".join(dict.fromkeys(map(digits, (pair.span_gas_before, pair.span_gas_after))))
        rows.append(
            [
                pair.id,
                ", ".join(dict.fromkeys(filter(None, [pair.title, day]))),
                gases,
                *map(figure, (readings.zero_before, readings.zero_after, readings.span_before, readings.span_after)),
                *(figure(round(delta, 9), 5) for delta in (scaled.zero_delta, scaled.span_delta)),
                figure(next(limits), 4) if whole and not pair.left_out else None,
                pair.status or "imported",
                "; ".join(pair.left_out),
            ]
        )
    headers = ["Pair", "Campaign", "Span gas", "Zero before", "Zero after", "Span before", "Span after"]
    yield table([*headers, "Δ zero", "Δ span", "Det. limit", "Verdict", "Left out"], rows)
    if sources := {pair.seq: pair.source for pair in series.pairs if pair.source and not pair.station}:
        names = "; ".join(f"pairs {seq}.x from {source}" for seq, source in sources.items())
        yield Paragraph(f"Imported: {names}.", "note")
    origins: dict[int, dict[str, None]] = {}
    for pair in series.pairs:
        if pair.station:
            origin = f"{pair.source} as imported on {pair.station}" if pair.source else pair.station
            origins.setdefault(pair.seq, {})[origin] = None
    if origins:
        names = "; ".join(f"pairs {seq}.x from {' and '.join(each)}" for seq, each in origins.items())
        yield Paragraph(f"Brought in by a history file: {names}.", "note")


def lab_checks_of(ledger: Ledger, channel: ChannelSetup) -> list[int]:
    key = channel.series_key
    own = [seq for seq, check in ledger.lab_checks.items() if ledger.channels[check.channel].series_key == key]
    return sorted(own, key=lambda seq: ledger.lab_checks[seq].at.time)


def lab_blocks(
    ledger: Ledger, channel: ChannelSetup, seqs: Sequence[int], zone: str, *, every_imported: bool = False
) -> list[Block]:
    """The record's own checks in `seqs`, and those of other records: all, or the ones in use."""
    in_use = ledger.lab_record(channel, None).checks
    rows: list[Sequence[Cell]] = []
    for known in known_lab_checks(ledger, channel):
        check = known.check
        used = in_use.get(check.test) == check and known.withdrawn is None
        if not ((used or every_imported) if known.station else known.seq in seqs):
            continue
        found = lab_result(check, channel)
        steps = [
            f"{step.name}{'' if step.gas is None else f' ({digits(step.gas)} {step.unit or channel.unit})'}: "
            f"{digits(step.reading)}"
            for step in check.steps
        ]
        if check.test in ("linearity", "detection-limit"):
            steps = [
                ("" if step.gas is None else f"{digits(step.gas)}: ") + digits(step.reading) for step in check.steps
            ]
        verdict = {True: "Passed: ", False: "FAILED: ", None: ""}[found.passed]
        state = "yes" if used else "no" if known.withdrawn is None else "withdrawn"
        done = f"{when(check.at.time, zone, '%Y-%m-%d')}, {'guided' if check.guided else 'typed'}"
        done += f", {check.by}" if check.by else ""
        done += f", on {known.station}" if known.station else ""
        words = sentence(verdict + found.words)
        rows.append(
            [known.name, spoken(check.test), done, "; ".join(steps), figure(found.value, 4, found.unit), words, state]
        )
    headers = ["Entry", "Test", "Done", "Gases and readings", "Value", "Result", "In use"]
    return [Heading(f"Laboratory checks of {channel.name}"), table(headers, rows)] if rows else []


def judgements(decisions: Sequence[Entry], pairs: Collection[str], labs: Collection[int], zone: str) -> list[Block]:
    """Who took any of these pairs or laboratory checks out, or put them back."""
    rows: list[Sequence[Cell]] = []
    for entry in decisions:
        body = entry.body
        if isinstance(body, PairJudged) and body.pair in pairs:
            what = f"pair {body.pair} {'excluded' if body.excluded else 'restored'}"
        elif isinstance(body, LabWithdrawn) and body.entry in labs:
            what = f"laboratory check {body.entry} withdrawn"
        else:
            continue
        rows.append([str(entry.seq), when(entry.time, zone), body.by, what, body.reason])
    return titled("Exclusions from the history", ["Entry", "When", "Who", "What", "Why"], rows)
