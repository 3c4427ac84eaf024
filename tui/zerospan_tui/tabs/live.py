"""Every channel now, the trend of one, the instruments and the alarms."""

import time
from collections.abc import Sequence
from typing import Any, ClassVar

from rich.text import Text
from textual.app import ComposeResult
from textual.binding import Binding, BindingType

from zerospan_budget.display import duration
from zerospan_daemon.client import Json

from .. import figures as f
from ..look import ACCENT, BAD, GOOD, WARN, alarm, dim, facts, heading, strong, styled, warning
from ..widgets.chart import Chart, Curve, Drawing, Point
from ..widgets.rows import Rows
from ..widgets.sheet import Block, Scroller, Sheet
from ..widgets.table import Cell, Column, Table
from ..wording import in_screen_words
from .base import Tab

_WINDOWS_S = (120, 600)
_MOST_ROWS = 8
_COUNTERS_EVERY_S = 2.0
_COUNTERS = ("polls", "latency_s")
_GAP_IN_INTERVALS = 3
_LEAST_GAP_S = 1.5  # the daemon thins the trend of a fast channel
_QUALITIES = {
    "ok": styled("ok", GOOD),
    "warning": styled("warning", WARN),
    "check": styled("test gas", WARN),
    "over-range": styled("over range", f"bold {BAD}"),
    "invalid": styled("invalid", f"bold {BAD}"),
    None: styled("no data", f"bold {BAD}"),
}
_PENS = {"ok": (ACCENT, None), "warning": (ACCENT, None), "check": (WARN, "∘")}
_CHANNELS = (
    Column("Channel", prose=True),
    Column("Value ± U", right=True, least=11),
    Column("Unit"),
    Column("Quality"),
    Column("Age", right=True),
    Column("Ref. mg/m³", right=True, spare=1),
    Column("Limit", right=True, luxury=True),
    Column("Class", spare=2),
    Column("Period mean", right=True, spare=3),
    Column("Ref. mg/m³", right=True, luxury=True),
    Column("Class", luxury=True),
    Column("Approach", luxury=True),
)
_INSTRUMENTS = (
    Column("Instrument", prose=True),
    Column("State"),
    Column("Latency", right=True),
    Column("Polls", right=True, spare=2),
    Column("Errors", right=True),
    Column("Serial number", spare=1),
    Column("Last error", prose=True),
)


def _mean(period: Json | None) -> str:
    if period is None:
        return f.NOTHING
    return "no result" if period["no_result"] else f.measured(period["mean"], period)


def _channel_row(channel: Json) -> Sequence[Cell]:
    period, age = channel["period"], channel["age_s"]
    return (
        channel["name"],
        strong(f.measured(channel["value"], channel)),
        dim(channel["unit"]),
        _QUALITIES[channel["quality"]],
        dim(f.NOTHING if age is None else "<1 s" if age < 1 else duration(age)),
        f.at_reference(channel),
        dim(f.limit(channel)),
        f.conformity(channel["conformity"]),
        strong(_mean(period)),
        f.at_reference(period) if period else f.NOTHING,
        f.conformity(period and period["conformity"]),
        dim(f.APPROACHES.get(channel["approach"], "")),
    )


def _channel_rows(channels: Json, selected: str | None) -> dict[str, Sequence[Cell]]:
    """Rows too far from the cursor to be in sight get no figures."""
    cursor = list(channels).index(selected) if selected in channels else 0
    blank = ("",) * (len(_CHANNELS) - 1)
    return {
        name: _channel_row(each) if abs(place - cursor) <= _MOST_ROWS else (name, *blank)
        for place, (name, each) in enumerate(channels.items())
    }


def _details(channel: Json, period_name: str | None) -> list[Block]:
    """What a narrow terminal has no column for."""
    now = facts(
        [
            ("Limit", f.limit(channel) and f"{f.limit(channel)} {channel['reference']['unit']}"),
            ("", f.conformity(channel["conformity"], in_words=True)),
            ("U:", f.APPROACHES.get(channel["approach"])),
            ("No reference value:", in_screen_words(channel["no_reference"] or "")),
        ]
    )
    if not (period := channel["period"]):
        return [now]
    reference = period["reference"]
    mean = facts(
        [
            (f"{period_name}:", period["no_result"] or f"{_mean(period)} {channel['unit']}"),
            ("ref.", reference and Text.assemble(f"{f.at_reference(period)} ", f.conformity(period["conformity"]))),
            ("coverage", f.percent(period["coverage"])),
            ("drift", f.verdict(period["drift"])),
        ]
    )
    return [now, mean]


