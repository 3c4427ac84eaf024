"""What every guided procedure does: feed gases, wait for plateaus, and go back to sample gas whatever happens."""

import logging
from collections.abc import Sequence
from contextlib import suppress

from zerospan_budget.display import duration, significant
from zerospan_drivers.reading import Gas
from zerospan_records import entries as e
from zerospan_records.store.connection import StorageFailure

from ..client import Json
from .dialogue import Dialogue, Interrupted
from .plan import PlannedChannel
from .purge import return_to_sample
from .rig import Rig
from .signals import Signal

# Shares of the span gas. A plateau further off than this is more likely the wrong gas than a drifted analyzer.
_FAR = 0.1
_FAR_FOR_A_KNOWN_GAS = 0.25
_PURGE_IN_T90 = 4  # leaves 0.01 % of the step


class Procedure:
    """With no channels, it only finishes the return to sample gas that a killed daemon left undone."""

    title = "check"

    def __init__(
        self,
        rig: Rig,
        channels: Sequence[PlannedChannel] = (),
        feed: e.GasFeed | None = None,
        *,
        place: str = "probe",
        cylinder: str | None = None,
        unattended: bool = False,
    ) -> None:
        self._rig, self._place, self._cylinder, self._unattended = rig, place, cylinder, unattended
        self._settings, self._recorder = rig.desk.config.check, rig.desk.recorder
        self._dialogue = Dialogue(min(self._settings.averaging_time / 5, 0.25))
        self._signals = [Signal(each, self._settings) for each in channels]
        self._own = feed or e.GasFeed(flowing=True)
        # Gas left in the line by an earlier check is this one's to clear.
        earlier = rig.desk.ledger.test_gas or self._own
        self.feed = self._own.model_copy(
            update={
                "channels": tuple(dict.fromkeys(earlier.channels + self._own.channels)),
                "valves": tuple(dict.fromkeys(earlier.valves + self._own.valves)),
                "by_hand": earlier.by_hand or self._own.by_hand,
            }
        )
        self._began = rig.seconds()
        self.id = round(self._began * 1000)
        self._purge_s = self._settings.purge_time
        self._superseded = False
        self._seq: int | None = None
        self._problem: str | None = None if channels else "the daemon stopped in the middle of a check"
        self.measuring = bool(channels)
        self.finished = False

    async def _work(self) -> None:
        """Feed the gases and save the result."""

    def proceed(self, prompt: int | None) -> None:
        self._dialogue.answer(prompt)

    def cancel(self) -> None:
        self._dialogue.cancelled = self.measuring

    def give_way(self) -> None:
        """Another check follows at once, so the purge can wait."""
        self._superseded = True

    async def run(self) -> None:
        channels = self._rig.live.channels
        self._rig.flag(self.feed.channels)
        for signal in self._signals:
            channels[signal.planned.channel.name].watcher = signal.take
        try:
            while not self._superseded:
                if self.measuring:
                    await self._measure()
                if await self._return():
                    await self._finish()
                    return
        finally:
            self.finished = True
            for signal in self._signals:
                channels[signal.planned.channel.name].watcher = None

    async def _measure(self) -> None:
        try:
            await self._work()
        except Exception as error:
            if not isinstance(error, Interrupted):
                logging.getLogger("zerospan").exception("The %s failed", self.title)
            self._problem = str(error) or repr(error)
            kept = "Its as-found values are saved." if self._seq else "Nothing is saved."
            self._recorder.event("warning", "check", f"The {self.title} stopped: {self._problem}. {kept}")
        self.measuring = False

    async def _return(self) -> bool:
        return await return_to_sample(
            self._rig,
            self._dialogue,
            self.feed,
            self._signals,
            self._purge_s,
            unattended=self._unattended,
            give_way=lambda: self._superseded or self.measuring,
        )

    async def _finish(self) -> None:
        self._rig.flag(())
        self.finished = True
        self._dialogue.say("done", "The line is back on sample gas.")
        # If this is not stored, the next start merely purges once more.
        with suppress(StorageFailure):
            await self._recorder.save(e.GasFeed(flowing=False))

    def _purge_for(self, t90: float | None) -> None:
        self._purge_s = max(self._purge_s, _PURGE_IN_T90 * (t90 or 0))

    async def _confirm(self, stage: str, instruction: str, question: str) -> None:
        deadline = self._rig.seconds() + self._settings.step_timeout
        self._dialogue.say(stage, instruction, question)
        while not self._dialogue.answered():
            await self._wait(stage, deadline)

    async def _wait(self, stage: str, deadline: float) -> None:
        await self._dialogue.step()
        # An open valve empties the cylinder. By hand there is a person at it, who may have a stack to climb.
        if self._own.valves and self._rig.seconds() > deadline:
            raise Interrupted(f"step '{stage}' was not finished within {duration(self._settings.step_timeout)}")

    async def _on_gas(self, stage: str, gas: Gas, *, connected: bool = False, lenient: bool = False) -> list[float]:
        """Each channel's plateau on zero gas or span gas."""
        span = gas is Gas.SPAN
        for signal in self._signals:
            signal.aim(signal.planned.span_gas if span else signal.planned.zero_gas)
        name = f"span gas {self._cylinder}" if span else "zero gas"
        self._dialogue.say(stage, f"Switching to {name}.")
        if problems := await self._rig.switch(self._own.valves, gas, self._cylinder):
            raise Interrupted("; ".join(problems))
        # Air at an open probe reads as zero too, so only a person can say that zero gas flows.
        return await self._plateau(stage, name, connected=connected, lenient=span or lenient, seen_arriving=span)

    async def _plateau(
        self, stage: str, name: str, *, connected: bool = False, lenient: bool = False, seen_arriving: bool = False
    ) -> list[float]:
        """The signals must be aimed. With `seen_arriving`, a clear move to the target needs no confirming."""
        dialogue, signals = self._dialogue, self._signals
        connected = connected or not self._own.by_hand
        since = self._rig.seconds()
        deadline = since + self._settings.step_timeout
        while True:
            for signal in signals:
                signal.look(since, self._rig.seconds())
            values = [signal.settled for signal in signals if signal.settled is not None]
            steady = len(values) == len(signals)
            share = _FAR_FOR_A_KNOWN_GAS if connected and lenient else _FAR
            far = [signal for signal in signals if signal.is_off(signal.target, share, signal.settled)]
            if not connected:
                arrived = (seen_arriving or self._unattended) and any(signal.has_moved for signal in signals)
                if steady and arrived and not far:
                    return values
                dialogue.say(stage, f"Connect {name} at the {self._place}.", "it is flowing")
                if dialogue.answered():
                    connected, since = True, self._rig.seconds()
            elif steady and not far:
                return values
            elif steady:
                dialogue.say(stage, f"{_far_off(far)} Is the right cylinder open?", "take this reading all the same")
                if dialogue.answered():
                    return values
            else:
                dialogue.say(stage, f"On {name}: waiting for a steady signal.")
            await self._wait(stage, deadline)

    async def _save(self, body: e.Body) -> int:
        """There is no second chance at these values, so they are offered until the disk takes them."""
        while True:
            try:
                async with self._rig.desk.turn:
                    return (await self._recorder.save(body))[0].seq
            except StorageFailure as error:
                self._dialogue.say("saving", f"Not saved yet, so write the readings down: {error}")
                await self._rig.switch(self._own.valves, Gas.SAMPLE)
                await self._dialogue.step()

    def view(self, *, traces: bool = False) -> Json:
        dialogue, now = self._dialogue, self._rig.seconds()
        return {
            "id": self.id,
            "role": None,
            "cylinder": self._cylinder,
            "direct": self._place != "probe",
            "by_hand": self.feed.by_hand,
            "stage": dialogue.stage,
            "instruction": dialogue.instruction,
            "question": dialogue.question,
            "prompt": dialogue.prompt,
            "measuring": self.measuring,
            "adjusting": False,
            "finished": self.finished,
            "problem": self._problem,
            "channels": [signal.view(self._began, now, traces) for signal in self._signals],
            "outcome": None,
            "lab": None,
        }


def _far_off(signals: Sequence[Signal]) -> str:
    return " ".join(
        f"{signal.planned.channel.name} is steady at {significant(signal.settled)}, far from {signal.target:g}."
        for signal in signals
    )
