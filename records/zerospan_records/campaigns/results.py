"""A period's result for each channel: mean, drift verdict, budgets and class, or the reason why there is none."""

from collections.abc import Container
from dataclasses import dataclass
from functools import cached_property

from zerospan_budget.copying import replace
from zerospan_budget.display import duration, significant
from zerospan_budget.errors import Undefined
from zerospan_budget.units import parse_share

from ..setup import ChannelSetup
from ..times import SECOND
from .assessment import Assessment, Basis, assess, basis_of
from .brief import BriefReference, assess_briefly
from .campaign import Campaign, Period
from .ledger import Ledger
from .means import ChannelSums, PeriodSums
from .pairs import Interval
from .reference import oxygen_channel, with_reference

_WORST_FIRST = ("void", "unchecked", "corrected", "ok")


@dataclass(frozen=True)
class ChannelResult:
    channel: ChannelSetup
    name: str
    count: int
    coverage: float
    mean_raw: float | None
    drift: str
    intervals: tuple[Interval, ...]
    assessment: Assessment | None
    no_result: str | None
    warnings: tuple[str, ...]
    over_range: int

    @property
    def mean(self) -> float | None:
        return self.assessment.budget.value if self.assessment else None


@dataclass(frozen=True)
class PeriodResult:
    period: Period
    seconds: float
    channels: tuple[ChannelResult, ...]
    warnings: tuple[str, ...]


def period_result(
    ledger: Ledger, sums: PeriodSums, brief: Container[int] = (), kept: "KeptGrounds | None" = None
) -> PeriodResult:
    """Whoever asks again and again can bring back what was `kept`, and name channels whose budget may be `brief`."""
    kept = {} if kept is None else kept
    campaign, period = sums.campaign, sums.period
    shown = _channels_to_show(campaign, sums)
    results = {name: _channel_result(ledger, sums, each, name, brief, kept) for name, each in shown.items()}
    oxygen, oxygen_note = _oxygen(campaign, results)
    oxygen_over_range = not isinstance(oxygen, str) and sums.channels[oxygen.basis.channel.number].over_range
    brief_reference = BriefReference(campaign.setup, campaign.details, oxygen)
    for name, result in results.items():
        if result.assessment is None:
            continue
        if result.channel.number in brief:
            assessment = brief_reference(result.assessment)
        else:
            assessment = with_reference(result.assessment, campaign.setup, campaign.details, oxygen)
        warnings = list(result.warnings)
        if assessment.no_reference:
            warnings.append(f"No value at reference conditions: {assessment.no_reference}.")
        if assessment.reference and oxygen_note:
            warnings.append(oxygen_note)
        # With its highest readings left out, a mean can still show an excess, but not compliance.
        if (result.over_range or oxygen_over_range) and assessment.conformity not in (None, "D"):
            assessment = assessment.without_class()
        results[name] = replace(result, assessment=assessment, warnings=tuple(warnings))
    warnings = [
        "The computer restarted with a wrong clock in this period, so its length and coverage are uncertain."
        if step.downtime_unknown
        else "The clock was stepped in this period. Its length comes from the monotonic clock."
        for step in ledger.timeline.steps_between(period.start.tick, sums.end)
    ]
    seconds = (sums.end - period.start.tick) / SECOND
    return PeriodResult(period, seconds, tuple(results.values()), tuple(dict.fromkeys(warnings)))


def _channels_to_show(campaign: Campaign, sums: PeriodSums) -> dict[str, ChannelSums]:
    """Where an analyzer was replaced, the one that measured keeps the name."""
    current = {channel.number for channel in campaign.setup.channels}
    shown: dict[str, ChannelSums] = {}
    for each in sorted(sums.channels.values(), key=lambda each: -each.stored):
        channel = each.channel
        if channel.name not in shown and (each.stored or channel.number in current):
            shown[channel.name] = each
        elif each.stored:
            shown[f"{channel.name} ({channel.serial_number}, {channel.range:g} {channel.unit})"] = each
    places = {number: place for place, number in enumerate(campaign.channels)}
    return dict(sorted(shown.items(), key=lambda item: places[item[1].channel.number]))


def _oxygen(campaign: Campaign, results: dict[str, ChannelResult]) -> tuple[Assessment | str, str | None]:
    if campaign.details.oxygen_reference is None:
        return "the campaign has no reference oxygen", None
    try:
        result = results[oxygen_channel(campaign.setup, campaign.details).name]
    except Undefined as reason:
        return str(reason), None
    if result.assessment is None:
        return f"{result.name} has no result", None
    unchecked = result.drift == "unchecked"
    return result.assessment, f"The oxygen correction uses {result.name}, which is unchecked." if unchecked else None


