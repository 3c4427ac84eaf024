"""A guided laboratory check. Gas goes straight to the analyzer, and no campaign is needed."""

from zerospan_budget.errors import InputError
from zerospan_drivers.reading import Gas
from zerospan_records.laboratory.entries import MIXTURE, LabStep
from zerospan_records.laboratory.views import lab_check_view

from ..client import Json
from ..desk import Desk
from .dialogue import Interrupted
from .lab_plan import LabPlan
from .plan import PlannedChannel
from .procedure import Procedure
from .rig import Rig

_WITH_VALVES = ("response-time", "detection-limit")  # The others need a gas divider or special gases.


class GuidedLabCheck(Procedure):
    def __init__(self, rig: Rig, plan: LabPlan, *, by_hand: bool) -> None:
        request, channel = plan.request, plan.channel
        by_hand = by_hand or request.test not in _WITH_VALVES
        feed = rig.feed([channel], direct=True, by_hand=by_hand, by=plan.by, cylinder=request.cylinder)
        # The scale that "steady" and "far" are judged on.
        scale = max(step.gas or 0.0 for step in plan.steps if not step.unit) or 0.8 * channel.range
        super().__init__(rig, [PlannedChannel(channel, 0.0, scale)], feed, place="analyzer", cylinder=request.cylinder)
        self.title = f"{request.test.replace('-', ' ')} check"
        self._plan = plan
        self._readings: list[float] = []
        self._outcome: Json | None = None

    async def _work(self) -> None:
        if self._plan.request.test == "response-time":
            await self._response_time()
        elif self._plan.request.test == "detection-limit":
            await self._zero_readings()
        else:
            for step in self._plan.steps:
                self._signals[0].aim(None if step.unit else step.gas)
                self._readings += await self._plateau(step.name, self._gas_name(step))
        now = self._recorder.time.now()
        try:
            check = self._plan.check(self._readings, now, guided=True)
        except InputError as error:
            raise Interrupted(str(error)) from None
        self._outcome = lab_outcome(self._rig.desk, await self._save(check))

    def _gas_name(self, step: LabStep) -> str:
        if step.unit:
            return f"the base gas with {step.gas:g} {step.unit} {step.name}"
        if step.gas is None:
            return "the base gas with all the interferents" if step.name == MIXTURE else "the base gas, zero or span,"
        gas = step.name if step.name == "NO2" else self._plan.channel.gas
        return f"{step.gas:g} {self._plan.channel.unit} {gas}" if step.gas else "zero gas"

    async def _response_time(self) -> None:
        (level,) = await self._on_gas("zero", Gas.ZERO)
        for step, gas in zip(self._plan.steps, (Gas.SPAN, Gas.ZERO), strict=True):
            switched, start = self._rig.seconds(), level
            (level,) = await self._on_gas(step.name, gas)
            if (t90 := self._signals[0].t90(switched, start, level, from_first_rise=self._own.by_hand)) is None:
                raise Interrupted("the signal made no step")
            self._purge_for(t90)
            self._readings.append(t90)

    async def _zero_readings(self) -> None:
        """Each is the mean of one averaging time, as the logger's values at a check are."""
        await self._on_gas("zero", Gas.ZERO)
        signal, wanted = self._signals[0], len(self._plan.steps)
        deadline = self._rig.seconds() + self._settings.step_timeout + wanted * signal.averaging_s
        start = self._rig.seconds()
        while len(self._readings) < wanted:
            self._dialogue.say("zero readings", f"On zero gas: reading {len(self._readings) + 1} of {wanted}.")
            await self._wait("zero readings", deadline)
            while len(self._readings) < wanted and self._rig.seconds() >= start + signal.averaging_s:
                if (mean := signal.mean_from(start)) is not None:
                    self._readings.append(mean)
                start += signal.averaging_s

    def view(self, *, traces: bool = False) -> Json:
        readings = [*self._readings, *[None] * len(self._plan.steps)]
        steps = [
            {"name": step.name, "reading": reading} for step, reading in zip(self._plan.steps, readings, strict=False)
        ]
        lab = {
            "test": self._plan.request.test,
            "channel": self._plan.channel.name,
            "steps": steps,
            "outcome": self._outcome,
        }
        return super().view(traces=traces) | {"lab": lab}


def lab_outcome(desk: Desk, seq: int) -> Json:
    view = lab_check_view(desk.ledger, seq, desk.recorder.time.now().time)
    message = f"The {view['test'].replace('-', ' ')} check of {view['channel']} is saved: {view['words']}."
    desk.recorder.event("warning" if view["warnings"] else "info", "check", message)
    return {"message": message, **view}
