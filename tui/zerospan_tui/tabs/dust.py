"""Dust runs and wash bottles: the list of them all, and the selected one from plan to result."""

from collections.abc import Iterator, Sequence
from itertools import cycle, islice
from typing import ClassVar

from rich.text import Text
from textual.app import ComposeResult
from textual.binding import Binding, BindingType
from textual.containers import Horizontal

from zerospan_daemon.client import Json

from .. import figures as f
from ..forms import dust_plan, dust_sampling, laboratory
from ..forms.form import Opener
from ..look import dim, heading, warning
from ..session import Sample
from ..widgets.rows import Rows
from ..widgets.run_panel import RunPanel
from ..widgets.sheet import Block, Scroller, Sheet
from ..widgets.table import Cell, Column
from . import dust_results as results
from . import dust_run
from .base import Tab
from .budget import badge, budget_blocks, source_blocks

_FORMS: dict[str, Opener] = {
    "s": dust_sampling.survey,
    "o": dust_plan.settings,
    "l": dust_sampling.leak,
    "x": dust_sampling.skip,
    "y": dust_sampling.point,
    "f": dust_sampling.finish,
    "W": laboratory.enter,
}
_WHAT = {
    "Space": "pause",
    "s": "survey",
    "o": "settings",
    "l": "leak check",
    "x": "skip",
    "y": "type a point",
    "f": "finish",
    "W": "weights or result",
    "v": "next budget",
    "↑↓": "select",
    "PgDn": "more",
}
_HINTED = {
    "planned": "s o l x y PgDn ↑↓",
    "sampling": "Space x f PgDn o y ↑↓",
    "paused": "Space l x f PgDn o y ↑↓",
    "done": "↑↓ W v PgDn o y",
}
_LIST = (Column("Name", prose=True), Column("Campaign", prose=True), Column("Sample", prose=True), Column("State"))
_NONE_YET = "No dust run or wash bottle yet. In an open campaign, press d to plan a run, or b to record wash bottles."


def _list_row(each: Json) -> Sequence[Cell]:
    sample = ", ".join(each["substances"]) if "substances" in each else f"dust {each['filter_id'] or ''}"
    return each["name"], each["campaign"], sample, results.state(each["state"])


