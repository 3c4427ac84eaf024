"""The frame round the tabs: it polls the daemon, and turns keys into forms."""

import asyncio
import time
from collections.abc import Coroutine
from typing import Any, ClassVar

from rich.text import Text
from textual import events
from textual.app import ComposeResult
from textual.binding import Binding, BindingType
from textual.screen import Screen

from .actions import ACTIONS
from .dialogs import FormScreen, Notice, sentence
from .forms.form import Opener
from .help import all_keys
from .look import GOOD, key_hints, styled, warning
from .session import Session, Trouble
from .tabs import TABS, Tab
from .widgets.bars import next_step_line, station_line, tab_line
from .widgets.sheet import Sheet

_POLL_S = 1.0
_POLL_IN_A_CHECK_S = 0.4
_MESSAGE_S = 5.0


class MainScreen(Screen[None]):
    AUTO_FOCUS = "Tab"
    BINDINGS: ClassVar[list[BindingType]] = [
        Binding("enter", "next_step"),
        Binding("question_mark", "help"),
        Binding("q", "app.quit"),
        *(Binding(str(index + 1), f"tab({index})") for index in range(len(TABS))),
        *(Binding(action.key, f"act({index})") for index, action in enumerate(ACTIONS)),
    ]

    def __init__(self, session: Session) -> None:
        super().__init__()
        self.session = session
        self._tabs = [tab(session) for tab in TABS]
        self.tab = self._tabs[0]
        self._header, self._next, self._keys = Sheet(id="header"), Sheet(id="next"), Sheet(id="keys")
        self._message: tuple[Text, float] = Text(), 0.0
        self._busy = False

    def compose(self) -> ComposeResult:
        for tab in self._tabs:
            tab.display = tab is self.tab
        yield from (self._header, *self._tabs, self._next, self._keys)

    def on_mount(self) -> None:
        self.run_worker(self._keep_polling())

    async def _keep_polling(self) -> None:
        while True:
            await self.session.poll()
            self._draw()
            check = self.session.status and self.session.status["check"]
            await asyncio.sleep(_POLL_IN_A_CHECK_S if check and not check["finished"] else _POLL_S)

    def on_resize(self) -> None:
        self.call_after_refresh(self._draw)

    def _draw(self) -> None:
        if not self.is_running or not self.app.is_running:
            return
        session, width = self.session, self.size.width - 2
        titles = [tab.TITLE for tab in self._tabs]
        self._header.show(station_line(session, width), tab_line(titles, self._tabs.index(self.tab), session, width))
        self._next.show(next_step_line(session))
        message, until = self._message
        hints, always = list(self.tab.KEYS), [("?", "keys"), ("q", "quit")]
        while hints and key_hints(hints + always).cell_len > width:
            hints.pop()
        self._keys.show(message if time.monotonic() < until else key_hints(hints + always))
        self.tab.update()

    def _say(self, message: Text) -> None:
        self._message = message, time.monotonic() + _MESSAGE_S

    def on_click(self, event: events.Click) -> None:
        if (index := event.style.meta.get("tab")) is not None:
            self.action_tab(index)

    def action_tab(self, index: int) -> None:
        self._message = Text(), 0.0
        self._switch_to(self._tabs[index])

    def _switch_to(self, tab: Tab) -> None:
        if tab is not self.tab:
            self.tab.display, tab.display = False, True
            self.tab, self.session.viewed_campaign = tab, None
            tab.forget()
            self.set_focus(tab)
        self._draw()

    def _show(self, name: str) -> None:
        self._switch_to(next(tab for tab in self._tabs if tab.id == name))

    def action_help(self) -> None:
        self.app.push_screen(Notice("Keys", *all_keys()))

    def action_act(self, index: int) -> None:
        self._start(self._fill_in(ACTIONS[index].opener))

    def on_tab_wants(self, message: Tab.Wants) -> None:
        self._start(self._fill_in(message.opener))

    def action_next_step(self) -> None:
        if (status := self.session.status) is None:
            return
        step = status["next_step"]["action"]
        if step == "campaign.end" and self.tab.id != "campaigns":
            self._show("campaigns")
        elif action := next((each for each in ACTIONS if step in each.steps), None):
            self._start(self._fill_in(action.opener))
        else:
            self._show("check")
            if step == "check.continue":
                self._start(self._answer(status["check"]["prompt"]))

    def _start(self, work: Coroutine[Any, Any, None]) -> None:
        """One thing at a time, so that a bouncing key cannot open two forms."""
        if self._busy:
            work.close()
        else:
            self._busy = True
            self.run_worker(self._carry_out(work))

    async def _carry_out(self, work: Coroutine[Any, Any, None]) -> None:
        try:
            await work
        except Trouble as error:
            self._say(warning(sentence(str(error))))
        self._busy = False
        self._draw()

    async def _answer(self, prompt: int) -> None:
        await self.session.ask("check.continue", prompt=prompt)
        await self.session.poll()

    async def _fill_in(self, opener: Opener) -> None:
        form = await opener(self.session)
        if (reply := await self.app.push_screen_wait(FormScreen(self.session, form))) is None:
            return
        if "pairs" in reply:
            self.session.remember(reply)
        self._say(styled(f"✓ {reply['message']}", GOOD))
        if form.then:
            self._show(form.then)
        if reply["warnings"]:
            await self.app.push_screen_wait(Notice(reply["message"], *map(warning, reply["warnings"])))
