"""The steps of a dust run that need an answer."""

from zerospan_budget.errors import InputError
from zerospan_daemon.client import Json

from ..figures import insertion
from ..session import Session
from .dust_fields import CONDITIONS, UNIT_NEEDED, active_run, reading_field, viewed_run
from .form import Field, Form, Values, filled

_READINGS = ("dynamic_pressure", *CONDITIONS)


def _point_field(points: list[Json], wanted: str | None, state: str = "state") -> Field:
    options = {each["name"]: f"{each['name']}, {insertion(each)} cm in, {each[state]}" for each in points}
    return Field("point", "Point", wanted or "", options=options)


def _first(points: list[Json], state: str) -> str | None:
    return next((each["name"] for each in points if each["state"] == state), None)


async def survey(session: Session) -> Form:
    run = await active_run(session)
    points = [
        each | {"survey": "not surveyed" if each["survey_velocity"] is None else "surveyed"} for each in run["points"]
    ]
    wanted = _first([each for each in points if each["survey_velocity"] is None], "waiting")
    linked = run["linked"]
    known = {*run["plan"]["given"], *(CONDITIONS if run["survey"] else ()), "meter_temperature"}
    hint = "Empty for the sampler's own reading" if linked else ""
    fields = [
        _point_field(points, wanted, "survey"),
        *(reading_field(role, hint, required=not linked and role not in known) for role in _READINGS),
    ]

    def arguments(values: Values) -> Json:
        return {"point": values["point"], "readings": filled(values, *_READINGS)}

    text = "Hold the pitot tube at the point." + " Enter takes the sampler's readings of the last seconds." * linked
    return Form(f"Survey for {run['name']}", "dust.survey", fields, arguments, text=text)


async def leak(session: Session) -> Form:
    run = await viewed_run(session)
    if run["campaign"] != session.open_campaign()["name"]:
        raise InputError(f"run {run['name']} belongs to a campaign that has ended")
    if run["point"]:
        raise InputError("the leak check's air would count as sample. Pause the run first, with Space")
    flow = Field("flow", "Leak", session.suggested_dust.leak, "The flow with the nozzle sealed", True, unit="l/min")
    fixed = {"run": run["name"]}
    return Form(f"Leak check for {run['name']}", "dust.leak", [flow], fixed=fixed)


async def skip(session: Session) -> Form:
    run = await active_run(session)
    if not (waiting := [each for each in run["points"] if each["state"] == "waiting"]):
        raise InputError("no point is waiting to be sampled")
    fields = [_point_field(waiting, None), Field("reason", "Reason", hint="Why it cannot be reached", required=True)]
    return Form(f"Skip a point of {run['name']}", "dust.skip", fields, verb="skip it")


async def point(session: Session) -> Form:
    run = await viewed_run(session)
    step, first = run["next_step"] or {}, not run["linked"] and not run["readings"]
    known = {*run["readings"], *run["plan"]["given"]}
    hint = "Empty for what was logged" if run["linked"] else "Empty for the mean of the other points"

    def is_new(values: Values) -> bool:
        return not any(each["name"] == values["point"] and each["seconds"] for each in run["points"])

    fields = [
        _point_field(run["points"], step.get("point") or _first(run["points"], "waiting")),
        Field("duration", "Duration", hint="How long the point was sampled", required=not run["linked"], unit="min"),
        reading_field("dynamic_pressure", "The mean at this point", required=not run["linked"]),
        Field("sample_volume", "Gas volume", hint=f"Drawn at this point. {UNIT_NEEDED}", option="--gas-volume"),
        *(reading_field(role, hint * (not first), required=first and role not in known) for role in CONDITIONS),
        Field("reason", "Reason", hint="Needed once the run is finished"),
    ]

    def arguments(values: Values) -> Json:
        if is_new(values) and not (values["sample_volume"] or run["plan"]["gas_volume_m3"] or values["no_volume"]):
            raise InputError("--gas-volume: give what was drawn at this point, or tick One volume")
        return filled(values, "point", "duration", "reason") | {"readings": filled(values, *_READINGS, "sample_volume")}

    fields.insert(4, Field("no_volume", "One volume", False, "The whole run's volume is given in the settings instead"))
    fixed = {"run": run["name"], "campaign": run["campaign"]}
    return Form(f"Type a point of {run['name']}", "dust.point", fields, arguments, fixed)


async def finish(session: Session) -> Form:
    run = await active_run(session)
    if run["state"] == "planned":
        raise InputError("nothing is sampled. To drop the run, withdraw it with w")
    owed = []
    if waiting := [each["name"] for each in run["points"] if each["state"] == "waiting"]:
        owed.append(f"Not sampled: {', '.join(waiting)}.")
    if not any(each["role"] == "after" for each in run["leak_checks"]):
        owed.append("There is no leak check after sampling.")
    text = "It then awaits weighing, and no more can be sampled."
    return Form(f"Finish {run['name']}?", "dust.finish", text=text, warning=" ".join(owed), verb="finish")
