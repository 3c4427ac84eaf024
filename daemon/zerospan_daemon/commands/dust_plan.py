"""Planning a dust run: its points, the velocity survey and its settings. Also looking at one."""

from asyncio import to_thread
from typing import Annotated, Any

from pydantic import Field

from zerospan_budget.dust.manual import FilterPlace, HandledIn
from zerospan_budget.dust.traverse import Duct, traverse_points, usual_layout
from zerospan_budget.errors import InputError
from zerospan_records.campaigns.campaign import Campaign
from zerospan_records.dust import entries as d
from zerospan_records.dust.guidance import live_view
from zerospan_records.dust.lookup import find_point, find_run
from zerospan_records.dust.results import stored_run_result
from zerospan_records.dust.run import Run
from zerospan_records.dust.views import run_list, run_view
from zerospan_records.files.fields import Name, Number, Settings, Text, at_key

from ..client import Json
from ..desk import Desk
from ..run_progress import run_step, seconds_left
from ..station import Station
from .details import volume_percent
from .registry import Caller, command
from .typed import option, share, typed_readings, within

_SURVEY_OVER_S = 10.0
_LIVE_OVER_S = 3.0
_QUANTITIES = {
    "port_length": ("port_length_m", "m", 0, 5),
    "point_time": ("point_s", "s", 1, 86400),
    "nozzle": ("nozzle_mm", "mm", 1, 60),
    "gas_volume": ("gas_volume_m3", "m³", 1e-6, 1e4),
    "condensate": ("condensate_g", "g", 0, 1e5),
}


class TypedPlan(Settings):
    """None leaves a setting as it is. Empty text clears one that has a measured value behind it."""

    port_length: Name | None = None
    point_time: Name | None = None
    nozzle: Name | None = None
    pitot_factor: Annotated[Number, Field(ge=0.3, le=1.5)] | None = None
    filter_place: FilterPlace | None = None
    handled_in: HandledIn | None = None
    inertia: Annotated[Number, Field(ge=0, le=1)] | None = None
    deviation: Name | None = None
    reports: d.Method | None = None
    oxygen: Text | None = None
    carbon_dioxide: Text | None = None
    water: Text | None = None
    gas_volume: Text | None = None
    condensate: Text | None = None
    start: str | None = None
    end: str | None = None
    given: dict[str, str | None] | None = None

    def over(self, plan: d.RunPlan, desk: Desk, warnings: list[str]) -> d.RunPlan:
        changes: dict[str, Any] = self.model_dump(exclude_none=True)
        for key, (stored, unit, low, high) in _QUANTITIES.items():
            if (text := changes.pop(key, None)) is not None:
                changes[stored] = within(key, text, unit, low, high) if text else None
        for key, below in (("oxygen", 21.5), ("carbon_dioxide", 100), ("water", 100)):
            if key in changes:
                with at_key(option(key)):
                    changes[key] = volume_percent(changes[key], below) if changes[key] else None
        if self.deviation:
            changes["deviation"] = share("deviation", self.deviation)
        for key, name in (("start", "--from"), ("end", "--to")):
            if key in changes:
                changes[key] = desk.moment(changes[key], name, warnings)
        if self.given is not None:
            kept = {role: value for role, value in plan.given.items() if self.given.get(role) != ""}
            changes["given"] = kept | typed_readings(self.given)
        plan = plan.model_copy(update=changes)
        if (plan.start is None) != (plan.end is None) or (plan.start and plan.end and plan.end.tick <= plan.start.tick):
            raise InputError("give both --from and --to, the one before the other")
        return plan


_UNCHANGED = TypedPlan()


def run_to_change(desk: Desk, name: str | None, campaign: str | None, reason: str) -> tuple[Campaign, Run]:
    found, run = find_run(desk.ledger, name, campaign)
    desk.campaign_to_change(found.name, reason)
    return found, run


async def saved(desk: Desk, body: d.InRun | d.RunPlanned, message: str, warnings: list[str] | None = None) -> Json:
    """Store a step of a run, and answer with the run as it then stands."""
    (entry,) = await desk.recorder.save(body)
    campaign = desk.ledger.campaigns[body.campaign]
    view = await _view(desk, campaign, campaign.runs[body.run if isinstance(body, d.InRun) else entry.seq])
    desk.recorder.event("info", "dust", f"{view['name']}: {message}")
    return {"message": message, **view, "warnings": (warnings or []) + view["warnings"]}


async def _view(desk: Desk, campaign: Campaign, run: Run) -> Json:
    ledger, now, stored_until = desk.ledger, desk.recorder.time.now().tick, desk.recorder.stored_until
    live = None
    if isinstance(desk, Station):
        figures, present = desk.figures, desk.live.sampler_readings(run.sampler, _LIVE_OVER_S)
        result = await figures.work_out(lambda: figures.run(ledger, campaign, run, stored_until))
        if run.sampler.channels and not run.finished:
            live = live_view(campaign, run, present, result.sampled.composition.molar_mass)
    else:
        result = stored_run_result(ledger, desk.recorder.archive, campaign, run, stored_until)
    return run_view(campaign, result) | {
        "live": live,
        "point": run.at_point,
        "seconds_left": run.at_point and seconds_left(run, run.at_point, now),
        "next_step": None if run.finished else run_step(run, now),
    }


