"""A table with a cursor, which repaints only the lines that have changed."""

from collections.abc import Mapping, Sequence

from rich.style import Style
from rich.text import Text
from textual import events
from textual.geometry import Region
from textual.message import Message
from textual.strip import Strip
from textual.widget import Widget

from ..look import ACCENT, DIM, SELECTED
from .table import Cell, Column, Table

_MARGINS = 3  # the cursor on the left, and on the right the sign that there are more rows


class Rows(Widget):
    class Moved(Message):
        """The user has moved the cursor."""

    def __init__(self, *, id: str | None = None, most: int | None = None) -> None:
        """With `most`, it is as tall as its rows, up to that many."""
        super().__init__(id=id)
        self._most = most
        self._table = Table((), ())
        self._keys: list[str] = []
        self._line = self._table.liner(0)
        self._lines: list[Text] = []
        self._top = 0
        self._base = Style()
        self.selected: str | None = None

    def show(self, columns: Sequence[Column], rows: Mapping[str, Sequence[Cell]], selected: str | None = None) -> None:
        """The cursor stays on its key, or else goes to the first row."""
        table, keys = Table(columns, list(rows.values())), list(rows)
        wanted = selected or self.selected
        wanted = wanted if wanted in rows or not rows else keys[0]
        if (table, keys, wanted) == (self._table, self._keys, self.selected):
            return
        if self._most and len(keys) != len(self._keys):
            self.styles.height = min(len(keys), self._most) + 1 + self.styles.gutter.height
        self._table, self._keys, self.selected = table, keys, wanted
        self.on_resize()

    def move(self, step: int) -> None:
        if self.selected in self._keys:
            self._select(self._keys.index(self.selected) + step)

    def _select(self, index: int) -> None:
        self.selected = self._keys[max(0, min(index, len(self._keys) - 1))]
        self._paint()
        self.post_message(self.Moved())

    def on_click(self, event: events.Click) -> None:
        if (offset := event.get_content_offset(self)) and 0 < offset.y <= len(self._keys):
            self._select(self._top + offset.y - 1)

    def on_mouse_scroll_down(self) -> None:
        self.move(1)

    def on_mouse_scroll_up(self) -> None:
        self.move(-1)

    def on_resize(self) -> None:
        self._line = self._table.liner(self.size.width - _MARGINS)
        self._paint()

    def _paint(self) -> None:
        width, room = self.size.width, max(self.size.height - 1, 1)
        cursor = self._keys.index(self.selected) if self.selected in self._keys else 0
        self._top = max(0, min(self._top, cursor, len(self._keys) - room), cursor - room + 1)
        last = min(self._top + room, len(self._keys)) - 1
        lines = [Text.assemble("  ", self._line(0))]
        for index in range(self._top, last + 1):
            line = Text.assemble(("▸ " if index == cursor else "  ", ACCENT), self._line(index + 1))
            line.align("left", max(width - 1, 0))
            more = "↓" if index == last < len(self._keys) - 1 else "↑" if index == self._top > 0 else " "
            line.append(more, DIM)
            if index == cursor:
                line.stylize(f"on {SELECTED}")
            lines.append(line)
        earlier, self._lines = self._lines, lines
        for y in range(max(len(lines), len(earlier))):
            if lines[y : y + 1] != earlier[y : y + 1]:
                self.refresh(Region(0, y, width, 1))

    def render_lines(self, crop: Region) -> list[Strip]:
        self._base = self.rich_style  # Textual works it out from every ancestor each time
        return super().render_lines(crop)

    def render_line(self, y: int) -> Strip:
        base = self._base
        if y >= len(self._lines):
            return Strip.blank(self.size.width, base)
        return (
            Strip(self._lines[y].render(self.app.console)).apply_style(base).adjust_cell_length(self.size.width, base)
        )
