"""The guided check as it runs, above the campaign's saved checks with their verdicts."""

from collections.abc import Sequence
from itertools import pairwise
from statistics import median
from typing import ClassVar

from rich.text import Text
from textual.app import ComposeResult
from textual.binding import Binding, BindingType
from textual.containers import Vertical

from zerospan_daemon.client import Json

from ..figures import NOTHING, decimals_for
from ..forms import checks
from ..look import ACCENT, DIM, FAINT, GOOD, STRONG, alarm, dim, heading, strong, styled, warning
from ..widgets.chart import Chart, Curve, Drawing, Point, round_ticks
from ..widgets.rows import Rows
from ..widgets.sheet import Block, Scroller, Sheet
from ..widgets.table import Cell, Column
from .base import Tab
from .check_tables import check_blocks, laboratory_blocks, pairs_of

_ADJUSTMENT = ("adjust zero", "adjust span", "span as left", "zero as left")
_BAR = 10
_GAP_IN_STEPS = 5
_SIGNALS = (
    Column("Channel", prose=True),
    Column("Reading", right=True, least=8),
    Column("Target", right=True),
    Column("Off by", right=True, least=7),
    Column("Unit"),
    Column("Steadiness", least=_BAR + 12),
)


def _stages(check: Json) -> Text:
    if check["problem"]:
        return Text(check["stage"])
    if check["lab"] and check["measuring"]:
        steps = check["lab"]["steps"]
        done = sum(step["reading"] is not None for step in steps)
        return Text(f"step {min(done + 1, len(steps))} of {len(steps)}: {check['stage']}")
    stages = ["zero", "span", *(_ADJUSTMENT if check["adjusting"] else ()), "return", "purge"]
    if check["stage"] not in stages:
        return Text(check["stage"])
    now = stages.index(check["stage"])
    return Text("  ").join(
        styled(f"✓ {stage}", GOOD) if index < now else styled(f"▸ {stage}", STRONG) if index == now else dim(stage)
        for index, stage in enumerate(stages)
    )


def _steadiness(signal: Json, measuring: bool) -> Text:
    if not measuring:
        return Text()
    share = min(signal["steady_s"] / signal["needed_s"], 1.0)
    words = ("steady", GOOD) if share == 1 else (f"{int(signal['steady_s'])} of {signal['needed_s']:g} s", DIM)
    return Text.assemble(("█" * int(share * _BAR), ACCENT), ("░" * (_BAR - int(share * _BAR)), FAINT), " ", words)


def _signal_row(signal: Json, value: float | None, measuring: bool) -> Sequence[Cell]:
    target = signal["target"]
    places = decimals_for(signal["span_gas"])
    return (
        signal["name"],
        strong(NOTHING if value is None else f"{value:z.{places}f}"),
        NOTHING if target is None else f"{target:.5g}",
        NOTHING if target is None or value is None else f"{value - target:+z.{places}f}",
        dim(signal["unit"]),
        alarm("no data") if value is None else _steadiness(signal, measuring),
    )


def _unbroken(trace: Sequence[Point]) -> list[Curve]:
    steps = [later[0] - earlier[0] for earlier, later in pairwise(trace)]
    gap = _GAP_IN_STEPS * median(steps or [0.0])
    starts = [index for index, step in enumerate(steps, start=1) if step > gap]
    return [Curve(trace[start:end]) for start, end in pairwise([0, *starts, len(trace)])]