class _Grounds:
    """What a channel's result rests on, whatever its readings."""

    def __init__(
        self, ledger: Ledger, period: PeriodSums, channel: ChannelSetup, intervals: tuple[Interval, ...]
    ) -> None:
        self._ledger, self._campaign, self._channel, self._intervals = ledger, period.campaign, channel, intervals
        self.drift = min((each.status for each in intervals), key=_WORST_FIRST.index, default="unchecked")
        self.least_coverage = parse_share(period.campaign.rules.least_coverage)
        self.uncorrected = [response for each in intervals if each.status != "corrected" for response in each.responses]
        self.corrected = [each.responses for each in intervals if each.status == "corrected"]
        lab_t90 = ledger.lab_record(channel, period.campaign).value("response-time")
        # The length matters only once the period has ended, and is then fixed.
        seconds, running = (period.end - period.period.start.tick) / SECOND, period.period.end is None
        self.warnings = _check_warnings(period.campaign, intervals, seconds, running, lab_t90)
        if any(each.verdict and ledger.timeline.uncertain_between(each.start, each.end) for each in intervals):
            self.warnings.append(
                "The computer restarted with a wrong clock between the checks, so a correction in time may be off."
            )

    @cached_property
    def basis(self) -> Basis:
        check = next((check for each in self._intervals for check in (each.before, each.after) if check), None)
        return basis_of(self._ledger, self._campaign, self._channel, check)


KeptGrounds = dict[tuple[int, int], _Grounds]
"""By channel and number of intervals begun, for one period in one ledger."""


def _channel_result(
    ledger: Ledger, period: PeriodSums, sums: ChannelSums, name: str, brief: Container[int], kept: KeptGrounds
) -> ChannelResult:
    channel = sums.channel
    intervals = tuple([each for each in sums.intervals if each.start < period.end] or sums.intervals[:1])
    if (key := (channel.number, len(intervals))) not in kept:
        kept[key] = _Grounds(ledger, period, channel, intervals)
    grounds = kept[key]
    drift, least = grounds.drift, grounds.least_coverage
    mean, coverage = sums.mean, sums.coverage(period.end)
    running = period.period.end is None

    assessment = no_result = None
    if drift == "void":
        no_result = next(filter(None, (each.void_reason for each in intervals)))
    elif mean is None:
        no_result = "there is no valid reading"
    elif coverage < least and not running:
        no_result = f"valid readings cover {100 * coverage:.1f} % of the period, and {100 * least:.1f} % is needed"
    elif channel.number in brief:
        assessment = assess_briefly(grounds.basis, mean, grounds.uncorrected)
    else:
        assessment = assess(grounds.basis, mean, grounds.uncorrected, grounds.corrected)

    warnings = [f"No result: {no_result}."] if no_result else []
    warnings += grounds.warnings
    if running and sums.count and coverage < least:
        warnings.append(f"Valid readings cover only {100 * coverage:.0f} % of the period so far.")
    if sums.over_range:
        warnings.append(
            f"{sums.over_range} readings were over range and are left out, so the mean is too low to show compliance."
        )
    if sums.flagged:
        warnings.append(f"The instrument flagged {sums.flagged} of the {sums.count} readings with a warning.")
    if assessment and assessment.below_detection_limit:
        limit = significant(assessment.basis.detection_limit)
        warnings.append(f"The mean is under the detection limit: report it as < {limit} {channel.unit}.")
    return ChannelResult(
        channel,
        name,
        sums.count,
        coverage,
        sums.mean_raw,
        drift,
        intervals,
        assessment,
        no_result,
        tuple(warnings),
        sums.over_range,
    )


def _check_warnings(
    campaign: Campaign, intervals: tuple[Interval, ...], seconds: float, running: bool, lab_t90: float | None
) -> list[str]:
    found = []
    for each in intervals:
        if each.before is None:
            found.append("There is no check before this period.")
        elif each.before.as_left is None:
            found.append("The analyzer was adjusted at the check before, and its as-left values are unknown.")
        if each.after is None and not running:
            found.append("There is no check after this period.")
        found += [f"Its pair of checks stays out of the statistics: {flag}." for flag in each.flags]
        t90 = (
            max((check.values.t90_s or 0.0 for check in (each.before, each.after) if check), default=0.0)
            or lab_t90
            or 0.0
        )
        if not running and t90 > parse_share(campaign.rules.longest_response) * seconds:
            found.append(f"T90 is {duration(t90)}, more than {campaign.rules.longest_response} of the period.")
    return list(dict.fromkeys(found))
