"""What the tabs and forms share: the way to the daemon, its latest status, and what is selected."""

import asyncio
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, NamedTuple

from zerospan_budget.errors import InputError
from zerospan_daemon.client import Connection, Json
from zerospan_records.errors import Failure

Trouble = (InputError, Failure)
"""What a request can end in, each with a message for the user."""

_STATUS_WITHIN_S = 3.0
_REPLY_WITHIN_S = 15.0
_OUTCOMES_KEPT = 50


class Sample(NamedTuple):
    kind: str
    """Either "run" or "bottle"."""
    campaign: str
    name: str

    async def fetch(self, session: "Session") -> Json:
        if self.kind == "run":
            return await session.ask("dust.show", run=self.name, campaign=self.campaign)
        return await session.ask("bottle.show", name=self.name, campaign=self.campaign)


@dataclass(frozen=True)
class DustSuggestions:
    """What the demo fills in. On a real van, no form starts with a measured value."""

    plan: Json = field(default_factory=dict)
    leak: str = ""
    weights: Callable[[Json], Json] = lambda _: {}
    """From a run to the values of its weighing form."""
    hint: str = ""
    """Follows the next step until the campaign has a run."""


@dataclass
class Session:
    folder: Path
    suggested_campaign: Json = field(default_factory=dict)
    credit: str | None = None
    suggested_dust: DustSuggestions = field(default_factory=DustSuggestions)
    status: Json | None = None
    """None while the daemon does not answer, so that no old value can be shown."""
    problem: str | None = None
    channel: str | None = None
    viewed_campaign: str | None = None
    """The campaign under the cursor, while a tab shows the list."""
    viewed_sample: Sample | None = None
    """The run or wash bottle under the cursor of the Dust tab."""
    step_warnings: dict[Sample, list[str]] = field(default_factory=dict)
    """What a run's latest step warned of, beyond what the run itself does."""
    check_warnings: dict[int, list[str]] = field(default_factory=dict)
    """By entry. A check's outcome warns of more than the stored check does."""
    _turn: asyncio.Lock = field(default_factory=asyncio.Lock)

    async def ask(self, command: str, /, **arguments: Any) -> Json:
        return await asyncio.to_thread(self._request, command, arguments, _REPLY_WITHIN_S)

    def _request(self, command: str, arguments: Json, timeout: float) -> Json:
        with Connection(self.folder, timeout) as connection:
            return connection.request(command, **arguments)

    async def poll(self) -> None:
        async with self._turn:
            try:
                status = await asyncio.to_thread(self._request, "status", {}, _STATUS_WITHIN_S)
            except Trouble as error:
                # Asking for the status changes nothing, so the advice about unsaved changes does not apply.
                self.status, self.problem = None, str(error).partition(". Look whether")[0]
                return
            self.status, self.problem = status, None
        if self.channel not in self.channel_names:
            self.channel = next(iter(self.channel_names), None)
        if status["check"] and status["check"]["outcome"]:
            self.remember(status["check"]["outcome"])

    def remember(self, outcome: Json) -> None:
        self.check_warnings[outcome["entry"]] = outcome["warnings"]
        if len(self.check_warnings) > _OUTCOMES_KEPT:
            del self.check_warnings[min(self.check_warnings)]

    async def remember_step(self, run: Sample, warnings: list[str]) -> None:
        self.step_warnings = {run: warnings}
        if warnings:
            with suppress(*Trouble):
                lasting = (await run.fetch(self))["warnings"]
                self.step_warnings = {run: [each for each in warnings if each not in lasting]}

    @property
    def active_sample(self) -> Sample | None:
        status = self.status
        return Sample("run", status["campaign"]["name"], status["run"]["name"]) if status and status["run"] else None

    @property
    def gas_channel(self) -> str:
        if self.channel is None:
            raise InputError("This station has no gas channel. Its dust runs and wash bottles are on the Dust tab.")
        return self.channel

    @property
    def live(self) -> Json:
        if self.status is None:
            raise Failure("the daemon is not answering, so nothing can be changed")
        return self.status

    @property
    def channel_names(self) -> list[str]:
        return [channel["name"] for channel in self.status["channels"]] if self.status else []

    def step_channel(self, step: int) -> None:
        if self.channel in (names := self.channel_names):
            self.channel = names[(names.index(self.channel) + step) % len(names)]

    def open_campaign(self) -> Json:
        campaign: Json | None = self.live["campaign"]
        if campaign is None:
            raise InputError("no campaign is open. Press c to start one")
        return campaign

    async def campaign_to_change(self) -> Json:
        """The one that the user is looking at, or else the open one."""
        return await self.ask("campaign.show", name=self.viewed_campaign or self.open_campaign()["name"])
