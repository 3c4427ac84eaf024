"""Commands by name, with their arguments checked against their signatures."""

import inspect
from collections.abc import Awaitable, Callable
from dataclasses import dataclass, field
from functools import cache
from typing import Any, TypeVar

from pydantic import BaseModel, create_model

from zerospan_budget.errors import InputError, suggest
from zerospan_records.files.fields import Settings, validated

from ..client import Json, NotRunning
from ..desk import Desk

Handler = Callable[..., Awaitable[Json]]
H = TypeVar("H", bound=Handler)


@dataclass
class Caller:
    user: str | None
    on_leaving: list[Callable[[], None]] = field(default_factory=list)


_COMMANDS: dict[str, tuple[Handler, bool]] = {}


def command(name: str, *, changes: bool = True) -> Callable[[H], H]:
    """A handler takes a Desk (or a Station, if it needs instruments), the Caller, and keyword arguments."""

    def register(handler: H) -> H:
        _COMMANDS[name] = handler, changes
        return handler

    return register


def done(message: str, warnings: list[str] | None = None, **more: Any) -> Json:
    return {"message": message, **more, "warnings": warnings or []}


@cache
def _signature(handler: Handler) -> tuple[type[Desk], type[BaseModel]]:
    desk, _, *keywords = inspect.signature(handler).parameters.values()
    fields: dict[str, Any] = {
        each.name: (each.annotation, ... if each.default is each.empty else each.default) for each in keywords
    }
    return desk.annotation, create_model("Arguments", __base__=Settings, **fields)


async def dispatch(desk: Desk, caller: Caller, name: str, arguments: Json) -> Json:
    if name not in _COMMANDS:
        raise InputError(f"the daemon has no command {name!r}. {suggest(name, _COMMANDS)}")
    handler, changes = _COMMANDS[name]
    needs, model = _signature(handler)
    if not isinstance(desk, needs):
        raise NotRunning("this needs live readings, and the daemon is not running. Start it with: zerospan run")
    checked = dict(validated(model, arguments))
    if not changes:
        return await handler(desk, caller, **checked)
    async with desk.turn:
        await desk.refresh()
        return await handler(desk, caller, **checked)
