"""The sampling of a dust run, point by point."""

from typing import Literal

from zerospan_budget.errors import InputError
from zerospan_records.campaigns.campaign import Campaign
from zerospan_records.dust import entries as d
from zerospan_records.dust.lookup import find_point
from zerospan_records.dust.run import Run
from zerospan_records.files.fields import Name, Text

from ..client import Json
from ..desk import Desk
from ..progress import check_before_warnings
from ..run_progress import run_step
from ..station import Station
from .dust_plan import run_to_change, saved
from .registry import Caller, command
from .typed import typed_readings, within


def _active(desk: Desk) -> tuple[Campaign, Run]:
    campaign = desk.ledger.campaign(None)
    if (run := campaign.active_run) is None:
        raise InputError("no dust run is under way. Plan one with: zerospan dust plan NAME --diameter D")
    return campaign, run


def _need_nozzle(run: Run) -> None:
    if run.plan.nozzle_mm is None:
        raise InputError('the nozzle is not given. Say which is fitted: zerospan dust edit --nozzle "8 mm"')


async def _sample(desk: Desk, caller: Caller, point: str | None, message: str, *, finished: bool = False) -> Json:
    campaign, run = _active(desk)
    warnings = []
    if point:
        _need_nozzle(run)
        if desk.check_in_progress:
            raise InputError("a check is in progress, so the analyzers do not see the stack gas. Let it finish first")
        if run.sampler.channels and not (isinstance(desk, Station) and desk.live.sampler_readings(run.sampler, 0)):
            warnings.append("The sampler is not being logged. Mend that, or type the readings of each point.")
    now = desk.recorder.time.now()
    body = d.Sampling(by=caller.user, campaign=campaign.seq, run=run.seq, at=now, point=point, finished=finished)
    reply = await saved(desk, body, message, warnings)
    if point and not run.begun:
        campaign = desk.ledger.campaigns[campaign.seq]
        reply["warnings"] += check_before_warnings(campaign, campaign.spans[run.seq])
    return reply


@command("dust.start")
async def start(desk: Desk, caller: Caller, point: str | None = None) -> Json:
    """Begin, or resume after a pause."""
    _, run = _active(desk)
    if run.at_point:
        raise InputError(f"point {run.at_point} is being sampled. Move on with: zerospan dust next")
    step = run_step(run, desk.recorder.time.now().tick)
    suggested = step["point"] if step["action"] == "dust.start" else next(iter(run.waiting_points), None)
    if not (point := point or suggested or (run.stretches[-1].point if run.stretches else None)):
        raise InputError("no point is left to sample. Name one")
    name = find_point(run, point)
    return await _sample(desk, caller, name, f"Sampling at {name}.")


@command("dust.next")
async def next_point(desk: Desk, caller: Caller, point: str | None = None, leaving: str | None = None) -> Json:
    """`leaving` is the point that the caller saw, so that two terminals cannot pass one between them."""
    _, run = _active(desk)
    if leaving not in (None, run.at_point):
        raise InputError(f"the run has already left {leaving}")
    if not run.at_point:
        raise InputError("no point is being sampled. Start with: zerospan dust start")
    if not (point or run.waiting_points):
        return await _sample(desk, caller, None, "That was the last point. Stop the pump, and check for leaks.")
    name = find_point(run, point) if point else run.waiting_points[0]
    return await _sample(desk, caller, name, f"Sampling at {name}.")


@command("dust.pause")
async def pause(desk: Desk, caller: Caller) -> Json:
    if not _active(desk)[1].at_point:
        raise InputError("no point is being sampled")
    return await _sample(desk, caller, None, "The run is paused. Stop the pump.")


@command("dust.finish")
async def finish(desk: Desk, caller: Caller) -> Json:
    _, run = _active(desk)
    if not run.begun:
        raise InputError(f"nothing is sampled. To drop the run: zerospan withdraw {run.seq} --reason TEXT")
    return await _sample(desk, caller, None, "The run is finished, and awaits weighing.", finished=True)


@command("dust.skip")
async def skip(desk: Desk, caller: Caller, point: str, reason: Name) -> Json:
    campaign, run = _active(desk)
    if (name := find_point(run, point)) in run.visited:
        raise InputError(f"point {name} has been sampled, so its dust is on the filter and it counts")
    if len({*run.skipped, name}) == len(run.plan.points):
        raise InputError("that would leave no point to sample")
    body = d.PointSkipped(by=caller.user, campaign=campaign.seq, run=run.seq, point=name, reason=reason)
    return await saved(desk, body, f"Point {name} cannot be reached.")


@command("dust.point")
async def type_point(
    desk: Desk,
    caller: Caller,
    point: str,
    readings: dict[str, str | None],
    duration: str | None = None,
    run: str | None = None,
    campaign: str | None = None,
    reason: Text = "",
) -> Json:
    """What is typed goes before what was logged at that point."""
    owner, found = run_to_change(desk, run, campaign, reason)
    name, values = find_point(found, point), typed_readings(readings)
    _need_nozzle(found)
    if found.finished and name in found.visited and not reason:
        raise InputError(f"run {found.name!r} is finished. Say why point {name} is changed with --reason")
    earlier = found.typed.get(name)
    values = (earlier.readings if earlier else {}) | values
    timed = any(stretch.point == name for stretch in found.stretches)
    seconds = within("duration", duration, "s", 1, 86400) if duration else earlier.seconds if earlier else None
    if not timed and seconds is None:
        raise InputError("--duration: missing. Say how long the point was sampled")
    if not (timed and found.sampler.channels) and "dynamic_pressure" not in values:
        raise InputError("--dynamic-pressure: missing. Give the mean at this point")
    if values.get("sample_volume") == 0:
        raise InputError("--gas-volume: it must be above zero. Give what was drawn at this point")
    body = d.PointTyped(
        by=caller.user, campaign=owner.seq, run=found.seq, point=name, seconds=seconds, readings=values, reason=reason
    )
    return await saved(desk, body, f"The readings of {name} are saved.")


@command("dust.leak")
async def leak(
    desk: Desk,
    caller: Caller,
    flow: str,
    role: Literal["before", "between", "after"] | None = None,
    run: str | None = None,
) -> Json:
    campaign, found = run_to_change(desk, run, None, "")
    if found.at_point:
        raise InputError("the leak check's air would count as sample. Pause the run first: zerospan dust pause")
    role = role or (
        "before" if not found.begun else "between" if found.waiting_points and not found.finished else "after"
    )
    rate = within("flow", flow, "m³/h", 0, 100)
    body = d.LeakChecked(
        by=caller.user, campaign=campaign.seq, run=found.seq, at=desk.recorder.time.now(), role=role, leak_m3_h=rate
    )
    return await saved(desk, body, f"The leak check {role} is saved.")
