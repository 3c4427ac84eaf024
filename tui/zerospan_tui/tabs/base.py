"""What every tab has: it fetches and draws only while it is visible."""

import time
from collections.abc import Sequence
from typing import ClassVar

from textual.binding import Binding, BindingType
from textual.containers import Vertical
from textual.message import Message

from zerospan_daemon.client import Json

from ..forms.form import Opener
from ..session import Session, Trouble
from ..widgets.rows import Rows
from ..widgets.sheet import Scroller


class Tab(Vertical, can_focus=True):
    TITLE: ClassVar[str]
    KEYS: ClassVar[tuple[tuple[str, str], ...]]
    """For the bottom line and the help."""
    REFETCH_S: ClassVar[float | None] = None
    """For what changes with no decision being stored."""
    BINDINGS: ClassVar[list[BindingType]] = [
        Binding("up", "move(-1)"),
        Binding("down", "move(1)"),
        Binding("left", "channel(-1)"),
        Binding("right", "channel(1)"),
        Binding("pageup", "page(-1)"),
        Binding("pagedown", "page(1)"),
    ]

    class Wants(Message):
        """Asks the screen to open a form."""

        def __init__(self, opener: Opener) -> None:
            super().__init__()
            self.opener = opener

    class Steps(Message):
        """Asks the screen to take a step of the dust run at once."""

        def __init__(self, command: str) -> None:
            super().__init__()
            self.command = command

    def __init__(self, session: Session) -> None:
        super().__init__(id=self.TITLE.lower())
        self.session = session
        self.data: Json | None = None
        self.trouble = ""
        self._subject: object = None
        self._fetched: tuple[object, float] | None = None
        self._fetching = False

    @property
    def hints(self) -> Sequence[tuple[str, str]]:
        """The keys that matter now, the most useful first."""
        return self.KEYS

    @property
    def refetch_s(self) -> float | None:
        return self.REFETCH_S

    def own_step(self) -> tuple[str, Opener] | None:
        """What Enter does on this tab, where that is not the daemon's next step."""
        return None

    def subject(self) -> object:
        """What the data is about. When it changes, the old data goes at once, so it never gets the new heading."""
        return None

    async def fetch(self, status: Json) -> Json:
        raise NotImplementedError

    def draw(self) -> None:
        """Show the session's status and `data`, either of which may be None."""
        raise NotImplementedError

    def forget(self) -> None:
        self.data, self._fetched, self.trouble = None, None, ""

    def update(self) -> None:
        status = self.session.status
        if status is None or self.subject() != self._subject:
            self.forget()
            self._subject = self.subject()
        self.draw()
        if status and not self._fetching and self._is_due(status):
            self._fetching = True
            self.run_worker(self._fetch(status))

    def _is_due(self, status: Json) -> bool:
        if self._fetched is None:
            return True
        revision, at = self._fetched
        every = 2.0 if self.trouble else self.refetch_s
        return revision != status["revision"] or (every is not None and time.monotonic() - at >= every)

    async def _fetch(self, status: Json) -> None:
        subject, data, trouble = self._subject, None, ""
        try:
            data = await self.fetch(status)
        except Trouble as error:
            trouble = str(error)
        self._fetching = False
        if self.display and self.is_running:
            if subject == self._subject:
                self.data, self.trouble, self._fetched = data, trouble, (status["revision"], time.monotonic())
            self.update()

    @property
    def why_empty(self) -> str:
        return "No values: the daemon is not answering." if self.session.problem else self.trouble

    def action_move(self, step: int) -> None:
        for rows in self.query(Rows)[:1]:
            rows.move(step)

    def action_channel(self, step: int) -> None:
        self.session.step_channel(step)
        self.update()

    def action_page(self, step: int) -> None:
        if scrollers := self.query(Scroller):
            scroller = scrollers.last()
            scroller.scroll_relative(y=step * max(scroller.size.height - 2, 1), animate=False)
        else:
            self.action_move(10 * step)

    def on_rows_moved(self) -> None:
        self.update()
