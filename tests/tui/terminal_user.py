"""A person at the TUI: presses keys, and reads what is on the screen."""

import asyncio
import time
from contextlib import asynccontextmanager

from zerospan_tui.app import ZerospanApp
from zerospan_tui.dialogs import FormScreen
from zerospan_tui.session import Session

PATIENCE_S = 60


class User:
    def __init__(self, pilot):
        self.pilot, self.app = pilot, pilot.app

    @property
    def screen(self):
        return "\n".join(strip.text for strip in self.app.screen._compositor.render_strips())

    async def until(self, condition, what):
        deadline = time.monotonic() + PATIENCE_S
        while not condition():
            assert time.monotonic() < deadline, f"waited in vain for {what}:\n{self.screen}"
            await asyncio.sleep(0.05)

    async def sees(self, *texts):
        await self.until(lambda: all(text in self.screen for text in texts), texts)

    async def press(self, *keys):
        await self.pilot.press(*keys)

    async def opens(self, key, title):
        await self.until(lambda: not self.app.screen_stack[0]._busy, "the last key's work to end")
        await self.press(key)
        await self.until(lambda: isinstance(self.app.screen, FormScreen), "a form")
        await self.sees(title, "Esc back")

    async def goes_to(self, label):
        for _ in range(40):
            if self.app.focused and self.app.focused.parent.field.label == label:
                return
            await self.press("down")
        raise AssertionError(f"no field {label!r}:\n{self.screen}")

    async def types(self, text):
        """As a terminal sends it: the pilot's wait after each letter would take most of the suite's time."""
        for letter in text:
            self.app.simulate_key(letter)
        await self.until(lambda: self.app.focused.value.endswith(text), f"{text!r} in its field")

    async def fills(self, label, text):
        await self.goes_to(label)
        await self.types(text)

    async def submits(self):
        """Returns the warnings that had to be closed, as they were shown."""
        main = self.app.screen_stack[0]
        await self.press("enter")
        await self.until(lambda: not main._busy or "Enter close" in self.screen, "the reply")
        if not main._busy:
            return ""
        warnings = self.screen
        await self.press("enter")
        await self.until(lambda: not main._busy, "the warnings to close")
        return warnings


@asynccontextmanager
async def user_at(folder, size=(80, 24), **session):
    async with ZerospanApp(Session(folder, **session)).run_test(size=size) as pilot:
        user = User(pilot)
        await user.sees("SIMULATED")
        yield user
