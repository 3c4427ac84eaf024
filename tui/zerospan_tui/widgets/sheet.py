"""Paragraphs and tables, redrawn only when they change."""

from rich.console import Group
from rich.text import Text
from textual.containers import VerticalScroll
from textual.widgets import Static

from .table import Table

Block = Text | Table


class Sheet(Static):
    def __init__(self, *blocks: Block, id: str | None = None, classes: str | None = None) -> None:
        super().__init__(Group(*blocks), markup=False, id=id, classes=classes)
        self._blocks = blocks

    def show(self, *blocks: Block) -> None:
        if blocks == self._blocks:
            return
        self._blocks, group = blocks, Group(*blocks)
        # Laying out the whole screen is dear, and is only needed when the number of lines changes.
        resize = self.styles.is_auto_height
        if resize and (width := self.size.width):
            console = self.app.console
            resize = len(console.render_lines(group, console.options.update_width(width))) != self.size.height
        self.update(group, layout=resize)


class Scroller(VerticalScroll, can_focus=False):
    """Scrolled by its tab's keys, so that the focus never has to move."""
