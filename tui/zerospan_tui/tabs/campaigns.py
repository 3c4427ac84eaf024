"""The campaigns, past and present, and all that the selected one holds."""

from collections.abc import Iterator, Sequence

from rich.text import Text
from textual.app import ComposeResult

from zerospan_budget.display import clock_time, duration, result, significant
from zerospan_daemon.client import Json

from .. import figures as f
from ..look import DIM, GOOD, dim, facts, heading, strong, styled, warning
from ..widgets.rows import Rows
from ..widgets.sheet import Block, Scroller, Sheet
from ..widgets.table import Cell, Column, Table
from .base import Tab
from .check_tables import check_blocks, pairs_of
from .dust_results import gas_mass_flows, samples_of

_DETAILS = ("site", "source", "operator", "load", "production", "gas_cleaning")
_LIST = (
    Column("Campaign", prose=True),
    Column("State"),
    Column("Started"),
    Column("Site", prose=True),
    Column("Source", prose=True, spare=1),
    Column("Periods", right=True),
    Column("Checks", right=True, spare=2),
)
_RESULTS = (
    Column("Channel", prose=True),
    Column("Raw mean", right=True, luxury=True),
    Column("Result ± U", right=True),
    Column("Unit"),
    Column("Ref. mg/m³", right=True),
    Column("Limit", right=True),
    Column("Class"),
    Column("Coverage", right=True, spare=1),
    Column("Drift"),
    Column("Approach", luxury=True),
)


def _list_row(each: Json) -> Sequence[Cell]:
    state = styled("● open", GOOD) if each["state"] == "open" else dim("ended")
    start = dim(clock_time(each["start"], seconds=False))
    return each["name"], state, start, each["site"], each["source"], str(each["period_count"]), str(each["check_count"])


def _result_row(channel: Json) -> Sequence[Cell]:
    budget = channel["budget"]
    return (
        channel["name"],
        dim(significant(channel["mean_raw"], 4)),
        strong(result(budget["value"], budget["U"], channel["detection_limit"]) if budget else "no result"),
        dim(channel["unit"]),
        strong(f.at_reference(channel)),
        dim(f.limit(channel)),
        f.conformity(channel["conformity"]),
        f.percent(channel["coverage"]),
        f.verdict(channel["drift"]),
        dim(f.APPROACHES[budget["approach"]] if budget else ""),
    )


def _doubted(channel: Json) -> bool:
    return any(channel[key] and channel[key]["U_doubted"] for key in ("budget", "reference", "mass_flow"))


def _details(campaign: Json) -> Iterator[Block]:
    oxygen, water = campaign["oxygen_reference"], campaign["water"]
    yield facts((key.replace("_", " ").capitalize(), campaign[key]) for key in _DETAILS)
    yield facts(
        [
            ("Rules", campaign["rules"]["name"]),
            ("Accredited", "yes" if campaign["accredited"] else "no"),
            ("Reference", "dry, " + ("O2 as measured" if oxygen is None else f"{oxygen:g} vol% O2")),
            ("O2 from", campaign["oxygen_channel"]),
            ("Water", None if water is None else f"{water:g} vol%"),
            ("Ended", campaign["end"] and clock_time(campaign["end"], seconds=False)),
            ("Limits", ", ".join(f"{name} {limit}" for name, limit in campaign["limits"].items())),
        ]
    )
    yield Text()


def _periods(campaign: Json) -> Iterator[Block]:
    for period in campaign["periods"]:
        span = f.span(period["from"], period["to"])
        yield heading(f"Period {period['name']}", f"{span}, {duration(period['duration_s'])}, entry {period['entry']}")
        yield Table(_RESULTS, [_result_row(channel) for channel in period["channels"]])
        yield from gas_mass_flows(period)
        if doubted := [each["name"] for each in period["channels"] if _doubted(each)]:
            yield warning(f"U may be too small for {', '.join(doubted)}. See Warnings, below.")
        yield from (dim(f"{each['name']}: {each['no_result']}") for each in period["channels"] if each["no_result"])
        yield Text()
    if not campaign["periods"]:
        yield dim("No period yet. Press p to start one, or P to add one afterwards.\n")


def _remarks(campaign: Json) -> Iterator[Block]:
    def line(entry: Json, when: str, text: str) -> Text:
        return Text.assemble((f"{when}  ", DIM), text, (f"  entry {entry['entry']}", DIM))

    sections = {
        "Warnings": [warning(each) for each in campaign["warnings"]],
        "Marked out": [
            line(
                each,
                f.span(each["from"], each["to"]),
                f"{', '.join(each['channels']) or 'All channels'}: {each['reason']}",
            )
            for each in campaign["marks"]
        ],
        "Notes": [line(each, clock_time(each["time"]), each["text"]) for each in campaign["notes"]],
        "Amendments": [
            line(each, clock_time(each["time"]), f"{each['kind'].replace('_', ' ')}: {each['reason']}")
            for each in campaign["amendments"]
        ],
    }
    for title, lines in sections.items():
        if lines:
            yield from (heading(title), *lines, Text())


class CampaignsTab(Tab):
    TITLE = "Campaigns"
    KEYS = (
        ("↑↓", "select"),
        ("PgDn", "more"),
        ("c", "new"),
        ("e", "edit"),
        ("E", "end"),
        ("R", "PDF"),
        ("w", "withdraw"),
    )
    REFETCH_S = 5.0
    _open: str | None = None
    _shown: tuple[Json | None, str] | None = None

    def compose(self) -> ComposeResult:
        self._rows, self._sheet = Rows(most=4), Sheet()
        self._listed: list[Json] = []
        yield from (self._rows, Scroller(self._sheet))

    def subject(self) -> object:
        return self._rows.selected

    async def fetch(self, status: Json) -> Json:
        self._listed = (await self.session.ask("campaign.list"))["campaigns"]
        name = self._rows.selected
        return await self.session.ask("campaign.show", name=name) if name else {}

    def update(self) -> None:
        status = self.session.status
        if status and status["campaign"] and status["campaign"]["name"] != self._open:
            # A new campaign takes the cursor, or the next note would go to an old one.
            self._open = status["campaign"]["name"]
            self._listed = [status["campaign"], *(each for each in self._listed if each["name"] != self._open)]
            self._rows.selected = self._open
        self._rows.show(_LIST, {each["name"]: _list_row(each) for each in self._listed} if status else {})
        self.session.viewed_campaign = self._rows.selected
        super().update()

    def draw(self) -> None:
        if self._shown == (shown := (self.data, self.why_empty)):
            return
        self._shown = shown
        if not (campaign := self.data):
            self._sheet.show(dim(self.why_empty if campaign is None else "No campaign yet. Press c to start one."))
            return
        pairs = pairs_of(campaign)
        checks = (block for check in campaign["checks"] for block in check_blocks(check, pairs))
        self._sheet.show(*_details(campaign), *_periods(campaign), *samples_of(campaign), *_remarks(campaign), *checks)
