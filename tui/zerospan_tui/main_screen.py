"""The frame round the tabs: it polls the daemon, and turns keys into forms."""

import asyncio
import math
import time
from collections.abc import Coroutine
from typing import Any, ClassVar

from rich.text import Text
from textual import events
from textual.app import ComposeResult
from textual.binding import Binding, BindingType
from textual.screen import Screen

from zerospan_daemon.client import Json

from .actions import ACTIONS, STEP_FORMS
from .dialogs import FormScreen, Notice, sentence
from .dust_steps import AT_ONCE, Stepper
from .forms.form import Opener
from .help import all_keys
from .look import GOOD, dim, key_hints, styled, warning
from .reporting import write_report
from .session import Sample, Session, Trouble
from .tabs import TABS, Tab
from .widgets.bars import next_step_line, station_line, tab_line
from .widgets.sheet import Sheet

_POLL_S = 0.5  # leaves half of the second within which a reading is due on the screen
_LEAST_REST_S = 0.1
_POLL_WHILE_TIMED_S = 0.4
_MESSAGE_S = 5.0


class MainScreen(Screen[None]):
    AUTO_FOCUS = "Tab"
    BINDINGS: ClassVar[list[BindingType]] = [
        Binding("enter", "next_step"),
        Binding("question_mark", "help"),
        Binding("R", "report"),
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
        self._stepper = Stepper(session)
        self._own_step: tuple[str, Opener] | None = None

    def compose(self) -> ComposeResult:
        for tab in self._tabs:
            tab.display = tab is self.tab
        yield from (self._header, *self._tabs, self._next, self._keys)

    def on_mount(self) -> None:
        self.run_worker(self._keep_polling())

    async def _keep_polling(self) -> None:
        while True:
            began = time.monotonic()
            await self.session.poll()
            self._draw()
            check = self.session.status and self.session.status["check"]
            run = self.session.status and self.session.status["run"]
            timed = (check and not check["finished"]) or (run and run["point"])
            due = began + (_POLL_WHILE_TIMED_S if timed else _POLL_S)
            await asyncio.sleep(max(due - time.monotonic(), _LEAST_REST_S))

    def on_resize(self) -> None:
        self.call_after_refresh(self._draw)

    def _draw(self) -> None:
        if not self.is_running or not self.app.is_running:
            return
        session, width = self.session, self.size.width - 2
        titles = [tab.TITLE for tab in self._tabs]
        self._header.show(station_line(session, width), tab_line(titles, self._tabs.index(self.tab), session, width))
        self.tab.update()
        # Kept, so that Enter does what the line says.
        self._own_step = self.tab.own_step()
        # Enter is not offered for the next step while the last one would still swallow it.
        if not (self._busy and self.app.screen is self):
            self._next.show(next_step_line(session, self._own_step[0] if self._own_step else None))
        message, until = self._message
        hints, always = list(self.tab.hints), [("?", "keys"), ("q", "quit")]
        while hints and key_hints(hints + always).cell_len > width:
            hints.pop()
        self._keys.show(message if time.monotonic() < until else key_hints(hints + always))

    def _say(self, message: Text, seconds: float = _MESSAGE_S) -> None:
        self._message = message, time.monotonic() + seconds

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
            self.session.viewed_sample = None
            tab.forget()
            self.set_focus(tab)
        self._draw()

    def _show(self, name: str) -> None:
        self._switch_to(next(tab for tab in self._tabs if tab.id == name))

    def _show_sample(self, sample: Sample | None) -> None:
        self._show("dust")
        self.session.viewed_sample = sample
        self._draw()

    def action_help(self) -> None:
        self.app.push_screen(Notice("Keys", *all_keys()))

    def action_act(self, index: int) -> None:
        self._start(self._fill_in(ACTIONS[index].opener))

    def action_report(self) -> None:
        self._start(self._report())

    def on_tab_wants(self, message: Tab.Wants) -> None:
        self._start(self._fill_in(message.opener))

    def on_tab_steps(self, message: Tab.Steps) -> None:
        self._start(self._step(message.command))

    def action_next_step(self) -> None:
        if (status := self.session.status) is None:
            return
        step = status["next_step"]["action"]
        if self._own_step:
            self._start(self._fill_in(self._own_step[1]))
        elif step in AT_ONCE:
            self._start(self._step(step))
        elif step == "campaign.end" and self.tab.id != "campaigns":
            self._show("campaigns")
        elif step in STEP_FORMS:
            if step.startswith("dust."):
                self._show_sample(self.session.active_sample)
            self._start(self._fill_in(STEP_FORMS[step]))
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

    async def _report(self) -> None:
        session = self.session
        campaign = session.viewed_campaign or (session.viewed_sample.campaign if session.viewed_sample else None)
        self._say(dim("Writing the report …"), math.inf)
        self._draw()
        try:
            path = await asyncio.to_thread(write_report, session.folder, campaign)
            notice = Notice("The report is written", Text(path.name), dim(f"in {path.parent}"))
        except Trouble as error:
            notice = Notice("No report was written", warning(sentence(str(error))))
        self._say(Text(), 0.0)
        await self.app.push_screen_wait(notice)

    async def _answer(self, prompt: int) -> None:
        await self.session.ask("check.continue", prompt=prompt)
        await self.session.poll()

    async def _step(self, command: str) -> None:
        self._after_dust_step(await self._stepper.take(command))

    def _after_dust_step(self, reply: Json) -> None:
        """A run's warnings stay on its tab, where they hold nobody up."""
        run = Sample("run", reply["campaign"], reply["name"])
        self._say(styled(f"✓ {reply['message']}", GOOD))
        self._show_sample(run)
        self.run_worker(self.session.remember_step(run, reply["warnings"]))

    async def _fill_in(self, opener: Opener) -> None:
        form = await opener(self.session)
        if (reply := await self.app.push_screen_wait(FormScreen(self.session, form))) is None:
            return
        if form.command.startswith("dust."):
            self._after_dust_step(reply)
            return
        if "pairs" in reply:
            self.session.remember(reply)
        self._say(styled(f"✓ {reply['message']}", GOOD))
        if form.command.startswith("bottle."):
            self._show_sample(Sample("bottle", reply["campaign"], reply["name"]))
        elif form.then:
            self._show(form.then)
        if reply["warnings"]:
            await self.app.push_screen_wait(Notice(reply["message"], *map(warning, reply["warnings"])))
