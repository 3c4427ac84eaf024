"""The two screens that open over the tabs: a form, and something to read."""

from typing import ClassVar

from rich.text import Text
from textual.app import ComposeResult
from textual.binding import Binding, BindingType
from textual.containers import Horizontal, Vertical, VerticalScroll
from textual.screen import ModalScreen
from textual.widgets import Input

from zerospan_daemon.client import Json

from .forms.form import Field, Form, Values
from .look import ACCENT, DIM, STRONG, alarm, dim, heading, key_hints, warning
from .session import Session, Trouble
from .widgets.fields import Choice, Tick
from .widgets.sheet import Block, Scroller, Sheet
from .wording import in_screen_words, naming

_WIDEST_LABEL = 36


def sentence(message: str) -> str:
    return message if message.endswith((".", "?")) else f"{message}."


class _Line(Horizontal):
    def __init__(self, field: Field, label_width: int) -> None:
        self.field, self._label = field, Sheet(classes="label")
        self._label.styles.width = label_width
        self.control: Input | Tick | Choice
        if isinstance(field.value, bool):
            self.control = Tick(field.value)
        elif field.options:
            self.control = Choice(field.options, field.value)
        else:
            self.control = Input(field.value, compact=True)
            self.control.cursor_blink = False
        super().__init__(self._label, self.control)

    @property
    def value(self) -> str | bool:
        return self.control.value.strip() if isinstance(self.control, Input) else self.control.value

    @property
    def hint(self) -> str:
        how = {Tick: "Space ticks it", Choice: "← → choose"}.get(type(self.control), "")
        return ". ".join(filter(None, (self.field.hint, how)))

    def label(self, focused: bool) -> None:
        text = (self.field.caption, STRONG if focused else DIM)
        self._label.show(Text.assemble(("▸ " if focused else "  ", ACCENT), text, ("*" * self.field.required, DIM)))


class FormScreen(ModalScreen[Json | None]):
    """Gives the daemon's reply. A refusal shows in place, and what was typed stays."""

    BINDINGS: ClassVar[list[BindingType]] = [
        Binding("enter", "submit", priority=True),
        Binding("escape", "leave"),
        Binding("down", "app.focus_next", priority=True),
        Binding("up", "app.focus_previous", priority=True),
    ]

    def __init__(self, session: Session, form: Form) -> None:
        super().__init__()
        self.form, self._session, self._sending = form, session, False
        width = min(max((len(field.caption) for field in form.fields), default=0) + 5, _WIDEST_LABEL)
        self._lines = [_Line(field, width) for field in form.fields]
        self._hint, self._refusal = Sheet(), Sheet()
        self._show_what_applies()

    def compose(self) -> ComposeResult:
        form = self.form
        top = [heading(form.title), Text(form.text), warning(form.warning) if form.warning else Text()]
        keys = [("Enter", form.verb), *([("↑↓", "move")] if len(self._lines) > 1 else []), ("Esc", "back")]
        with Vertical(classes="dialog"):
            yield Sheet(*filter(None, top), classes="top")
            yield Scroller(*self._lines, classes="body")
            yield Vertical(self._hint, self._refusal, Sheet(key_hints(keys)), classes="bottom")

    def _show_what_applies(self) -> None:
        values = {line.field.key: line.value for line in self._lines}
        for line in self._lines:
            line.display = line.field.shown(values)

    def on_picked(self) -> None:
        self._show_what_applies()

    def on_descendant_focus(self) -> None:
        for line in self._lines:
            line.label(line.control is self.focused)
            if line.control is self.focused:
                self._hint.show(dim(line.hint))
                line.scroll_visible(animate=False)

    def action_leave(self) -> None:
        if not self._sending:
            self.dismiss(None)

    def action_submit(self) -> None:
        lines = [line for line in self._lines if line.display]
        if missing := next((line for line in lines if line.field.required and not line.value), None):
            if missing.control is self.focused:
                need = "tick it with Space, or go back with Esc" if missing.value is False else "this is needed"
                self._refusal.show(alarm(f"{missing.field.label.strip()}: {need}."))
            self.set_focus(missing.control)
        elif not self._sending:
            self._sending = True
            self.run_worker(self._send({line.field.key: line.field.sent(line.value) for line in lines}))

    async def _send(self, values: Values) -> None:
        try:
            reply = await self._session.ask(self.form.command, **self.form.fixed, **self.form.arguments(values))
        except Trouble as error:
            self._sending = False
            self._refuse(str(error))
            return
        # The next key must meet the state that this change has made.
        await self._session.poll()
        self.dismiss(reply)

    def _refuse(self, refusal: str) -> None:
        """The cursor goes to the last field that it names."""
        # Where two fields share an option, the one that is shown counts.
        lines = {line.field.known_as: line for line in sorted(self._lines, key=lambda line: line.display)}
        # By place in the text, so that --limit NOx wins over --limit.
        named = {
            found.start(): lines[option]
            for option in sorted(lines, key=len)
            if lines[option].display and (found := naming(option).search(refusal))
        }
        if named:
            self.set_focus(max(named.values(), key=self._lines.index).control)
        labels = {option: line.field.label.strip() for option, line in lines.items()}
        self._refusal.show(alarm(sentence(in_screen_words(refusal, labels))))


class Notice(ModalScreen[None]):
    """It stays until it is closed, so that a warning cannot be missed."""

    BINDINGS: ClassVar[list[BindingType]] = [Binding("enter,escape,space,q,question_mark", "dismiss")]

    def __init__(self, title: str, *blocks: Block) -> None:
        super().__init__()
        self._heading, self._blocks = title, blocks

    def compose(self) -> ComposeResult:
        with Vertical(classes="dialog"):
            yield Sheet(heading(self._heading), classes="top")
            yield VerticalScroll(Sheet(*self._blocks), classes="body")
            yield Vertical(Sheet(key_hints([("Enter", "close"), ("↑↓", "scroll")])), classes="bottom")
