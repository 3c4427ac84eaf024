"""The analyzers, their checks and cylinders, and the verdict on each pair of checks."""

from collections.abc import Iterator, Sequence

from zerospan_budget.analyzer import DEFAULT_SPAN_GAS

from ..campaigns.pairs import intervals_of
from ..setup import Cylinder
from ..times import local
from .case import Case
from .document import Block, Cell, Paragraph, Section
from .words import figure, fixed, sentence, stretch, titled, when

Row = Sequence[Cell]
_DRIFT = (
    "A pair runs from one check's as-left values to the next one's as-found values. Drift is after − before, as a "
    "share of the span gas; after a change of cylinder the second span reading is first scaled to the first cylinder."
)
_CORRECTION = {
    "linear-in-time": "A and B run in a straight line from 1 to 2, and each reading is corrected at its own time.",
    "mean": "A and B are the means of the two checks' own, and hold throughout.",
}


def checks(case: Case) -> Section:
    campaign = case.campaign
    analyzers: list[Row] = [
        [
            each.name,
            each.serial_number,
            each.gas,
            figure(each.range, unit=each.unit),
            "wet" if each.wet else "dry",
            "by import" if each.log else figure(each.interval),
            figure(each.molar_mass),
            each.sheet_source or "none: default figures",
        ]
        for each in campaign.channels.values()
    ]
    headers = ["Channel", "Serial number", "Gas", "Range", "Basis", "Interval, s", "M, g/mol", "Budget file"]
    blocks = titled("Analyzers", headers, analyzers)
    if not campaign.checks:
        return Section("Checks", [*blocks, Paragraph("No check was made.", "warning")])
    blocks += titled("Cylinders", ["Cylinder", "Contents", "Uncertainty", "Certificate", "Expires"], _cylinders(case))
    headers = ["Check", "When", "How", "Channel", "Cylinder", "Zero gas", "Span gas"]
    blocks += titled(
        "Checks", [*headers, "Zero found", "Span found", "Zero left", "Span left", "T90, s"], [*_checks(case)]
    )
    blocks.append(
        Paragraph(
            "A check goes by its entry number in the record. Values are in the channel's unit, and the gas was fed at "
            "the probe unless it says direct. A T90 with * lacks the line's delay; with no T90, none was measured.",
            "note",
        )
    )
    return Section("Checks", [*blocks, *_verdicts(case)])


def _cylinders(case: Case) -> list[Row]:
    last_used: list[tuple[Cylinder, int]] = []
    for check in sorted(case.campaign.checks.values(), key=lambda check: check.start.time):
        for cylinder in filter(None, (check.cylinder, check.zero_cylinder)):
            last_used = [*(each for each in last_used if each[0] != cylinder), (cylinder, check.start.time)]
    rows: list[Row] = []
    for cylinder, time in sorted(last_used, key=lambda each: each[0].id):
        expired = cylinder.expires and cylinder.expires < local(time, case.zone).date()
        rows.append(
            [
                cylinder.id,
                ", ".join(f"{gas} {value}" for gas, value in cylinder.contents.items()),
                str(cylinder.uncertainty or f"not stated: the budget file's, or else {DEFAULT_SPAN_GAS}"),
                cylinder.certificate_number or "not stated",
                f"{cylinder.expires or 'not stated'}{', EXPIRED when used' if expired else ''}",
            ]
        )
    return rows


def _checks(case: Case) -> Iterator[Row]:
    for seq, check in sorted(case.campaign.checks.items(), key=lambda item: (item[1].start.tick, item[0])):
        how = [check.role, "guided" if check.guided else "typed", check.direct and "direct", check.by]
        zero = f", zero {check.zero_cylinder.id}" if check.zero_cylinder else ""
        for values in check.channels:
            left = values.left
            yield [
                str(seq),
                when(check.start.time, case.zone, "%Y-%m-%d %H:%M"),
                ", ".join(each for each in how if isinstance(each, str)),
                case.label(case.campaign.channels[values.channel]),
                check.cylinder.id + zero,
                *map(figure, (values.zero_gas, values.span_gas, values.found.zero, values.found.span)),
                *(map(figure, (left.zero, left.span)) if left else ("unknown", "unknown")),
                figure(values.t90_s, 3, "" if values.t90_has_delay else "*"),
            ]


def _verdicts(case: Case) -> list[Block]:
    campaign = case.campaign
    verdicts: list[Row] = []
    corrections: list[Row] = []
    for channel in campaign.channels.values():
        for each in intervals_of(campaign, channel):
            before, after, verdict = each.before, each.after, each.verdict
            pair = f"{before.seq if before else 'none'} to {after.seq if after else 'none'}"
            reason = verdict.reason if verdict else each.failure or "a check, or its as-left values, is lacking"
            verdicts.append(
                [
                    case.label(channel),
                    pair,
                    ", ".join(span.name for span in campaign.spans.values() if each.overlaps(span)),
                    fixed(100 * verdict.zero_drift if verdict else None, 2),
                    fixed(100 * verdict.span_drift if verdict else None, 2),
                    each.status,
                    sentence(reason),
                ]
            )
            if verdict and (line := verdict.correction) and before and after:
                terms = line.gain_before, line.intercept_before, line.gain_after, line.intercept_after
                times = stretch(before.check.end.time, after.check.start.time, case.zone)
                corrections.append([case.label(channel), pair, times, *map(figure, terms)])
    headers = ["Channel", "Checks", "Encloses", "Zero drift, %", "Span drift, %", "Verdict", "Reason"]
    blocks = [*titled("Drift verdicts", headers, verdicts), Paragraph(_DRIFT, "note")] if verdicts else []
    if corrections:
        blocks += titled("Corrections", ["Channel", "Checks", "From 1 to 2", "A1", "B1", "A2", "B2"], corrections)
        blocks += [
            Paragraph("corrected = (c − B)/A, with A = (s − z)/(S − Z) and B = z − A·Z", "formula"),
            Paragraph(
                "c is a reading, z and s are a check's zero and span readings, and Z and S the gases' values. "
                + _CORRECTION[campaign.rules.correction],
                "note",
            ),
        ]
    return blocks