class CheckTab(Tab):
    TITLE = "Check"
    KEYS = (
        ("g", "guided"),
        ("t", "typed"),
        ("a", "adjust"),
        ("x", "cancel"),
        ("↑↓", "channel"),
        ("L", "laboratory"),
        ("PgDn", "earlier"),
    )
    REFETCH_S = 0.9
    BINDINGS: ClassVar[list[BindingType]] = [Binding("a", "adjust"), Binding("x", "cancel")]
    _campaign: tuple[int, Json | None] | None = None
    _laboratory: Sequence[Json] = ()

    def compose(self) -> ComposeResult:
        self._stages, self._rows, self._chart, self._saved = Sheet(), Rows(most=5), Chart(), Sheet()
        self._guide = Vertical(self._stages, self._rows, self._chart, id="guide")
        yield from (self._guide, Scroller(self._saved))

    async def fetch(self, status: Json) -> Json:
        ask = self.session.ask
        if self.data is None or self._campaign is None or self._campaign[0] != status["revision"]:
            latest = status["campaign"] or next(iter((await ask("campaign.list"))["campaigns"]), None)
            self._campaign = status["revision"], latest and await ask("campaign.show", name=latest["name"])
            self._laboratory = [await ask("lab.show", channel=name) for name in self.session.channel_names]
        running = status["check"] and not status["check"]["finished"]
        traced = (await ask("check.status", traces=True))["check"] if running else None
        return {"campaign": self._campaign[1], "check": traced}

    def draw(self) -> None:
        status = self.session.status
        check = status and status["check"]
        self._guide.display = bool(check and not check["finished"])
        if status and check and not check["finished"]:
            self._draw_guide(check, {each["name"]: each["value"] for each in status["channels"]})
        self._saved.show(*self._saved_checks(check), *laboratory_blocks(self._laboratory if self.data else ()))

    def _draw_guide(self, check: Json, fresh: dict[str, float | None]) -> None:
        title = heading(f"Check {check['role']}", check["cylinder"]) if check["role"] else heading("Back to sample gas")
        if check["lab"]:
            title = heading(f"{check['lab']['test'].replace('-', ' ').capitalize()} check", check["lab"]["channel"])
        self._stages.show(Text.assemble(title, "   ", _stages(check)))
        # A signal keeps its last value when its instrument falls silent. The channel does not.
        rows = {
            each["name"]: _signal_row(each, fresh.get(each["name"]), check["measuring"]) for each in check["channels"]
        }
        self._rows.show(_SIGNALS, rows)
        traced = self.data and self.data["check"]
        signals = traced["channels"] if traced and traced["id"] == check["id"] else ()
        signal = next((each for each in signals if each["name"] == self._rows.selected), None)
        if not signal or not signal["trace"]:
            self._chart.blank(Text())
            return
        trace = [(seconds, value) for seconds, value in signal["trace"]]
        start, end = min(trace[0][0], 0.0), max(1.1 * trace[-1][0], 10.0)
        levels = [(signal[f"{gas}_gas"], f"{gas} {signal[f'{gas}_gas']:.5g}") for gas in ("zero", "span")]
        ticks = {tick: f"{tick:g} s" for tick in round_ticks(start, end, 6)}
        self._chart.show(
            heading(signal["name"], signal["unit"]), Drawing(_unbroken(trace), (start, end), ticks, levels)
        )

    def _saved_checks(self, check: Json | None) -> list[Block]:
        if not self.data:
            return [dim(self.why_empty)]
        blocks: list[Block] = []
        if check and check["problem"]:
            kept = "Its as-found values are saved." if check["outcome"] else "Nothing of it is saved."
            blocks += [warning(f"The last guided check stopped: {check['problem']}. {kept}"), Text()]
        if not (campaign := self.data["campaign"]):
            return [*blocks, dim("Checks belong to a campaign. Press c to start one.")]
        if not campaign["checks"]:
            advice = "" if self._guide.display else " Press g for a guided check, or t to type one in."
            return [*blocks, dim(f"No check is saved in {campaign['name']} yet.{advice}")]
        if campaign["state"] == "ended":
            blocks += [dim(f"The checks of {campaign['name']}, which has ended."), Text()]
        pairs = pairs_of(campaign)
        for each in reversed(campaign["checks"]):
            blocks += check_blocks(each, pairs, self.session.check_warnings.get(each["entry"], each["warnings"]))
        return blocks

    def action_adjust(self) -> None:
        self.post_message(self.Wants(checks.adjust))

    def action_cancel(self) -> None:
        self.post_message(self.Wants(checks.cancel))
