"""The guided check: zero gas, span gas, an adjustment if wanted, and back to sample gas whatever happens."""

import logging
from collections.abc import Sequence
from contextlib import suppress

from zerospan_budget.display import duration, significant
from zerospan_budget.errors import InputError
from zerospan_drivers.reading import Gas
from zerospan_records import entries as e
from zerospan_records.store.connection import StorageFailure

from ..client import Json
from .dialogue import Dialogue, Interrupted
from .plan import CheckPlan, check_outcome
from .purge import return_to_sample
from .rig import Rig
from .signals import Signal

# Shares of the span gas. A plateau further off than this is more likely the wrong gas than a drifted analyzer.
_FAR = 0.1
_FAR_FOR_KNOWN_SPAN_GAS = 0.25
_ZERO_NEEDS_ADJUSTING = 0.005
_PURGE_IN_T90 = 4  # leaves 0.01 % of the step


class GuidedCheck:
    """With no plan, it only finishes the return to sample gas that a killed daemon left undone."""

    def __init__(
        self, rig: Rig, plan: CheckPlan | None, *, by_hand: bool = False, adjust: bool = False, unattended: bool = False
    ) -> None:
        self._rig, self._plan, self._unattended = rig, plan, unattended
        self._settings = rig.desk.config.check
        self._recorder = rig.desk.recorder
        self._dialogue = Dialogue(min(self._settings.averaging_time / 5, 0.25))
        self._signals = [Signal(each, self._settings) for each in plan.channels] if plan else []
        self._own = rig.feed_for(plan, by_hand) if plan else e.GasFeed(flowing=True)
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
        self._wants_adjustment, self._superseded = adjust, False
        self._seq: int | None = None
        self._outcome: Json | None = None
        self._problem: str | None = None if plan else "the daemon stopped in the middle of a check"
        self.measuring = plan is not None
        self.finished = False

    def proceed(self, prompt: int | None) -> None:
        self._dialogue.answer(prompt)

    def cancel(self) -> None:
        self._dialogue.cancelled = self.measuring

    def ask_to_adjust(self) -> None:
        campaign = self._rig.desk.ledger.open_campaign
        still_open = self._plan and campaign and campaign.seq == self._plan.campaign.seq
        if self._problem or not campaign or not still_open or not (self.measuring or self._seq in campaign.checks):
            raise InputError("this check is over. Start a new one to adjust the analyzer")
        self._wants_adjustment = self.measuring = True

    def give_way(self) -> None:
        """Another check follows at once, so the purge can wait."""
        self._superseded = True

    async def run(self) -> None:
        channels = self._rig.live.channels
        self._rig.flag(self.feed.channels)
        for signal in self._signals:
            channels[signal.planned.channel.name].watcher = signal.take
        try:
            while True:
                if self._plan and self.measuring:
                    await self._measure(self._plan)
                if await self._return():
                    await self._finish()
                    return
                if self._superseded:
                    return
        finally:
            self.finished = True
            for signal in self._signals:
                channels[signal.planned.channel.name].watcher = None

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

    async def _measure(self, plan: CheckPlan) -> None:
        try:
            if self._seq is None:
                self._seq = await self._as_found(plan)
            if self._wants_adjustment:
                await self._adjust(plan, self._seq)
        except Exception as error:
            if not isinstance(error, Interrupted):
                logging.getLogger("zerospan").exception("The guided check failed")
            self._problem = str(error) or repr(error)
            kept = "Its as-found values are saved." if self._seq else "Nothing is saved."
            self._recorder.event("warning", "check", f"The check {plan.role} stopped: {self._problem}. {kept}")
        self.measuring = self._wants_adjustment = False

    async def _as_found(self, plan: CheckPlan) -> int:
        start = self._recorder.time.now()
        zeros = await self._plateau(plan, "zero", Gas.ZERO)
        switched = self._rig.seconds()
        spans = await self._plateau(plan, "span", Gas.SPAN)
        values = []
        for signal, zero, span in zip(self._signals, zeros, spans, strict=True):
            t90 = signal.t90(switched, zero, span, from_first_rise=self._own.by_hand)
            self._purge_s = max(self._purge_s, _PURGE_IN_T90 * (t90 or 0))
            found = e.ZeroSpan(zero=zero, span=span)
            values.append(signal.planned.checked(found, found, t90, not self._own.by_hand))
        seq = await self._save(plan.check(start, self._recorder.time.now(), values, guided=True))
        outcome = self._report(plan, seq)
        self._recorder.event("warning" if outcome["warnings"] else "info", "check", plan.summary(outcome))
        return seq

    async def _adjust(self, plan: CheckPlan, seq: int) -> None:
        async def record(left: dict[int, e.ZeroSpan] | None) -> None:
            end = self._recorder.time.now()
            await self._save(e.Adjustment(by=plan.by, campaign=plan.campaign.seq, check=seq, end=end, left=left))
            self._report(plan, seq)

        await record(None)
        while True:
            await self._plateau(plan, "adjust zero", Gas.ZERO, adjusting=True)
            await self._confirm("adjust zero", "Adjust the zero on the analyzer's own panel.", "the zero is adjusted")
            await self._plateau(plan, "adjust span", Gas.SPAN, adjusting=True)
            await self._confirm("adjust span", "Adjust the span on the analyzer's own panel.", "the span is adjusted")
            spans = await self._plateau(plan, "span as left", Gas.SPAN, connected=True)
            zeros = await self._plateau(plan, "zero as left", Gas.ZERO, adjusting=True)
            pairs = list(zip(self._signals, zeros, spans, strict=True))
            if not any(signal.is_off(signal.target, _ZERO_NEEDS_ADJUSTING, zero) for signal, zero, _ in pairs):
                break
            self._recorder.event("info", "check", "The zero moved with the span, so the adjustment is repeated.")
        await record({signal.planned.channel.number: e.ZeroSpan(zero=zero, span=span) for signal, zero, span in pairs})
        self._recorder.event("info", "check", "The adjustment is finished, and its as-left values are saved.")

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

    async def _plateau(
        self, plan: CheckPlan, stage: str, gas: Gas, *, connected: bool = False, adjusting: bool = False
    ) -> list[float]:
        dialogue, signals = self._dialogue, self._signals
        for signal in signals:
            signal.aim(signal.planned.span_gas if gas is Gas.SPAN else signal.planned.zero_gas)
        name = f"span gas {plan.cylinder.id}" if gas is Gas.SPAN else "zero gas"
        dialogue.say(stage, f"Switching to {name}.")
        if problems := await self._rig.switch(self._own.valves, gas):
            raise Interrupted("; ".join(problems))
        connected = connected or not self._own.by_hand
        since = self._rig.seconds()
        deadline = since + self._settings.step_timeout
        while True:
            for signal in signals:
                signal.look(since, self._rig.seconds())
            values = [signal.settled for signal in signals if signal.settled is not None]
            steady = len(values) == len(signals)
            share = _FAR_FOR_KNOWN_SPAN_GAS if connected and (gas is Gas.SPAN or adjusting) else _FAR
            far = [signal for signal in signals if signal.is_off(signal.target, share, signal.settled)]
            if not connected:
                # Air at an open probe reads as zero too, so only a person can say that zero gas flows.
                arrived = (gas is Gas.SPAN or self._unattended) and any(signal.has_moved for signal in signals)
                if steady and arrived and not far:
                    return values
                dialogue.say(stage, f"Connect {name} at the {'analyzer' if plan.direct else 'probe'}.", "it is flowing")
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

    def _report(self, plan: CheckPlan, seq: int) -> Json:
        ledger = self._rig.desk.ledger
        self._outcome = check_outcome(ledger, ledger.campaigns[plan.campaign.seq], seq)
        return self._outcome

    def view(self, *, traces: bool = False) -> Json:
        dialogue, plan = self._dialogue, self._plan
        return {
            "id": self.id,
            "role": plan and plan.role,
            "cylinder": plan and plan.cylinder.id,
            "direct": bool(plan and plan.direct),
            "by_hand": self.feed.by_hand,
            "stage": dialogue.stage,
            "instruction": dialogue.instruction,
            "question": dialogue.question,
            "prompt": dialogue.prompt,
            "measuring": self.measuring,
            "adjusting": self._wants_adjustment,
            "finished": self.finished,
            "problem": self._problem,
            "channels": [signal.view(self._began, self._rig.seconds(), traces) for signal in self._signals],
            "outcome": self._outcome,
        }


def _far_off(signals: Sequence[Signal]) -> str:
    return " ".join(
        f"{signal.planned.channel.name} is steady at {significant(signal.settled)}, far from {signal.target:g}."
        for signal in signals
    )
