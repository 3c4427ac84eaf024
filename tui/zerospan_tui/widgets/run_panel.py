"""What the person at the pump reads from across the platform: the flow to set and the time left."""

from rich.text import Text
from textual.app import ComposeResult
from textual.containers import Horizontal, Vertical
from textual.widgets import Digits

from zerospan_budget.display import significant
from zerospan_daemon.client import Json

from .. import figures as f
from ..look import alarm, dim, facts, heading, strong, warning
from .sheet import Sheet


def _lines(run: Json) -> list[Text]:
    live = run["live"] or {}

    def figure(value: float | None, unit: str) -> Text:
        return Text.assemble(strong(significant(value)), f" {unit}")

    volume = run["volume_m3"]
    sampled = ("Sampled", figure(None if volume is None else 1000 * volume, "l"))
    if not live:
        return [facts([sampled]), dim("The sampler has no link.")]
    lines = [facts([("Flow", figure(live["flow_l_min"], "l/min")), sampled])]
    if live["problem"]:
        return [*lines, alarm(f"No velocity: {live['problem']}")]
    lines += [
        facts([("Velocity", figure(live["velocity"], "m/s")), ("", figure(live["density"], "kg/m³"))]),
        facts([("Duct flow", figure(live["duct_flow_m3_h"], "m³/h"))]),
    ]
    return [*lines, warning("The pump is stopped")] if run["point"] and live["running"] is False else lines


class RunPanel(Horizontal):
    def compose(self) -> ComposeResult:
        self._flow, self._time, self._where, self._facts = Digits(), Digits(), Sheet(), Sheet(classes="facts")
        yield Vertical(Sheet(heading("Flow to set", "l/min")), self._flow)
        yield Vertical(self._where, self._time)
        yield self._facts

    def show(self, run: Json, progress: Json) -> None:
        """`progress` is from the status, which is fresher than the run."""
        flow, left = run["live"] and run["live"]["flow_to_set_l_min"], progress["seconds_left"]
        if left is None:
            self._where.show(heading(progress["state"].capitalize()))
        else:
            self._where.show(heading(f"{'Left' if left > 0 else 'TIME IS UP'} at {progress['point']}"))
        self._time.set_class(left is not None and left <= 0, "over")
        for digits, text in (
            (self._flow, "--" if flow is None else significant(flow)),
            (self._time, "--" if left is None else f.countdown(left)),
        ):
            if digits.value != text:
                digits.update(text)
        self._facts.show(*_lines(run))
