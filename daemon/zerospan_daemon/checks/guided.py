"""The guided zero and span check, with an adjustment if one is wanted."""

import math

from zerospan_budget.errors import InputError
from zerospan_drivers.reading import Gas
from zerospan_records import entries as e

from ..client import Json
from .plan import CheckPlan, check_outcome
from .procedure import Procedure
from .rig import Rig

_ZERO_NEEDS_ADJUSTING = 0.005  # of the span gas


class GuidedCheck(Procedure):
    def __init__(self, rig: Rig, plan: CheckPlan, *, by_hand: bool, adjust: bool, unattended: bool) -> None:
        channels = [each.channel for each in plan.channels]
        feed = rig.feed(channels, direct=plan.direct, by_hand=by_hand, by=plan.by, cylinder=plan.cylinder.id)
        place = "analyzer" if plan.direct else "probe"
        super().__init__(rig, plan.channels, feed, place=place, cylinder=plan.cylinder.id, unattended=unattended)
        self.title = f"check {plan.role}"
        self._plan, self._wants_adjustment = plan, adjust
        self._outcome: Json | None = None

    def ask_to_adjust(self) -> None:
        campaign = self._rig.desk.ledger.campaigns[self._plan.campaign.seq]
        if self._problem or campaign.ending or not (self.measuring or self._seq in campaign.checks):
            raise InputError("this check is over. Start a new one to adjust the analyzer")
        self._wants_adjustment = self.measuring = True

    async def _work(self) -> None:
        try:
            if self._seq is None:
                self._seq = await self._as_found()
            if self._wants_adjustment:
                await self._adjust(self._seq)
        finally:
            self._wants_adjustment = False

    async def _as_found(self) -> int:
        plan, start = self._plan, self._recorder.time.now()
        instruments = {each.channel.instrument for each in plan.channels}
        calibrations = await self._rig.calibrations(instruments)
        zeros = await self._on_gas("zero", Gas.ZERO)
        switched = self._rig.seconds()
        spans = await self._on_gas("span", Gas.SPAN)
        values = []
        for signal, zero, span in zip(self._signals, zeros, spans, strict=True):
            t90 = signal.t90(switched, zero, span, from_first_rise=self._own.by_hand)
            self._purge_for(t90)
            found = e.ZeroSpan(zero=zero, span=span)
            values.append(signal.planned.checked(found, found, t90, not self._own.by_hand))
        seq = await self._save(plan.check(start, self._recorder.time.now(), values, guided=True))
        outcome = self._report(seq)
        self._recorder.event("warning" if outcome["warnings"] else "info", "check", plan.summary(outcome))
        if any(calibrations.values()):
            self._seq = seq
            await self._look_for_self_adjustment(seq, calibrations)
        return seq

    async def _look_for_self_adjustment(self, seq: int, before: dict[str, dict[str, float]]) -> None:
        """Some analyzers can be set to adjust themselves as a test gas valve shuts. Their as-left is then unknown."""
        await self._rig.switch(self._own.valves, Gas.SAMPLE)
        after = await self._rig.calibrations(before)
        changed = {
            name
            for name, figures in after.items()
            if any(
                not math.isclose(value, before[name].get(key, value), abs_tol=1e-9) for key, value in figures.items()
            )
        }
        if not changed:
            return
        check = self._rig.desk.ledger.campaigns[self._plan.campaign.seq].checks[seq]
        kept = {each.channel.number for each in self._plan.channels if each.channel.instrument not in changed}
        warning = (
            f"{', '.join(sorted(changed))} adjusted itself in this check, so its readings may hide drift, and "
            "its as-left values are unknown. Switch that off (DYN_ZERO, DYN_SPAN) and check again."
        )
        await self._record(seq, {each.channel: each.found for each in check.channels if each.channel in kept}, warning)
        self._recorder.event("alarm", "check", warning)

    async def _record(self, seq: int, left: dict[int, e.ZeroSpan] | None, warning: str = "") -> None:
        plan, end = self._plan, self._recorder.time.now()
        await self._save(
            e.Adjustment(by=plan.by, campaign=plan.campaign.seq, check=seq, end=end, left=left, reason=warning)
        )
        self._report(seq)

    async def _adjust(self, seq: int) -> None:
        await self._record(seq, None)
        while True:
            await self._on_gas("adjust zero", Gas.ZERO, lenient=True)
            await self._confirm("adjust zero", "Adjust the zero on the analyzer's own panel.", "the zero is adjusted")
            await self._on_gas("adjust span", Gas.SPAN)
            await self._confirm("adjust span", "Adjust the span on the analyzer's own panel.", "the span is adjusted")
            spans = await self._on_gas("span as left", Gas.SPAN, connected=True)
            zeros = await self._on_gas("zero as left", Gas.ZERO, lenient=True)
            pairs = list(zip(self._signals, zeros, spans, strict=True))
            if not any(signal.is_off(signal.target, _ZERO_NEEDS_ADJUSTING, zero) for signal, zero, _ in pairs):
                break
            self._recorder.event("info", "check", "The zero moved with the span, so the adjustment is repeated.")
        await self._record(
            seq, {each.planned.channel.number: e.ZeroSpan(zero=zero, span=span) for each, zero, span in pairs}
        )
        self._recorder.event("info", "check", "The adjustment is finished, and its as-left values are saved.")

    def _report(self, seq: int) -> Json:
        ledger = self._rig.desk.ledger
        self._outcome = check_outcome(ledger, ledger.campaigns[self._plan.campaign.seq], seq)
        return self._outcome

    def view(self, *, traces: bool = False) -> Json:
        own = {"role": self._plan.role, "adjusting": self._wants_adjustment, "outcome": self._outcome}
        return super().view(traces=traces) | own
