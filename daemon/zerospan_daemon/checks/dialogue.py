"""What a guided procedure says to the technician, and the answers that it waits for."""

import asyncio

from zerospan_budget.errors import InputError


class Interrupted(Exception):
    """The procedure was cancelled or has failed. The message says why."""


class Dialogue:
    def __init__(self, pace_s: float) -> None:
        self.stage = "starting"
        self.instruction = ""
        self.question: str | None = None
        """What an answer would confirm, if one is awaited."""
        self.prompt = 0
        self.cancelled = False
        self._answered = False
        self._pace_s = pace_s

    def say(self, stage: str, instruction: str, question: str | None = None) -> None:
        if (stage, question) != (self.stage, self.question):
            self.prompt += 1
            self._answered = False
        self.stage, self.instruction, self.question = stage, instruction, question

    def answer(self, prompt: int | None) -> None:
        if self.question is None or prompt not in (None, self.prompt):
            raise InputError("the check has moved on, and is not waiting for that answer")
        self._answered = True

    def answered(self) -> bool:
        answered, self._answered = self._answered, False
        return answered

    async def pause(self) -> None:
        await asyncio.sleep(self._pace_s)

    async def step(self) -> None:
        """A pause at which the procedure can be cancelled."""
        await self.pause()
        if self.cancelled:
            raise Interrupted("cancelled")
