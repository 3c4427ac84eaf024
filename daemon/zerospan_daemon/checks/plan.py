"""What a check is made with, what it warns of, and what it tells once it is saved."""

from collections.abc import Sequence
from dataclasses import dataclass

from zerospan_budget.errors import InputError
from zerospan_budget.units import parse_share
from zerospan_budget.verdict import check_failure
from zerospan_records import entries as e
from zerospan_records.campaigns.campaign import Campaign
from zerospan_records.campaigns.ledger import Ledger
from zerospan_records.campaigns.pairs import earlier_direct, intervals_of
from zerospan_records.campaigns.views import check_view, pair_view
from zerospan_records.setup import ChannelSetup, Cylinder, find_channel
from zerospan_records.times import local

from ..client import Json

_GAS_FOR_T90 = (0.5, 0.9)  # of range


@dataclass(frozen=True)
class PlannedChannel:
    channel: ChannelSetup
    zero_gas: float
    span_gas: float

    def checked(
        self, found: e.ZeroSpan, left: e.ZeroSpan, t90_s: float | None, t90_has_delay: bool = True
    ) -> e.CheckedChannel:
        return e.CheckedChannel(
            channel=self.channel.number,
            zero_gas=self.zero_gas,
            span_gas=self.span_gas,
            found=found,
            left=left,
            t90_s=t90_s,
            t90_has_delay=t90_has_delay,
        )


@dataclass(frozen=True)
class CheckPlan:
    campaign: Campaign
    role: e.Role
    channels: tuple[PlannedChannel, ...]
    cylinder: Cylinder
    zero_cylinder: Cylinder | None
    direct: bool
    by: str | None

    @property
    def numbers(self) -> set[int]:
        return {each.channel.number for each in self.channels}

    def gas_warnings(self, at: e.Moment) -> list[str]:
        day = local(at.time, self.campaign.setup.timezone).date()
        warnings = [
            f"Cylinder {cylinder.id} expired on {cylinder.expires}."
            for cylinder in (self.cylinder, self.zero_cylinder)
            if cylinder and cylinder.expires and cylinder.expires < day
        ]
        return warnings + [
            f"{each.channel.name}: the span gas is above the range of {each.channel.range:g} {each.channel.unit}."
            for each in self.channels
            if each.span_gas > each.channel.range
        ]

    def check(self, start: e.Moment, end: e.Moment, values: Sequence[e.CheckedChannel], *, guided: bool) -> e.Check:
        warnings = self.gas_warnings(start)
        for each, measured in zip(self.channels, values, strict=True):
            warnings += self._reading_warnings(each, measured)
        return e.Check(
            by=self.by,
            campaign=self.campaign.seq,
            role=self.role,
            start=start,
            end=end,
            guided=guided,
            direct=self.direct,
            cylinder=self.cylinder,
            zero_cylinder=self.zero_cylinder,
            channels=tuple(values),
            warnings=tuple(warnings),
        )

    def _reading_warnings(self, each: PlannedChannel, measured: e.CheckedChannel) -> list[str]:
        channel, warnings = each.channel, []
        for name, reading, gas, advice in (
            ("zero", measured.found.zero, each.zero_gas, "the zero gas's {gas}. Look for a leak"),
            (
                "span",
                measured.found.span,
                each.span_gas,
                "cylinder {cylinder}'s {gas}. Is it the right one, and not empty",
            ),
        ):
            if (share := abs(reading - gas) / each.span_gas) > parse_share(self.campaign.rules.span_warning):
                what = advice.format(gas=f"{gas:g} {channel.unit}", cylinder=self.cylinder.id)
                ending = "?" if name == "span" else "."
                warnings.append(
                    f"{channel.name}: the {name} reading {reading:.4g} is {100 * share:.1f} % from {what}{ending}"
                )
        if measured.t90_s and not _GAS_FOR_T90[0] <= each.span_gas / channel.range <= _GAS_FOR_T90[1]:
            warnings.append(f"{channel.name}: T90 needs a gas at 50 to 90 % of range. A span gas near 80 % is advised.")
        return warnings

    def summary(self, outcome: Json) -> str:
        """For the event log."""
        readings = "; ".join(
            f"{each['name']} zero {each['found']['zero']:.4g}, span {each['found']['span']:.5g}"
            for each in outcome["channels"]
        )
        verdicts = [f"{pair['name']} {pair['verdict']}: {pair['reason']}." for pair in outcome["pairs"]]
        return " ".join([f"Check {self.role} with {self.cylinder.id}: {readings}.", *verdicts, *outcome["warnings"]])


def plan_check(
    campaign: Campaign,
    role: e.Role,
    names: Sequence[str],
    cylinder_id: str,
    zero_cylinder_id: str | None,
    direct: bool,
    by: str | None,
) -> CheckPlan:
    """With no channel named, the check takes every channel whose gas the cylinder holds."""
    setup = campaign.setup
    cylinder = setup.cylinder(cylinder_id)
    zero_cylinder = setup.cylinder(zero_cylinder_id) if zero_cylinder_id else None
    channels = [find_channel(setup.channels, name) for name in names] or [
        channel for channel in setup.channels if cylinder.value_for(channel)
    ]
    if not channels:
        raise InputError(f"no channel measures a gas in cylinder {cylinder.id!r}. Choose another")
    planned = []
    for channel in channels:
        if channels.count(channel) > 1:
            raise InputError(f"{channel.name} is named twice. Name it once")
        if not (span_gas := cylinder.value_for(channel)):
            holds = ", ".join(cylinder.contents) or "nothing"
            raise InputError(
                f"cylinder {cylinder.id!r} holds {holds}, not {channel.gas}. Check {channel.name} with another"
            )
        zero_gas = (zero_cylinder and zero_cylinder.value_for(channel)) or 0.0
        if zero_gas >= span_gas:
            raise InputError(f"the zero gas holds as much {channel.gas} as the span gas. Are the cylinders swapped?")
        planned.append(PlannedChannel(channel, zero_gas, span_gas))
    return CheckPlan(campaign, role, tuple(planned), cylinder, zero_cylinder, direct, by)


def check_outcome(ledger: Ledger, campaign: Campaign, seq: int) -> Json:
    """A saved check, with the verdict on each pair that it completes."""
    check = campaign.checks[seq]
    view = check_view(campaign, seq, check)
    pairs, warnings = [], list(check.warnings)
    for values in check.channels:
        channel = campaign.channels[values.channel]
        every = campaign.checks_of(channel.number)
        own = next(each for each in every if each.seq == seq)
        closed = [
            interval
            for interval in intervals_of(campaign, channel)
            if interval.verdict
            and seq in (interval.before and interval.before.seq, interval.after and interval.after.seq)
        ]
        for interval in closed:
            statistics, _ = ledger.statistics_for(channel, values.span_gas, None)
            pairs.append(pair_view(channel, interval) | {"statistics": statistics and statistics.to_json()})
            warnings += [f"{channel.name}: the pair stays out of the statistics: {flag}." for flag in interval.flags]
        if not closed and check.role == "after":
            warnings.append(
                f"{channel.name}: no verdict, since this check closes no period that has a check before it."
            )
        if check.role != "after" and own.as_left:
            limits = campaign.rules.limits(channel.unit, channel.molar_mass)
            direct = earlier_direct(every[: every.index(own)])
            if failure := check_failure(own.as_left, limits, direct, is_direct=check.direct):
                warnings.append(f"{channel.name}: {failure}. Periods after this check will be void.")
    return {"message": f"The check {check.role} is saved.", **view, "pairs": pairs, "warnings": warnings}
