"""One-line controls for a form."""

from collections.abc import Mapping
from typing import ClassVar

from rich.text import Text
from textual.binding import Binding, BindingType
from textual.message import Message
from textual.widget import Widget

from ..look import ACCENT, DIM


class Picked(Message):
    """A tick box or a choice has a new value."""


class Tick(Widget, can_focus=True):
    BINDINGS: ClassVar[list[BindingType]] = [Binding("space,left,right", "flip")]

    def __init__(self, value: bool) -> None:
        super().__init__()
        self.value = value

    def render(self) -> Text:
        return Text.assemble(("[x]", ACCENT), " yes") if self.value else Text.assemble(("[ ] no", DIM))

    def action_flip(self) -> None:
        self.value = not self.value
        self.refresh()
        self.post_message(Picked())

    def on_click(self) -> None:
        self.action_flip()


class Choice(Widget, can_focus=True):
    BINDINGS: ClassVar[list[BindingType]] = [Binding("space,right", "step(1)"), Binding("left", "step(-1)")]

    def __init__(self, options: Mapping[str, str], value: str) -> None:
        super().__init__()
        self._options = options
        self.value = value if value in options else next(iter(options))

    def render(self) -> Text:
        label = Text(self._options[self.value].replace("\n", " "))
        label.truncate(max(self.size.width - 4, 1), overflow="ellipsis")
        return Text.assemble(("◂ ", ACCENT), label, (" ▸", ACCENT))

    def action_step(self, step: int) -> None:
        values = list(self._options)
        self.value = values[(values.index(self.value) + step) % len(values)]
        self.refresh()
        self.post_message(Picked())

    def on_click(self) -> None:
        self.action_step(1)
