"""A channel's drift over the campaigns: control charts, the detection limit, and the pairs behind them."""

from collections.abc import Sequence
from functools import partial
from typing import ClassVar

from rich.text import Text
from textual.app import ComposeResult
from textual.binding import Binding, BindingType
from textual.containers import Horizontal

from zerospan_budget.display import significant
from zerospan_daemon.client import Json

from ..figures import counted, decimals_for, verdict
from ..forms.remarks import judge_pair
from ..look import ACCENT, STRONG, WARN, dim, facts, heading, strong, styled, warning
from ..widgets.bars import channel_line
from ..widgets.chart import Chart, Curve, Drawing, round_ticks
from ..widgets.rows import Rows
from ..widgets.sheet import Block, Sheet
from ..widgets.table import Cell, Column
from .base import Tab

_TALL = 30
_PAIRS = (
    Column("No.", right=True),
    Column("Campaign", prose=True),
    Column("Date", spare=3),
    Column("Zero", right=True, spare=2),
    Column("Span", right=True, spare=1),
    Column("Δ zero", right=True),
    Column("Δ span", right=True),
    Column("State", prose=True, least=20),
)


def _pair_row(number: int, pair: Json) -> Sequence[Cell]:
    state = verdict(pair["verdict"]) or dim("counted")
    places = decimals_for(pair["span_gas"])
    return (
        dim(number),
        pair["campaign"],
        dim((pair["time"] or "imported")[:10]),
        f"{pair['zero_before']:z.{places}f} → {pair['zero_after']:z.{places}f}",
        f"{pair['span_before']:.{places}f} → {pair['span_after']:.{places}f}",
        strong(f"{pair['zero_delta']:+z.{places}f}"),
        strong(f"{pair['span_delta']:+z.{places}f}"),
        styled(f"× left out: {'; '.join(pair['left_out'])}", WARN) if pair["left_out"] else state,
    )


def _summary(drift: Json, channel: Text) -> list[Block]:
    unit, levels = drift["unit"], [each["level"] for each in drift["series"]]
    place = f" (series {levels.index(drift['level']) + 1} of {len(levels)})" if len(levels) > 1 else ""
    count = strong(counted(drift["n"], "pair"))
    if drift["provisional"]:
        count.append(", provisional", WARN)
    limit = drift["detection_limit"]
    about = [
        ("span gas", drift["level"] and f"{drift['level']:g} {unit}{place}"),
        ("detection limit", None if limit is None else strong(f"{significant(limit)} {unit}")),
    ]
    spreads = [
        (f"{gas.title()} Δ", f"mean {significant(drift[gas]['mean'])}, s {significant(drift[gas]['s'])} {unit}")
        for gas in ("zero", "span")
        if drift["n"]
    ]
    return [Text("   ").join([channel, count, facts(about)]), facts(spreads), *map(warning, drift["warnings"])]


class DriftTab(Tab):
    TITLE = "Drift"
    KEYS = (("←→", "channel"), ("↑↓", "pair"), ("x", "exclude or restore"), ("s", "series"))
    BINDINGS: ClassVar[list[BindingType]] = [Binding("x", "judge"), Binding("s", "series")]
    _series: tuple[str | None, float | None] = (None, None)

    def compose(self) -> ComposeResult:
        self._summary, self._rows, self._remark = Sheet(), Rows(), Sheet()
        self._charts = {name: Chart() for name in ("zero", "span", "limit")}
        yield from (self._summary, Horizontal(*self._charts.values(), id="charts"), self._rows, self._remark)

    @property
    def _level(self) -> float | None:
        return self._series[1] if self._series[0] == self.session.channel else None

    def subject(self) -> object:
        return self.session.channel, self._level

    async def fetch(self, status: Json) -> Json:
        return await self.session.ask("drift", channel=self.session.gas_channel, level=self._level)

    @property
    def _pair(self) -> Json | None:
        pairs = self.data["pairs"] if self.data else ()
        return next((pair for pair in pairs if pair["name"] == self._rows.selected), None)

    def draw(self) -> None:
        drift, channel = self.data, channel_line(self.session)
        pairs = list(enumerate(drift["pairs"], start=1)) if drift else []
        self._summary.show(*(_summary(drift, channel) if drift else (channel, dim(self.why_empty))))
        self._rows.show(_PAIRS, {pair["name"]: _pair_row(number, pair) for number, pair in reversed(pairs)})
        self.query_one("#charts").display = bool(pairs)
        remarks = []
        if drift and pairs:
            self._draw_charts(drift, pairs)
        elif drift:
            empty = "No pairs yet. The checks round a period make one. For earlier ones: zerospan import checks"
            self._summary.show(*_summary(drift, channel), dim(empty))
        if (pair := self._pair) and pair["left_out"]:
            remarks.append(styled(f"Left out: {'; '.join(pair['left_out'])}", WARN))
        if self.session.credit and any(pair["time"] is None for _, pair in pairs):
            remarks.append(dim(self.session.credit))
        self._remark.show(*remarks)

    def _draw_charts(self, drift: Json, pairs: list[tuple[int, Json]]) -> None:
        x_range, tall = (0.0, len(pairs) + 1.0), self.size.height >= _TALL
        ticks = {tick: f"{tick:.0f}" for tick in round_ticks(1, max(len(pairs), 5), 4) if tick <= len(pairs)}

        def marks(key: str) -> list[Curve]:
            points = [((number, pair[key]), pair) for number, pair in pairs if pair[key] is not None]
            return [
                Curve([point for point, pair in points if not pair["left_out"]], ACCENT, "●"),
                Curve([point for point, pair in points if pair["left_out"]], WARN, "×"),
                Curve([point for point, pair in points if pair is self._pair and not pair["left_out"]], STRONG, "◆"),
            ]

        for gas in ("zero", "span"):
            mean, s = drift[gas]["mean"], drift[gas]["s"]
            steps = ((-2, 2, -3, 3, 0) if tall else (-3, 3, 0)) if s else ()
            names = [(mean + step * s, f"{step:+d}s" if step else "mean") for step in steps]
            levels = [(level, f"{name} {significant(level, 2):>5}") for level, name in names]
            title = heading(f"{gas.title()} Δ", f"{drift['unit']}, before − after" if tall else drift["unit"])
            self._charts[gas].show(title, Drawing(marks(f"{gas}_delta"), x_range, ticks, levels, least_span=0.1))
        title = heading("Detection limit", drift["unit"])
        if drift["detection_limit"] is None:
            self._charts["limit"].blank(title, "It needs two pairs.")
        else:
            self._charts["limit"].show(title, Drawing(marks("detection_limit"), x_range, ticks, floor=0.0))

    def action_series(self) -> None:
        if self.data and (levels := [each["level"] for each in self.data["series"]]):
            self._series = self.session.channel, levels[(levels.index(self.data["level"]) + 1) % len(levels)]
            self.update()

    def action_judge(self) -> None:
        if self.data and self._pair:
            self.post_message(self.Wants(partial(judge_pair, self.data["name"], self._pair)))