def _instrument_row(each: Json) -> Sequence[Cell]:
    online = each["state"] == "online"
    return (
        each["name"],
        styled("● online", GOOD) if online else dim("by import") if each.get("by_import") else alarm("offline"),
        f"{1000 * each['latency_s']:.0f} ms" if online and each["latency_s"] is not None else f.NOTHING,
        dim(each["polls"]),
        str(each["errors"]),
        dim(each["serial_number"] or ""),
        dim(each["reason"] or each["last_error"] or ""),
    )


def trend_curves(points: Sequence[Sequence[Any]], interval: float) -> list[Curve]:
    """One curve for each unbroken run of one kind of reading, so that no line crosses a gap."""
    runs: list[tuple[tuple[str, str | None], list[Point]]] = []
    broken, gap = True, max(_GAP_IN_INTERVALS * interval, _LEAST_GAP_S)
    for seconds, value, quality in points:
        if value is None or quality == "invalid":
            broken = True
            continue
        pen = _PENS.get(quality, (BAD, "×"))
        if broken or pen != runs[-1][0] or seconds - runs[-1][1][-1][0] > gap:
            runs.append((pen, []))
        runs[-1][1].append((seconds, value))
        broken = False
    return [Curve(run, *pen) for pen, run in runs]


class LiveTab(Tab):
    TITLE = "Live"
    KEYS = (
        ("↑↓", "channel"),
        ("z", "time span"),
        ("p", "period"),
        ("d", "dust run"),
        ("n", "note"),
        ("m", "mark out"),
        ("PgDn", "more"),
    )
    REFETCH_S = 2.0
    BINDINGS: ClassVar[list[BindingType]] = [Binding("z", "zoom")]
    _window = 0
    _drawn: Json | None = None
    _state_drawn: tuple[object, float] = None, 0.0

    def compose(self) -> ComposeResult:
        self._rows, self._details = Rows(most=_MOST_ROWS), Sheet(id="details")
        self._chart, self._state = Chart(), Sheet()
        yield from (self._rows, self._details, self._chart, Scroller(self._state, id="state"))

    def subject(self) -> object:
        return self.session.channel, self._window

    async def fetch(self, status: Json) -> Json:
        return await self.session.ask("trend", channel=self.session.gas_channel, seconds=_WINDOWS_S[self._window])

    def draw(self) -> None:
        status = self.session.status
        channels = {each["name"]: each for each in status["channels"]} if status else {}
        self._rows.show(_CHANNELS, _channel_rows(channels, self.session.channel), self.session.channel)
        if status and (channel := channels.get(self.session.channel)):
            self._details.show(*_details(channel, status["period"] and status["period"]["name"]))
            self._draw_trend(channel)
        else:
            self._details.show()
            self._chart.blank(Text(), self.why_empty)
        if status:
            self._draw_state(status)
        else:
            self._state.show(dim(self.session.problem or ""))
            self._state_drawn = None, 0.0

    def _draw_state(self, status: Json) -> None:
        """News shows at once. Counters that only run on are not worth a redraw at every poll."""
        news = status["alarms"], [each | dict.fromkeys(_COUNTERS) for each in status["instruments"]]
        drawn, at = self._state_drawn
        if news == drawn and time.monotonic() - at < _COUNTERS_EVERY_S:
            return
        self._state_drawn = news, time.monotonic()
        self._state.show(
            *((alarm if each["level"] == "alarm" else warning)(each["message"]) for each in status["alarms"]),
            Table(_INSTRUMENTS, [_instrument_row(each) for each in status["instruments"]]),
        )

    def _draw_trend(self, channel: Json) -> None:
        if self.data and self.data is self._drawn:
            return
        self._drawn, window = self.data, _WINDOWS_S[self._window]
        title = heading(channel["name"], f"{channel['unit']}, last {duration(window)}")
        if not self.data or not (curves := trend_curves(self.data["points"], self.data["interval"])):
            self._chart.blank(title, "No readings in this time." if self.data else self.why_empty)
            return
        title.append_text(Text.assemble(("   ⠒⠒ sample gas", ACCENT), ("   ∘∘ test gas or purge", WARN)))
        if any(curve.style == BAD for curve in curves):
            title.append("   × over range", BAD)
        step = window // (4 if window < _WINDOWS_S[1] else 5)
        ticks = {float(-ago): f"-{duration(ago)}" if ago else "now" for ago in range(0, window + 1, step)}
        self._chart.show(title, Drawing(curves, (-window, 0), ticks, least_span=channel["range"] / 100))

    def action_zoom(self) -> None:
        self._window = (self._window + 1) % len(_WINDOWS_S)
        self.update()

    def on_rows_moved(self) -> None:
        self.session.channel = self._rows.selected
