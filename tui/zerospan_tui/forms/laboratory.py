"""What comes back from the laboratory: a run's weights, and a wash bottle's result."""

from zerospan_budget.dust.manual import METALS
from zerospan_budget.errors import InputError
from zerospan_daemon.client import Json

from ..session import Session
from .dust_fields import UNIT_NEEDED, viewed_run
from .form import Field, Form, Values

_MASSES = {
    "tare": ("Tare", "The filter before sampling"),
    "gross": ("Gross", "The filter after sampling"),
    "rinse": ("Rinse", "The net mass rinsed from the probe"),
    "blank": ("Field blank", "The net mass that the blank gained"),
}
_REASON = Field("reason", "Reason", hint="Needed to change what was given before")


async def enter(session: Session) -> Form:
    if (sample := session.viewed_sample) and sample.kind == "bottle":
        return _analysis(await sample.fetch(session))
    run = await viewed_run(session)
    others = (await session.ask("dust.list"))["runs"]
    names = [each["name"] for each in others if each["campaign"] == run["campaign"] and each["name"] != run["name"]]
    return _weighing(run, names, session.suggested_dust.weights(run))


def _weighing(run: Json, others: list[str], suggested: Json) -> Form:
    weighing = run["weighing"]
    stored = {key: "" if (mass := weighing[f"{key}_mg"]) is None else f"{mass:.12g} mg" for key in _MASSES}
    stored["filter_id"] = weighing["filter_id"] or ""
    start = {key: value or suggested.get(key, "") for key, value in stored.items()}
    masses = [
        Field(key, label, start[key], f"{hint}. {UNIT_NEEDED}, g or mg") for key, (label, hint) in _MASSES.items()
    ]
    shared = [
        Field(f"with {name}", f"  shared with {name}", name in weighing["rinse_shared_with"], "One rinse for both runs")
        for name in others
    ]
    fields = [Field("filter_id", "Filter id", start["filter_id"], "Or the thimble's"), *masses[:3], *shared, masses[3]]

    def changes(values: Values) -> Json:
        changed = {key: values[key] for key in stored if values[key] != stored[key]}
        if emptied := [key for key, value in changed.items() if not value]:
            raise InputError(f"--{emptied[0].replace('_', '-')}: it can be corrected, but not removed")
        if (ticked := {name for name in others if values[f"with {name}"]}) != set(weighing["rinse_shared_with"]):
            # A run that shares with itself alone is how the sharing is undone.
            changed["rinse_shared_with"] = sorted(ticked) or [run["name"]]
        if not changed:
            raise InputError("nothing is changed")
        return changed | {"reason": values["reason"]}

    title, fixed = f"Weigh {run['name']} of {run['campaign']}", {"run": run["name"], "campaign": run["campaign"]}
    text = "These weights are simulated." if suggested else "It may be given in parts, such as the tare first."
    return Form(title, "dust.weigh", [*fields, _REASON], changes, fixed, text)


def _analysis(bottle: Json) -> Form:
    names = [name for each in bottle["substances"] for name in (METALS if each == "metals" else (each,))]
    fields = [
        Field("substance", "Substance", next(iter(bottle["awaiting"]), ""), options={name: name for name in names}),
        Field("mass", "Mass", hint="All that the bottles held, such as 1.2 mg or < 0.05 mg", required=True),
        Field("expanded", "Expanded U", hint="The laboratory's, such as 10 %. Empty for the method's default"),
        Field("laboratory", "Laboratory"),
        _REASON,
    ]
    title = f"Result for {bottle['name']} of {bottle['campaign']}"
    fixed = {"name": bottle["name"], "campaign": bottle["campaign"]}
    return Form(title, "bottle.result", fields, fixed=fixed)