def _duct(diameter: str | None, width: str | None, depth: str | None) -> Duct:
    if diameter and not (width or depth):
        return Duct(within("diameter", diameter, "m", 0.05, 30))
    if width and depth and not diameter:
        return Duct(within("depth", depth, "m", 0.05, 30), within("width", width, "m", 0.05, 30))
    raise InputError("give --diameter for a round duct, or --width and --depth for a rectangular one")


@command("dust.plan")
async def plan(
    desk: Desk,
    caller: Caller,
    name: Name,
    diameter: str | None = None,
    width: str | None = None,
    depth: str | None = None,
    lines: Annotated[int, Field(ge=1)] | None = None,
    points_per_line: Annotated[int, Field(ge=1)] | None = None,
    sampler: str | None = None,
    like: str | None = None,
    settings: TypedPlan = _UNCHANGED,
) -> Json:
    """`like` names a run whose duct, points and settings are taken over."""
    campaign = desk.ledger.campaign(None)
    if any(run.name == name for run in campaign.runs.values()):
        raise InputError(f"campaign {campaign.name!r} already has a run {name!r}. Choose another name")
    if active := campaign.active_run:
        raise InputError(f"run {active.name!r} is not finished. Finish it, or withdraw entry {active.seq}")
    if like:
        if diameter or width or depth or lines or points_per_line:
            raise InputError("--like brings its own duct and points. Leave those options out")
        model = find_run(desk.ledger, like, campaign.name)[1]
        unit = campaign.setup.sampler(sampler or model.sampler.id)
        measured = dict.fromkeys(("oxygen", "carbon_dioxide", "water", "gas_volume_m3", "condensate_g", "start", "end"))
        base = model.plan.model_copy(update=measured | {"given": {}})
    else:
        unit, duct = campaign.setup.sampler(sampler), _duct(diameter, width, depth)
        usual = usual_layout(duct)
        with at_key("--lines and --points-per-line"):
            points = traverse_points(duct, lines or usual[0], points_per_line or usual[1])
        if (pitot_factor := settings.pitot_factor or unit.pitot_factor) is None:
            raise InputError(
                f"the pitot tube's factor is not known. Give --pitot-factor, or pitot_factor for {unit.id}"
            )
        point_s = max(campaign.rules.seconds("shortest_point"), campaign.rules.seconds("shortest_run") / len(points))
        base = d.RunPlan(
            depth_m=duct.depth,
            width_m=duct.width,
            port_length_m=0.0,
            points=tuple(d.PlannedPoint(name=each.name, depth_m=each.depth, across_m=each.across) for each in points),
            point_s=point_s,
            pitot_factor=pitot_factor,
        )
    warnings: list[str] = []
    body = d.RunPlanned(
        by=caller.user, campaign=campaign.seq, name=name, sampler=unit.id, plan=settings.over(base, desk, warnings)
    )
    return await saved(desk, body, "The run is planned.", warnings)


@command("dust.edit")
async def edit(
    desk: Desk,
    caller: Caller,
    settings: TypedPlan,
    run: str | None = None,
    campaign: str | None = None,
    reason: Text = "",
) -> Json:
    owner, found = run_to_change(desk, run, campaign, reason)
    warnings: list[str] = []
    changed = settings.over(found.plan, desk, warnings)
    if found.begun and changed.nozzle_mm != found.plan.nozzle_mm and not reason:
        raise InputError("--nozzle applies to the whole run, also to what is already sampled. Say why with --reason")
    body = d.RunEdited(by=caller.user, campaign=owner.seq, run=found.seq, plan=changed, reason=reason)
    return await saved(desk, body, "The run's settings are saved.", warnings)


@command("dust.survey")
async def survey(
    desk: Desk,
    caller: Caller,
    point: str | None = None,
    readings: dict[str, str | None] | None = None,
    run: str | None = None,
) -> Json:
    """Typed readings go before the sampler's own."""
    campaign, found = run_to_change(desk, run, None, "")
    unsurveyed = [each.name for each in found.plan.points if each.name not in {*found.survey, *found.skipped}]
    if not (point or unsurveyed):
        raise InputError("every point is surveyed. To repeat one, name it")
    name = find_point(found, point) if point else unsurveyed[0]
    values = desk.live.sampler_readings(found.sampler, _SURVEY_OVER_S) if isinstance(desk, Station) else {}
    values |= typed_readings(readings or {})
    if "dynamic_pressure" not in values:
        raise InputError("the sampler gives no dynamic pressure. Type it in with --dynamic-pressure")
    body = d.Surveyed(by=caller.user, campaign=campaign.seq, run=found.seq, point=name, readings=values)
    return await saved(desk, body, f"Point {name} is surveyed.")


@command("dust.show", changes=False)
async def show(desk: Desk, _: Caller, run: str | None = None, campaign: str | None = None) -> Json:
    return await _view(desk, *find_run(desk.ledger, run, campaign))


@command("dust.list", changes=False)
async def listing(desk: Desk, _: Caller) -> Json:
    return await to_thread(run_list, desk.ledger)
