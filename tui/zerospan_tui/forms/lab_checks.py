"""Starting a laboratory check, or typing one in."""

from collections.abc import Callable

from zerospan_budget.errors import InputError
from zerospan_daemon.client import Json

from ..session import Session
from .checks import number
from .form import Field, Form, Values, time_field

_TESTS = {
    "linearity": "linearity",
    "interference": "interference",
    "response-time": "response time",
    "converter": "NO2 converter",
    "detection-limit": "detection limit",
}


def _for(*tests: str) -> Callable[[Values], bool]:
    return lambda values: values["test"] in tests


def _parts(text: str) -> list[str]:
    return [part.strip() for part in text.split(";") if part.strip()]


def _gases(text: str, label: str) -> dict[str, str]:
    if not all("=" in part for part in _parts(text)):
        raise InputError(f"{label}: write each like CO2 = 15 vol%, with a semicolon between them")
    return {name.strip(): amount.strip() for name, _, amount in (part.partition("=") for part in _parts(text))}


def _request(values: Values) -> Json:
    request = {key: values[key] for key in ("test", "channel", "cylinder", "mixture", "no2_share") if values.get(key)}
    return request | {
        "gases": [number(part, "Gases", "") for part in _parts(values.get("gases") or values.get("no2", ""))],
        "interferents": _gases(values.get("interferents", ""), "Interferents"),
        "expected": _gases(values.get("expected", ""), "In a stack"),
    }


async def _fields(session: Session) -> list[Field]:
    choices = await session.ask("choices")
    cylinders = {each["name"]: each["name"] for each in choices["cylinders"]} or {"": "none"}
    return [
        Field("test", "Check", "linearity", options=_TESTS),
        Field("channel", "Channel", session.gas_channel, options={name: name for name in session.channel_names}),
        Field(
            "gases",
            "Gases",
            "",
            "At least six with 0, in the channel's unit: 0; 200; 400 …",
            True,
            shown=_for("linearity"),
            option="--gas",
        ),
        Field(
            "interferents",
            "Interferents",
            "",
            "As tested: CO2 = 15 vol%; H2O = 1 vol%",
            True,
            shown=_for("interference"),
            option="--interferent",
        ),
        Field(
            "expected",
            "In a stack",
            "",
            "Their deviations there. Empty for as tested",
            shown=_for("interference"),
            option="--expect",
        ),
        Field("mixture", "Mixture", False, "End with all of them at once", shown=_for("interference")),
        Field("cylinder", "Span gas", next(iter(cylinders)), options=cylinders, shown=_for("response-time")),
        Field(
            "no2", "NO2", "", "Of the test gas, in the channel's unit", True, shown=_for("converter"), option="--gas"
        ),
        Field("no2_share", "NO2 share", "10 %", "The most of a stack's NOx that is NO2", shown=_for("converter")),
    ]


async def guided(session: Session) -> Form:
    by_hand = Field(
        "by_hand", "By hand", False, "You connect the gases", shown=_for("response-time", "detection-limit")
    )
    return Form(
        "Laboratory check",
        "lab.start",
        [*await _fields(session), by_hand],
        lambda values: {"request": _request(values), "by_hand": values.get("by_hand", False)},
        text="The gas goes straight to the analyzer.",
        verb="start",
        then="check",
    )


async def typed(session: Session) -> Form:
    def arguments(values: Values) -> Json:
        readings = [number(part, "Readings", "") for part in _parts(values["readings"])]
        return {"request": _request(values), "readings": readings, "at": values["at"] or None}

    readings = Field("readings", "Readings", "", "One for each step, with semicolons", True, option="--reading")
    return Form(
        "Type in a laboratory check",
        "lab.typed",
        [*await _fields(session), readings, time_field()],
        arguments,
        then="check",
    )
