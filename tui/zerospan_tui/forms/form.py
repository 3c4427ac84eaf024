"""What a form is made of."""

import re
from collections.abc import Awaitable, Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

from zerospan_daemon.client import Json

from ..session import Session

Values = dict[str, Any]
TIME_HINT = "14:30 for today, or 2026-03-01T14:30"


@dataclass(frozen=True)
class Field:
    """Text; a tick box if `value` is a bool; a choice if there are `options`."""

    key: str
    label: str
    value: str | bool = ""
    hint: str = ""
    required: bool = False
    options: Mapping[str, str] | None = None
    """From each value to what is shown for it."""
    shown: Callable[[Values], bool] = lambda _: True
    option: str = ""
    """What the daemon's refusals call it, where that is not --key."""
    unit: str = ""
    """Shown in the label, and given to a number that is typed without one."""

    @property
    def caption(self) -> str:
        return f"{self.label}, {self.unit}" if self.unit else self.label

    @property
    def known_as(self) -> str:
        return self.option or "--" + self.key.replace("_", "-")

    def sent(self, value: str | bool) -> str | bool:
        bare = self.unit and isinstance(value, str) and re.fullmatch(r"[-+−]?[\d.,]+", value)
        return f"{value} {self.unit}" if bare else value

    def only_if(self, shown: Callable[[Values], bool]) -> "Field":
        return replace(self, shown=shown)


@dataclass(frozen=True)
class Form:
    title: str
    command: str
    fields: Sequence[Field] = ()
    arguments: Callable[[Values], Json] = lambda values: {key: value for key, value in values.items() if value != ""}
    """From the values of the fields that are shown. Raises InputError for what cannot be sent."""
    fixed: Json = field(default_factory=dict)
    text: str = ""
    warning: str = ""
    verb: str = "save"
    then: str | None = None
    """The tab to show once it is done."""


Opener = Callable[[Session], Awaitable[Form]]


def filled(values: Values, *keys: str) -> Json:
    return {key: values[key] for key in keys if values.get(key)}


def time_field(key: str = "at", label: str = "Time", option: str = "") -> Field:
    return Field(key, label, hint=f"Empty for now. Or {TIME_HINT}", option=option)


def reason_if_ended(campaign: Json) -> list[Field]:
    ended = campaign["state"] == "ended"
    return [Field("reason", "Reason", hint="Why a campaign that has ended is changed", required=True)] if ended else []
