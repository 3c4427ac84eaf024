"""What the tabs and forms share: the way to the daemon, its latest status, and what is selected."""

import asyncio
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from zerospan_budget.errors import InputError
from zerospan_daemon.client import Connection, Json
from zerospan_records.errors import Failure

Trouble = (InputError, Failure)
"""What a request can end in, each with a message for the user."""

_STATUS_WITHIN_S = 3.0
_REPLY_WITHIN_S = 15.0
_OUTCOMES_KEPT = 50


@dataclass
class Session:
    folder: Path
    suggested_campaign: Json = field(default_factory=dict)
    credit: str | None = None
    status: Json | None = None
    """None while the daemon does not answer, so that no old value can be shown."""
    problem: str | None = None
    channel: str | None = None
    viewed_campaign: str | None = None
    """The campaign under the cursor, while a tab shows the list."""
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
