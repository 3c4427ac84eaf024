"""From each period's readings to its results, step by step, with the budgets."""

from collections.abc import Iterator

from zerospan_budget.budget import Budget
from zerospan_budget.display import duration
from zerospan_budget.errors import Undefined
from zerospan_budget.reference import as_mass_concentration

from ..campaigns.assessment import Assessment
from ..campaigns.means import PeriodSums
from ..campaigns.reference import dry_volume_percent, oxygen_channel
from ..campaigns.results import ChannelResult, PeriodResult, period_result
from ..campaigns.views import channel_view
from ..dust.duct_flow import nearest_flow
from .budgets import HOW_ROWS_ADD, budget_blocks, mass_flow_line
from .case import Case
from .document import Block, Heading, Paragraph, Section
from .words import Json, digits, figure, fixed, sentence, stretch, table

_APPROACH = {"field": "Field approach", "datasheet": "Data-sheet approach"}
_MEANS = (
    "A mean is the plain average of the valid readings from the period's start up to its end. Test gas, purge, "
    "over-range and invalid readings and marked-out spans are left out. Coverage is the share of the time that valid "
    "readings stand for. A raw mean with no mean beside it is not a result."
)
_ROWS = (
    "With c the mean: field = s(zero) + (s(span) − s(zero))·c/level, from the drift history, and never under the "
    "smaller s or resolution/√12. Interference is effect × deviation/√3 for each gas (undivided if worked out for this "
    "measurement), summed by sign, and the larger sum counts. Offset is the largest error c − (c − B)/A that an "
    "uncorrected check gives. At reference conditions every row is multiplied by the same factor as the mean; oxygen = "
    "c(ref)·u(O2)/(K − O2), and water = c(ref)·u(water)/(1 − water). ppm becomes mg/m³ by M/22.414."
)


def gases(case: Case) -> Section:
    blocks: list[Block] = [Paragraph(text, "note") for text in (_MEANS, HOW_ROWS_ADD, _ROWS)]
    for period, views in case.periods:
        start, end = period.period.start, period.period.end
        times = stretch(start.time, end.time if end else None, case.zone)
        blocks += [Heading(f"Period {views['name']}: {times} ({duration(period.seconds)})")]
        rows = [
            [
                own.name,
                own.channel.unit,
                figure(own.count, 12),
                fixed(100 * own.coverage, 1),
                figure(own.mean_raw),
                own.drift,
                figure(own.mean),
                figure(view["detection_limit"], 4),
                own.no_result and sentence(own.no_result),
            ]
            for own, view in zip(period.channels, views["channels"], strict=True)
        ]
        headers = ["Channel", "Unit", "Readings", "Coverage, %", "Raw mean", "Verdict", "Mean", "Detection limit"]
        blocks.append(table([*headers, "No result"], rows, ["Mean"]))
        for own, view in zip(period.channels, views["channels"], strict=True):
            if own.assessment:
                blocks += _channel(case, period, own, own.assessment, view)
    return Section("Gas budgets", blocks, new_page=True)


def sampling_oxygen(case: Case, seq: int) -> Iterator[Block]:
    """The budget behind a run's or a bottle's oxygen row, which no period shows."""
    campaign = case.campaign
    if campaign.details.oxygen_reference is None or seq not in campaign.spans:
        return
    try:
        name = oxygen_channel(campaign.setup, campaign.details).name
    except Undefined:
        return
    sums = PeriodSums(campaign, campaign.spans[seq]).read(case.archive, case.archive.last_tick() or 0)
    period = period_result(case.ledger, sums)
    for own in period.channels:
        if own.name == name and own.assessment:
            yield from _channel(case, period, own, own.assessment, channel_view(own) | {"mass_flow": None})
            counts = f"{own.count} readings, which cover {100 * own.coverage:.1f} % of the sampling"
            yield Paragraph(f"From {counts}. Raw mean {digits(own.mean_raw or 0.0)}; verdict {own.drift}.", "note")


def _channel(
    case: Case, period: PeriodResult, own: ChannelResult, assessment: Assessment, view: Json
) -> Iterator[Block]:
    yield Heading(f"{own.name} in {period.period.name}")
    text = f"{_APPROACH[view['budget']['approach']]}: {assessment.reason}."
    if view["mass_flow"] and (flow := nearest_flow([run for run, _ in case.runs], period.period)[0]):
        text += f" The mass flow takes the {flow.name}, and the dry concentration at the measured oxygen."
    yield Paragraph(text)
    yield from _correction(period, own)
    if assessment.reference:
        yield _conversion(case, own, assessment.budget, assessment.reference)
    yield from budget_blocks(view["budget"], converted=view["reference"], parts=False)
    if own.channel.is_oxygen and own.channel.wet and case.campaign.details.water is not None:
        dry = dry_volume_percent(assessment, case.campaign.details)
        water = dry.row("water")
        text = f"Dry: {digits(dry.value)} vol%, u = {digits(dry.u, 5)}, with {digits(water.u, 4)} from the water"
        yield Paragraph(f"{text} ({water.source})", "formula")
    if view["mass_flow"]:
        yield mass_flow_line(view["mass_flow"])


def _correction(period: PeriodResult, own: ChannelResult) -> Iterator[Block]:
    """Nobody corrects thousands of readings by hand, so the raw mean is corrected once as a check."""
    if not any(each.status == "corrected" for each in own.intervals):
        return
    each, end = own.intervals[0], period.period.end
    line = each.verdict.correction if each.verdict else None
    if len(own.intervals) > 1 or not (line and each.before and each.after and end and own.mean_raw is not None):
        yield Paragraph("A check lies within the period: each reading is treated by the pair that it lies in.", "note")
        return
    first, second = each.before.check.end.tick, each.after.check.start.tick
    share = ((period.period.start.tick + end.tick) / 2 - first) / (second - first)
    gain = line.gain_before + (line.gain_after - line.gain_before) * share
    intercept = line.intercept_before + (line.intercept_after - line.intercept_before) * share
    yield Paragraph(
        f"Correction at the period's middle, {share:.5f} of the way from check {each.before.seq} to {each.after.seq}: "
        f"({digits(own.mean_raw)} − {digits(intercept)})/{digits(gain)} = {digits(line.apply(own.mean_raw, share))}. "
        f"Reading by reading, which is what counts: {digits(own.mean or 0.0)}",
        "formula",
    )


def _conversion(case: Case, own: ChannelResult, measured: Budget, reference: Budget) -> Paragraph:
    channel, details, air = own.channel, case.campaign.details, case.campaign.setup.oxygen_in_air
    by_mass = as_mass_concentration(Budget("", 1.0, channel.unit, ()), channel.molar_mass).value
    text = f"To reference conditions: {digits(measured.value)} {channel.unit}"
    if by_mass != 1:
        text += f" × {digits(by_mass)}"
    if channel.wet and details.water is not None:
        text += f" / (1 − {digits(details.water / 100)})"
    for oxygen in reference.parts:
        if oxygen.name == "oxygen":
            text += f" × ({air:g} − {details.oxygen_reference:g})/({air:g} − {digits(oxygen.value)})"
    return Paragraph(f"{text} = {digits(reference.value)} {reference.unit}", "formula")