class DustTab(Tab):
    TITLE = "Dust"
    KEYS = tuple(_WHAT.items())
    BINDINGS: ClassVar[list[BindingType]] = [
        Binding("space", "pause"),
        Binding("v", "budget"),
        *(Binding(key, f"form('{key}')") for key in _FORMS),
    ]
    _budget = 0

    def compose(self) -> ComposeResult:
        self._rows, self._title, self._panel, self._rates = Rows(most=3), Sheet(id="title"), RunPanel(), Sheet()
        self._above, self._sides, self._below = Sheet(), (Sheet(), Sheet()), Sheet()
        self._listed: dict[Sample, Json] = {}
        yield from (self._rows, self._title, self._panel, self._rates)
        yield Scroller(self._above, Horizontal(*self._sides, classes="sides"), self._below)

    def subject(self) -> object:
        return self.session.viewed_sample

    @property
    def _under_way(self) -> bool:
        return self.session.viewed_sample is not None and self.session.viewed_sample == self.session.active_sample

    @property
    def refetch_s(self) -> float:
        return 0.4 if self._under_way else 3.0

    @property
    def hints(self) -> Sequence[tuple[str, str]]:
        new = [("d", "plan a run"), ("b", "wash bottles")]
        if not self.data:
            return new
        what = _WHAT | ({"Space": "resume"} if self.data["state"] == "paused" else {})
        keys = _HINTED.get(self.data["state"], _HINTED["done"]).split()
        return [(key, what[key]) for key in keys] + ([] if self._under_way else new)

    def own_step(self) -> tuple[str, Opener] | None:
        status, sample = self.session.status, self.data
        if not status or status["run"] or sample is None or status["next_step"]["action"] in ("wait", "check.continue"):
            return None
        if sample and sample["state"].startswith("awaiting"):
            what = "the weights" if sample["state"] == "awaiting weighing" else "the laboratory's result"
            return f"{sample['name']}: enter {what}", laboratory.enter
        campaign = status["campaign"]
        if campaign and status["samplers"] and not (campaign["run_names"] or campaign["bottle_names"]):
            return "Plan a dust run", dust_plan.plan
        return None

    async def fetch(self, status: Json) -> Json:
        session = self.session
        listing = await session.ask("dust.list")
        self._listed = {
            Sample(kind, each["campaign"], each["name"]): each
            for kind in ("run", "bottle")
            for each in listing[f"{kind}s"]
        }
        if not self.display:
            return {}
        if session.viewed_sample not in self._listed:
            session.viewed_sample = session.active_sample or next(iter(self._listed), None)
        return await session.viewed_sample.fetch(session) if session.viewed_sample else {}

    def draw(self) -> None:
        status, viewed, data = self.session.status, self.session.viewed_sample, self.data
        listed = self._listed if status else {}
        self._rows.show(_LIST, {repr(key): _list_row(each) for key, each in listed.items()}, viewed and repr(viewed))
        self._rows.display = len(listed) > 1
        self._rates.display = bool(data and self._under_way)
        self._panel.display = bool(data and self._under_way and (data["linked"] or data["point"]))
        if not (status and data and viewed):
            self._title.show(dim(_NONE_YET if data == {} else self.why_empty))
            for sheet in (self._above, *self._sides, self._below):
                sheet.show()
            return
        warnings = list(dict.fromkeys([*self.session.step_warnings.get(viewed, ()), *data["warnings"]]))
        title = [heading(data["name"], f"of {data['campaign']}"), results.state(data["state"])]
        if self._under_way:
            title.append(dust_run.where(data))
            self._panel.show(data, status["run"])
            self._rates.show(dust_run.rates(data))
        if warnings:
            title.append(warning(f"{len(warnings)} below" if self._under_way else f.counted(len(warnings), "warning")))
        self._title.show(Text("  ").join(filter(None, title)))
        warned: list[Block] = [*map(warning, warnings), Text()] if warnings else []
        (self._draw_run if viewed.kind == "run" else self._draw_bottle)(data, warned)

    def _draw_run(self, run: Json, warned: list[Block]) -> None:
        if run["next_step"]:
            self._above.show(*dust_run.points(run), *warned, *dust_run.plan(run))
            self._draw_budgets([], dust_run.certificates(run))
            return
        self._above.show(*results.run_results(run), *results.weighing(run), dust_run.rates(run), Text(), *warned)
        budgets = []
        if keys := [key for key in results.QUANTITIES if any(each[key] for each in run["methods"].values())]:
            key = keys[self._budget % len(keys)]
            for method, found in run["methods"].items():
                title = heading(f"{results.QUANTITIES[key]}, {f.METHODS[method]}")
                if found[key]:
                    budgets.append((title + badge("REPORTED") if method == run["reports"] else title, found[key]))
        self._draw_budgets(budgets, iter([*dust_run.points(run), *dust_run.plan(run), *dust_run.certificates(run)]))

    def _draw_bottle(self, bottle: Json, warned: list[Block]) -> None:
        self._above.show(*results.bottle_results(bottle), *results.bottle_facts(bottle), Text(), *warned)
        # The budget of "< x" would show x as if it had been found.
        found = [each for each in bottle["results"] if each["concentration"] and not each["less_than"]]
        budgets = [
            (heading(f"{each['name']}, {label.lower()}"), each[key])
            for each in islice(cycle(found), self._budget, self._budget + 1)
            for key, label in results.QUANTITIES.items()
            if each.get(key)
        ]
        self._draw_budgets(budgets, dust_run.certificates(bottle))

    def _draw_budgets(self, budgets: Sequence[tuple[Text, Json]], below: Iterator[Block]) -> None:
        width = self.size.width // 2 - 2
        for index, sheet in enumerate(self._sides):
            sheet.show(*([*budget_blocks(*budgets[index], None, width), Text()] if index < len(budgets) else ()))
        sources = (source_blocks(title.plain.partition("  ")[0], budget) for title, budget in budgets)
        self._below.show(*below, *(block for blocks in sources for block in blocks))

    def on_rows_moved(self) -> None:
        self.session.viewed_sample = next((key for key in self._listed if repr(key) == self._rows.selected), None)
        self.query_one(Scroller).scroll_home(animate=False)

    def action_form(self, key: str) -> None:
        self.post_message(self.Wants(_FORMS[key]))

    def action_pause(self) -> None:
        if (run := self.session.status and self.session.status["run"]) and run["state"] != "planned":
            self.post_message(self.Steps("dust.pause" if run["point"] else "dust.start"))

    def action_budget(self) -> None:
        self._budget += 1
        self.update()
