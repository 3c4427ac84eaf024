"""Starting a guided check, steering it, and typing one in."""

from collections.abc import Callable

from zerospan_budget.errors import InputError
from zerospan_budget.units import split_number
from zerospan_daemon.client import Json

from ..session import Session
from .form import Field, Form, Values, reason_if_ended, time_field

_ROLES = {"before": "before the periods", "between": "between periods", "after": "after the periods"}
_READINGS = {"zero": "zero", "span": "span", "zero_left": "zero as left", "span_left": "span as left", "t90": "T90"}


class _Gases:
    """The fields that both kinds of check share. A channel is offered only with a cylinder that holds its gas."""

    def __init__(self, choices: Json, status: Json) -> None:
        self.cylinders = {each["name"]: each for each in choices["cylinders"]}
        self.units: dict[str, str] = {each["name"]: each["unit"] for each in choices["channels"]}
        self._spans = [name for name, each in self.cylinders.items() if each["channels"]]
        if not self._spans:
            raise InputError("the station file has no cylinder for any channel. Add one there")
        step = status["next_step"]
        role = {"period.stop": "between", "campaign.end": "after"}.get(step["action"], "before")
        self._step = {"role": role, "cylinder": self._spans[0], "channels": list(self.units)} | step

    def _label(self, name: str) -> str:
        contents = ", ".join(f"{gas} {amount}" for gas, amount in self.cylinders[name]["contents"].items())
        return f"{name}: {contents}" if contents else name

    def fields(self) -> list[Field]:
        zeros = {"": "none: the zero gas is pure"} | {name: self._label(name) for name in self.cylinders}
        return [
            Field("role", "Check", self._step["role"], options=_ROLES),
            Field("cylinder", "Span gas", self._step["cylinder"], options={n: self._label(n) for n in self._spans}),
            Field("zero_cylinder", "Zero cylinder", options=zeros),
            Field("direct", "Direct", False, "The gas goes straight into the analyzer, not through the probe"),
        ]

    def tick(self, channel: str) -> Field:
        suggested = self.cylinders.get(self._step["cylinder"], {}).get("channels", ())
        ticked = channel in self._step["channels"] or channel not in suggested
        return Field(f"use {channel}", channel, ticked, shown=lambda values: self._holds(values, channel))

    def _holds(self, values: Values, channel: str) -> bool:
        return channel in self.cylinders[values["cylinder"]]["channels"]

    def takes(self, values: Values, channel: str) -> bool:
        return self._holds(values, channel) and values[f"use {channel}"]

    def arguments(self, values: Values) -> Json:
        if not (channels := [name for name in self.units if self.takes(values, name)]):
            raise InputError("tick at least one channel")
        common = {key: values[key] for key in ("role", "cylinder", "direct")}
        return common | {"channels": channels, "zero_cylinder": values["zero_cylinder"] or None}


async def guided(session: Session) -> Form:
    session.open_campaign()
    gases = _Gases(await session.ask("choices"), session.live)
    fields = [
        *gases.fields(),
        *map(gases.tick, gases.units),
        Field("by_hand", "By hand", False, "You connect the gases, even where there are valves"),
        Field("adjust", "Adjust", False, "Adjust the analyzer once the as-found values are saved"),
    ]

    def arguments(values: Values) -> Json:
        return gases.arguments(values) | {"by_hand": values["by_hand"], "adjust": values["adjust"]}

    return Form("Guided check", "check.start", fields, arguments, verb="start", then="check")


def number(text: str, what: str, unit: str) -> float:
    try:
        value, typed_unit = split_number(text)
    except InputError as error:
        raise InputError(f"{what}: {error}") from None
    if typed_unit not in ("", unit):
        raise InputError(f"{what}: {text!r} is not a number in {unit or 'the unit of the channel'}")
    return value


async def typed(session: Session) -> Form:
    campaign = await session.campaign_to_change()
    gases = _Gases(await session.ask("choices"), session.live)

    def shown(channel: str, key: str) -> Callable[[Values], bool]:
        return lambda values: gases.takes(values, channel) and (values["adjusted"] or not key.endswith("left"))

    fields = [*gases.fields(), time_field(), Field("adjusted", "Adjusted", False, "Asks for the as-left values too")]
    for channel, unit in gases.units.items():
        fields.append(gases.tick(channel))
        for key, label in _READINGS.items():
            hint = "In s. It may be left empty" if key == "t90" else f"In {unit}"
            fields.append(
                Field(f"{key} {channel}", f"  {channel} {label}", "", hint, key != "t90", shown=shown(channel, key))
            )
    fields += reason_if_ended(campaign)

    def arguments(values: Values) -> Json:
        request: Json = gases.arguments(values) | {"at": values["at"] or None, "reason": values.get("reason", "")}
        for key, label in _READINGS.items():
            texts = {name: values.get(f"{key} {name}", "") for name in request["channels"]}
            if any(texts.values()) and not all(texts.values()):
                raise InputError(f"give {label} for every channel, or for none")
            request[key] = [
                number(text, f"{name} {label}", "s" if key == "t90" else gases.units[name])
                for name, text in texts.items()
                if text
            ]
        return request

    title, fixed = f"Type in a check for {campaign['name']}", {"campaign": campaign["name"]}
    return Form(title, "check.typed", fields, arguments, fixed, then="check" if campaign["state"] == "open" else None)


def _running(session: Session) -> Json:
    check: Json | None = session.live["check"]
    if not check or check["finished"]:
        raise InputError("no guided check is in progress. Press g to start one")
    return check


async def adjust(session: Session) -> Form:
    _running(session)
    text = "The as-found values are saved first. You then adjust the zero and the span on the analyzer's own panel."
    return Form("Adjust the analyzer?", "check.adjust", text=text, verb="adjust")


async def cancel(session: Session) -> Form:
    kept = "Its as-found values stay saved." if _running(session)["outcome"] else "What is not yet saved is lost."
    return Form("Cancel the check?", "check.cancel", text=f"{kept} The line returns to sample gas.", verb="cancel it")
