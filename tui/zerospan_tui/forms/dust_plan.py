"""Planning a dust run, and its settings."""

from collections.abc import Callable

from zerospan_budget.errors import InputError
from zerospan_daemon.client import Json

from ..figures import METHODS
from ..session import Session
from .campaigns import unused_name
from .dust_fields import CONDITIONS, HANDLED_IN, UNIT_NEEDED, reading_field, shown_number, viewed_run
from .form import TIME_HINT, Field, Form, Values, filled

_PLAN_SETTINGS = ("port_length", "point_time", "pitot_factor")
_AS_MEASURED = "Empty for what is measured"


def _count(values: Values, key: str) -> int | None:
    if not (text := values.get(key)):
        return None
    if not (text.isdecimal() and 0 < int(text) < 1000):
        raise InputError(f"--{key.replace('_', '-')}: {text!r} is not a whole number from 1 to 999")
    return int(text)


async def plan(session: Session) -> Form:
    campaign, suggested = session.open_campaign(), session.suggested_dust.plan
    if run := session.live["run"]:
        raise InputError(f"run {run['name']} is not finished. Finish it on the Dust tab, or withdraw it")
    if not (samplers := [each["name"] for each in session.live["samplers"]]):
        raise InputError("the station file has no dust sampler. Add one there")
    ducts = {"round": "round", "rectangular": "rectangular"}
    ducts |= {f"like {name}": f"like run {name}" for name in reversed(campaign["run_names"])}

    def duct_is(*shapes: str) -> Callable[[Values], bool]:
        return lambda values: values["duct"] in shapes

    def ask(key: str, label: str, hint: str, unit: str = "", only: str = "") -> Field:
        shown = duct_is(only) if only else duct_is("round", "rectangular")
        return Field(key, label, suggested.get(key, ""), hint, bool(only), shown=shown, unit=unit)

    fields = [
        Field("name", "Name", unused_name("D", campaign["run_names"]), required=True),
        Field("sampler", "Sampler", options={name: name for name in samplers}, shown=lambda _: len(samplers) > 1),
        Field("duct", "Duct", "round", options=ducts),
        ask("diameter", "Diameter", "Inside the duct", "m", "round"),
        ask("width", "Width", "The side that has the ports", "m", "rectangular"),
        ask("depth", "Depth", "Along the probe", "m", "rectangular"),
        ask("port_length", "Port length", "It is added to each insertion depth", "cm"),
        ask("lines", "Lines", "Empty for the usual number for this duct"),
        ask("points_per_line", "Points a line", "Empty for the usual number for this duct"),
        ask("point_time", "Time a point", "Empty for the shortest that the rules allow", "min"),
        ask("pitot_factor", "Pitot factor", "Empty for the station file's"),
    ]

    def arguments(values: Values) -> Json:
        request = filled(values, "name", "sampler", "diameter", "width", "depth")
        if values["duct"].startswith("like "):
            request["like"] = values["duct"].removeprefix("like ")
        request |= {key: _count(values, key) for key in ("lines", "points_per_line")}
        return request | {"settings": _with_numbers(filled(values, *_PLAN_SETTINGS))}

    return Form("Plan a dust run", "dust.plan", fields, arguments, verb="plan")


def _with_numbers(settings: Json) -> Json:
    for key in {"pitot_factor", "inertia"} & settings.keys():
        try:
            settings[key] = float(settings[key].replace(",", "."))
        except ValueError:
            raise InputError(f"--{key.replace('_', '-')}: {settings[key]!r} is not a number") from None
    return settings


def _setting_fields(run: Json, nozzle: str) -> list[Field]:
    stored = run["plan"]

    def number(key: str, label: str, unit: str, hint: str, stored_as: str = "", factor: float = 1) -> Field:
        return Field(key, label, shown_number(stored[stored_as or key], factor), hint, unit=unit)

    def more(field: Field) -> Field:
        return field.only_if(lambda values: values["more"])

    volume = stored["gas_volume_m3"]
    times = [("start", "From", "--from"), ("end", "To", "--to")] if not run["linked"] else []
    rare = [
        number("port_length", "Port length", "cm", "It is added to each insertion depth", "port_length_m", 100),
        number("pitot_factor", "Pitot factor", "", ""),
        Field("handled_in", "Filter handled in", stored["handled_in"], options=HANDLED_IN),
        number("inertia", "Inertia", "", "From 0 for fine dust to 1 for coarse"),
        number("deviation", "Deviation", "%", "How far the points not sampled may lie from the mean", factor=100),
        number("oxygen", "O2", "vol%", _AS_MEASURED),
        number("carbon_dioxide", "CO2", "vol%", _AS_MEASURED),
        number("water", "Water", "vol%", _AS_MEASURED),
        number("condensate", "Condensate", "g", "The water caught in the whole run", "condensate_g"),
        Field("gas_volume", "Gas volume", f"{volume:.10g} m3" if volume else "", f"{UNIT_NEEDED}. {_AS_MEASURED}"),
        *(reading_field(role, "Stands in where there is no reading", stored["given"].get(role)) for role in CONDITIONS),
        *(Field(key, label, hint=f"When the run took place: {TIME_HINT}", option=name) for key, label, name in times),
    ]
    places = {"in-stack": "in the stack", "out-stack": "outside the stack"}
    return [
        Field("nozzle", "Nozzle", nozzle, "The one that is fitted", unit="mm"),
        number("point_time", "Time a point", "s", "", "point_s"),
        Field("filter_place", "Filter", stored["filter_place"], options=places),
        Field("reports", "Reported budget", stored["reports"], options=METHODS),
        Field("more", "More settings", False, "Port, pitot tube, gas composition, water, volume and conditions"),
        *map(more, rare),
        Field("reason", "Reason", hint="Needed for another nozzle once sampling has begun, or in an ended campaign"),
    ]


async def settings(session: Session) -> Form:
    run = await viewed_run(session)
    fitted, survey = run["plan"]["nozzle_mm"], run["survey"]
    suggested = survey and survey["nozzle_mm"]
    fields = _setting_fields(run, shown_number(fitted or suggested))
    text = f"The survey suggests {suggested:g} mm, at {survey['flow_l_min']:.1f} l/min." if suggested else ""

    def changes(values: Values) -> Json:
        """Only what was changed is sent, so that an edit from another terminal is not undone."""
        earlier = {each.key: each.sent(each.value) for each in fields} | ({} if fitted else {"nozzle": ""})
        changed = {key: value for key, value in values.items() if value != earlier[key]}
        if given := {role: changed.pop(role) for role in CONDITIONS if role in changed}:
            changed["given"] = given
        changed = {key: value for key, value in changed.items() if key not in ("more", "reason")}
        if not changed:
            raise InputError("nothing is changed")
        return {"settings": _with_numbers(changed), "reason": values["reason"]}

    fixed = {"run": run["name"], "campaign": run["campaign"]}
    return Form(f"Settings of {run['name']}", "dust.edit", fields, changes, fixed, text)
