"""A channel's uncertainty budget: the field record's and the data sheet's side by side."""

from collections.abc import Sequence
from typing import ClassVar

from rich.text import Text
from textual.app import ComposeResult
from textual.binding import Binding, BindingType
from textual.containers import Horizontal

from zerospan_budget.display import result, share_bar, significant
from zerospan_daemon.client import Json

from .. import figures as f
from ..look import ACCENT, DIM, GOOD, GROUND, INK, STRONG, WARN, dim, facts, heading, strong, styled, warning
from ..widgets.bars import channel_line
from ..widgets.sheet import Block, Scroller, Sheet
from ..widgets.table import Cell, Column, Table
from ..wording import in_screen_words
from .base import Tab

_ROWS = (Column("Row", prose=True), Column("u", right=True, least=6), Column("Share", right=True), Column(""))
_BESIDE_THE_BAR = 34


def badge(word: str) -> Text:
    return Text.assemble("  ", (f" {word} ", f"bold {GROUND} on {GOOD}"))


def _name(row: Json) -> str:
    return str(row["name"]).replace("_", " ")


def _ordered(budget: Json) -> list[Json]:
    return sorted(budget["rows"], key=lambda row: -row["u"])


def _row(row: Json, largest: bool, width: int) -> Sequence[Cell]:
    style = f"bold {WARN}" if largest else DIM if row["minor"] else INK
    bar = dim("minor") if row["minor"] else styled(share_bar(row["share"], width), WARN if largest else ACCENT)
    name = f"{'▸' if largest else ' '} {_name(row)}"
    return styled(name, style), styled(significant(row["u"]), style), styled(f.percent(row["share"]), style), bar


def budget_blocks(title: Text, budget: Json, detection_limit: float | None, width: int) -> list[Block]:
    below = detection_limit is not None and budget["value"] < detection_limit
    relative = "" if budget["U_percent"] is None or below else f", {significant(budget['U_percent'], 2)} %"
    figure = f"{result(budget['value'], budget['U'], detection_limit)} {budget['unit']}"
    rows = [_row(row, index == 0, max(width - _BESIDE_THE_BAR, 6)) for index, row in enumerate(_ordered(budget))]
    total = (dim("  combined"), strong(significant(budget["u"])), "", "")
    return [
        title,
        Text.assemble((figure, STRONG), (f"  k = {budget['k']:g}{relative}", DIM)),
        Table(_ROWS, [*rows, total]),
    ]


def source_blocks(title: str, budget: Json) -> list[Block]:
    width = max((len(_name(row)) for row in budget["rows"]), default=0)
    lines = (Text.assemble(f"{_name(row):<{width}}  ", (row["source"], DIM)) for row in _ordered(budget))
    return [Text(), heading("Sources", title), *lines]


class BudgetTab(Tab):
    TITLE = "Budget"
    KEYS = (("←→", "channel"), ("v", "live or period mean"), ("r", "at reference"), ("↑↓", "scroll"))
    REFETCH_S = 1.0
    BINDINGS: ClassVar[list[BindingType]] = [Binding("v", "value"), Binding("r", "reference")]
    _of_period = False
    _at_reference = False

    def compose(self) -> ComposeResult:
        self._top, self._left, self._right, self._below = Sheet(), Sheet(), Sheet(), Sheet()
        yield self._top
        yield Scroller(Horizontal(self._left, self._right, id="sides"), self._below)

    def subject(self) -> object:
        return self.session.channel

    async def fetch(self, status: Json) -> Json:
        return await self.session.ask("budget", channel=self.session.gas_channel)

    def draw(self) -> None:
        data = self.data
        period = f"mean of period {data['period_name']}" if data and data["period_name"] else "period mean"
        what = f"{period if self._of_period else 'live value'}, "
        what += "at reference conditions" if self._at_reference else "as measured"
        top = Text.assemble(channel_line(self.session), "   ", what)
        assessment = data and data["period" if self._of_period else "live"]
        if not assessment or (self._at_reference and not assessment["reference"]):
            self._top.show(top, Text(), dim(self._why_none(assessment)))
            for sheet in (self._left, self._right, self._below):
                sheet.show()
            return
        approach = f.APPROACHES[assessment["budget"]["approach"]]
        in_use = facts([("In use:", f"{approach}, as {assessment['approach_reason']}.")])
        self._top.show(top, in_use, *self._doubt(assessment))
        (self._draw_reference if self._at_reference else self._draw_approaches)(assessment, self.size.width // 2 - 2)

    def _doubt(self, assessment: Json) -> list[Text]:
        """Above the tables, since on a small terminal the warnings under them are out of sight."""
        if assessment["reference" if self._at_reference else "budget"]["U_doubted"]:
            return [warning("U may be too small. The reason is under the table.")]
        if assessment["budget"]["U_doubted"]:
            return [warning("As measured, U may be too small. Press r for the reason.")]
        return []

    def _why_none(self, assessment: Json | None) -> str:
        if not self.data:
            return self.why_empty
        if assessment:
            reason = in_screen_words(assessment["no_reference"] or "it does not apply here")
            return f"No value at reference conditions: {reason}."
        if not self._of_period:
            return "There is no valid reading of sample gas now. Press v for the period's mean."
        if reason := self.data["no_result"]:
            return f"The period has no result: {reason}."
        return "The open campaign has no period yet. Press v for the live value."

    def _draw_approaches(self, assessment: Json, width: int) -> None:
        used, sources = assessment["budget"], []
        for sheet, (approach, name) in zip((self._left, self._right), f.APPROACHES.items(), strict=True):
            in_use = approach == used["approach"]
            title = heading(name.capitalize()) + (badge("IN USE") if in_use else dim("  for comparison"))
            if budget := used if in_use else assessment[approach]:
                sheet.show(*budget_blocks(title, budget, assessment["detection_limit"], width))
                sources += source_blocks(name, budget)
            else:
                sheet.show(heading(name.capitalize()), dim("It needs two pairs of checks, before and after a period."))
        self._below.show(*map(warning, used["warnings"]), *sources)

    def _draw_reference(self, assessment: Json, width: int) -> None:
        budget, limit = assessment["reference"], f.limit(assessment)
        title = heading("At reference conditions")
        self._left.show(*budget_blocks(title, budget, assessment["reference_detection_limit"], width))
        parts = [budget_blocks(heading(f"Part: {_name(part)}"), part, None, width) for part in budget["parts"]]
        self._right.show(*(block for part in parts for block in part))
        against: list[tuple[str, Cell]] = [
            ("Limit", limit and f"{limit} {budget['unit']}"),
            ("Class", f.conformity(assessment["conformity"], in_words=True)),
        ]
        self._below.show(facts(against), *map(warning, budget["warnings"]), *source_blocks("", budget))

    def action_move(self, step: int) -> None:
        self.query_one(Scroller).scroll_relative(y=step, animate=False)

    def action_value(self) -> None:
        self._of_period = not self._of_period
        self.update()

    def action_reference(self) -> None:
        self._at_reference = not self._at_reference
        self.update()
