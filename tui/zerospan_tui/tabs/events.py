"""The event log, newest first."""

from rich.text import Text
from textual.app import ComposeResult

from zerospan_budget.display import clock_time
from zerospan_daemon.client import Json

from ..look import alarm, dim, warning
from ..widgets.bars import office_state
from ..widgets.rows import Rows
from ..widgets.sheet import Sheet
from ..widgets.table import Column
from .base import Tab

_MOST = 300
_LEVELS = {"warning": warning("warning"), "alarm": alarm("alarm")}
_COLUMNS = (Column("Time"), Column("Level"), Column("Subject", prose=True), Column("Message", prose=True))


class EventsTab(Tab):
    TITLE = "Events"
    KEYS = (("↑↓", "read in full"), ("PgUp PgDn", "page"))
    REFETCH_S = 2.0
    _events: dict[str, Json]

    def compose(self) -> ComposeResult:
        self._rows, self._full, self._events = Rows(), Sheet(id="full"), {}
        self._office = Sheet()
        self._office.display = False
        yield from (self._office, self._rows, self._full)

    async def fetch(self, status: Json) -> Json:
        return await self.session.ask("events", most=_MOST)

    def draw(self) -> None:
        office = self.session.status and self.session.status.get("office")
        self._office.display = bool(office)
        if office:
            details = f"  Entries to send: {office['backlog']}. {office['reason'] or 'Connected.'}"
            self._office.show(office_state(office) + dim(details))
        events = {each["name"]: each for each in reversed(self.data["events"])} if self.data else {}
        if events.keys() != self._events.keys():
            following = self._rows.selected == next(iter(self._events), self._rows.selected)
            self._events = events
            rows = {
                name: (
                    dim(clock_time(each["time"])[5:]),
                    _LEVELS.get(each["level"], dim(each["level"])),
                    each["subject"],
                    each["message"],
                )
                for name, each in events.items()
            }
            self._rows.show(_COLUMNS, rows, next(iter(events), None) if following else None)
        if event := events.get(self._rows.selected):
            self._full.show(Text.assemble(dim(f"{clock_time(event['time'])}  {event['subject']}  "), event["message"]))
        else:
            self._full.show(dim(self.why_empty))
