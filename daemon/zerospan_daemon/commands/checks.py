"""Zero and span checks, typed in or guided."""

from dataclasses import replace

from zerospan_budget.errors import InputError
from zerospan_records import entries as e
from zerospan_records.files.fields import Number, Positive, Text
from zerospan_records.setup import ChannelSetup

from ..checks.guided import GuidedCheck
from ..checks.plan import CheckPlan, check_outcome, plan_check
from ..checks.procedure import Procedure
from ..client import Json
from ..desk import Desk
from ..station import Station
from .registry import Caller, command, done


def _one_each(plan: CheckPlan, option: str, values: tuple[float, ...]) -> tuple[float, ...]:
    if len(values) != len(plan.channels):
        names = ", ".join(each.channel.name for each in plan.channels)
        raise InputError(f"give {option} once for each channel, in this order: {names}")
    return values


@command("check.typed")
async def typed(
    desk: Desk,
    caller: Caller,
    role: e.Role,
    channels: tuple[str, ...],
    cylinder: str,
    zero: tuple[Number, ...],
    span: tuple[Number, ...],
    zero_left: tuple[Number, ...] = (),
    span_left: tuple[Number, ...] = (),
    t90: tuple[Positive, ...] = (),
    zero_cylinder: str | None = None,
    direct: bool = False,
    at: str | None = None,
    campaign: str | None = None,
    reason: Text = "",
) -> Json:
    found = desk.campaign_to_change(campaign, reason)
    if desk.check_in_progress:
        raise InputError("a guided check is in progress. Let it finish, or cancel it: zerospan check cancel")
    plan = plan_check(found, role, channels, cylinder, zero_cylinder, direct, caller.user)
    if bool(zero_left) != bool(span_left):
        raise InputError("after an adjustment, give both --zero-left and --span-left")
    columns = (
        _one_each(plan, option, values)
        for option, values in (
            ("--zero", zero),
            ("--span", span),
            ("--zero-left", zero_left or zero),
            ("--span-left", span_left or span),
        )
    )
    times = _one_each(plan, "--t90", t90) if t90 else (None,) * len(plan.channels)
    values = []
    for each, seconds, *readings in zip(plan.channels, times, *columns, strict=True):
        as_found, as_left = (
            e.ZeroSpan(zero=readings[0], span=readings[1]),
            e.ZeroSpan(zero=readings[2], span=readings[3]),
        )
        if as_found.span <= as_found.zero or as_left.span <= as_left.zero:
            raise InputError(f"{each.channel.name}: --span must be above --zero. Are they swapped?")
        values.append(each.checked(as_found, as_left, seconds))
    warnings: list[str] = []
    moment = desk.moment(at, "--at", warnings)
    for earlier in found.checks.values():
        if (
            earlier.start == moment
            and earlier.direct == direct
            and {each.channel for each in earlier.channels} & plan.numbers
        ):
            raise InputError(
                "there is already a check at that time. To replace it, withdraw it first: zerospan withdraw"
            )
    for period in found.periods.values():
        if period.start.tick < moment.tick < period.end_tick:
            warnings.append(f"The check lies inside period {period.name}. Mark out the time that test gas flowed.")
    body = plan.check(moment, moment, values, guided=False).model_copy(update={"reason": reason})
    (entry,) = await desk.recorder.save(body)
    outcome = check_outcome(desk.ledger, desk.ledger.campaigns[found.seq], entry.seq)
    desk.recorder.event("warning" if outcome["warnings"] else "info", "check", plan.summary(outcome))
    return outcome | {"warnings": warnings + outcome["warnings"]}


def require_free_line(station: Station, channels: list[ChannelSetup]) -> None:
    if station.check_in_progress:
        raise InputError("a check is already in progress. Let it finish, or cancel it: zerospan check cancel")
    for channel in channels:
        if channel.log:
            raise InputError(
                f"{channel.name} has no link, so it cannot be guided. Read its display, and type the values in"
                " (for a zero and span check: --zero and --span)"
            )
        if not station.live.instruments[channel.instrument].online:
            raise InputError(f"{channel.instrument} is offline. Mend its link, or type the check in")


async def begin_guided(station: Station, caller: Caller, check: Procedure, attached: bool) -> None:
    await station.begin_check(check)
    if attached:
        caller.on_leaving.append(check.cancel)


@command("check.start")
async def start(
    station: Station,
    caller: Caller,
    role: e.Role,
    channels: tuple[str, ...],
    cylinder: str,
    zero_cylinder: str | None = None,
    direct: bool = False,
    by_hand: bool = False,
    adjust: bool = False,
    unattended: bool = False,
    attached: bool = False,
) -> Json:
    """An attached check is cancelled when its caller goes away. An unattended one asks as little as it can."""
    campaign = station.ledger.campaign(None)
    if role == "after" and (running := campaign.running_period):
        raise InputError(f"period {running.name!r} is still running. Stop it first, or make this a check between")
    if (run := campaign.active_run) and (run.at_point or (run.begun and role == "after")):
        raise InputError(f"dust run {run.name!r} needs the analyzers. Finish it, or pause it and make a check between")
    plan = plan_check(campaign, role, channels, cylinder, zero_cylinder, direct, caller.user)
    if not channels and (linked := tuple(each for each in plan.channels if not each.channel.log)):
        plan = replace(plan, channels=linked)
    require_free_line(station, [each.channel for each in plan.channels])
    check = GuidedCheck(station.rig, plan, by_hand=by_hand, adjust=adjust, unattended=unattended)
    await begin_guided(station, caller, check, attached)
    return done(f"The check {role} has started.", plan.gas_warnings(station.recorder.time.now()), check=check.view())


def _current(station: Station) -> Procedure:
    if station.check is None or station.check.finished:
        raise InputError("no guided check is in progress")
    return station.check


@command("check.continue", changes=False)
async def proceed(station: Station, _: Caller, prompt: int | None = None) -> Json:
    """`prompt` is the number of the question that is answered, so that a late key cannot answer the next one."""
    _current(station).proceed(prompt)
    return done("Going on.")


@command("check.adjust")
async def adjust(station: Station, _: Caller) -> Json:
    if not isinstance(check := _current(station), GuidedCheck):
        raise InputError("an analyzer is adjusted only in a zero and span check")
    check.ask_to_adjust()
    return done("The adjustment follows once the as-found values are saved.")


@command("check.cancel", changes=False)
async def cancel(station: Station, _: Caller) -> Json:
    check = _current(station)
    if not check.measuring:
        raise InputError("the check is over and the line is returning to sample gas, which cannot be cancelled")
    check.cancel()
    return done("The check is cancelled. The line returns to sample gas.")


@command("check.status", changes=False)
async def status(station: Station, _: Caller, traces: bool = False, id: int | None = None) -> Json:
    """The latest guided check, or the recent one of that id."""
    check = next((each for each in reversed(station.recent_checks) if id in (None, each.id)), None)
    return {"check": check and check.view(traces=traces), "warnings": []}
