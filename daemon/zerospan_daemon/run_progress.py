"""How far a dust run has come, and its next step."""

from zerospan_budget.display import duration
from zerospan_records.campaigns.campaign import Campaign
from zerospan_records.dust.run import Run
from zerospan_records.times import SECOND

from .client import Json


def seconds_left(run: Run, point: str, now: int) -> float:
    """By the clock: the results leave out any time in which the pump stood still."""
    spent = sum((each.end.tick if each.end else now) - each.start.tick for each in run.stretches if each.point == point)
    return run.plan.point_s - spent / SECOND


def _has_leak_check(run: Run, role: str) -> bool:
    return any(check.role == role for check in run.leak_checks.values())


def run_step(run: Run, now: int) -> Json:
    def step(action: str, text: str, **more: object) -> Json:
        return {"action": action, "text": f"{run.name}: {text}", "run": run.name, **more}

    waiting = run.waiting_points
    if point := run.at_point:
        then = f"move to {waiting[0]}" if waiting else "stop the sampling"
        left = seconds_left(run, point, now)
        text = f"{duration(left)} left at {point}, then {then}" if left > 0 else f"time is up at {point}: {then}"
        return step("dust.next", text, leaving=point)
    if not run.begun:
        if run.plan.nozzle_mm is None and not run.survey:
            return step("dust.survey", f"survey the velocity, starting at {run.plan.points[0].name}")
        if run.plan.nozzle_mm is None:
            return step("dust.edit", "choose the nozzle, or survey more points")
        if not _has_leak_check(run, "before"):
            return step("dust.leak", "make the leak check before sampling", role="before")
    if not (run.sampler.channels or run.stretches) and waiting:
        return step("dust.point", f"sample at {waiting[0]} and type its readings", point=waiting[0])
    if untyped := [each.point for each in run.stretches if not run.sampler.channels and each.point not in run.typed]:
        return step("dust.point", f"type the readings of {untyped[0]}", point=untyped[0])
    if run.stretches and seconds_left(run, last := run.stretches[-1].point, now) > 0.1 * run.plan.point_s and waiting:
        return step("dust.start", f"resume at {last}", point=last)
    if waiting:
        return step("dust.start", f"start sampling at {waiting[0]}", point=waiting[0])
    if not _has_leak_check(run, "after"):
        return step("dust.leak", "make the leak check after sampling", role="after")
    return step("dust.finish", "finish the run")


def run_progress(campaign: Campaign | None, now: int) -> Json | None:
    if not (campaign and (run := campaign.active_run)):
        return None
    point = run.at_point
    return {
        "name": run.name,
        "state": run.state,
        "point": point,
        "seconds_left": point and seconds_left(run, point, now),
    }
