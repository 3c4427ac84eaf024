"""Laboratory checks, typed in or guided."""

from zerospan_budget.errors import InputError
from zerospan_records.files.fields import Number
from zerospan_records.laboratory.views import lab_view
from zerospan_records.setup import find_channel

from ..checks.guided_lab import GuidedLabCheck, lab_outcome
from ..checks.lab_plan import LabRequest, plan_lab_check
from ..client import Json
from ..desk import Desk
from ..station import Station
from .checks import begin_guided, require_free_line
from .registry import Caller, command, done


@command("lab.typed")
async def typed(
    desk: Desk, caller: Caller, request: LabRequest, readings: tuple[Number, ...], at: str | None = None
) -> Json:
    warnings: list[str] = []
    plan = plan_lab_check(request, desk.ledger.setup, caller.user)
    (entry,) = await desk.recorder.save(plan.check(readings, desk.moment(at, "--at", warnings), guided=False))
    outcome = lab_outcome(desk, entry.seq)
    return outcome | {"warnings": warnings + outcome["warnings"]}


@command("lab.start")
async def start(
    station: Station, caller: Caller, request: LabRequest, by_hand: bool = False, attached: bool = False
) -> Json:
    plan = plan_lab_check(request, station.ledger.setup, caller.user)
    require_free_line(station, [plan.channel])
    campaign = station.ledger.open_campaign
    if campaign and (running := next((span for span in campaign.spans.values() if span.end is None), None)):
        raise InputError(f"{running.name!r} is still being measured. Stop or finish it first")
    check = GuidedLabCheck(station.rig, plan, by_hand=by_hand)
    await begin_guided(station, caller, check, attached)
    return done(f"The {check.title} has started.", check=check.view())


@command("lab.show", changes=False)
async def show(desk: Desk, _: Caller, channel: str) -> Json:
    return lab_view(desk.ledger, find_channel(desk.ledger.setup.channels, channel), desk.recorder.time.now().time)
