"""The palette, and the few ways in which text is set. Colour only ever repeats what a word or sign says."""

from collections.abc import Iterable

from rich.text import Span, Text
from textual.theme import Theme

from .wording import in_screen_words

INK, DIM, FAINT = "#d8dee9", "#8a96a8", "#4a5568"
ACCENT, GOOD, WARN, BAD = "#6cc7dc", "#8fd19e", "#ebc06d", "#ff8787"
GROUND, RAISED, SELECTED = "#11161d", "#1b232e", "#223142"
STRONG = "bold #ffffff"

THEME = Theme(
    name="zerospan",
    primary=ACCENT,
    secondary=FAINT,
    accent=ACCENT,
    success=GOOD,
    warning=WARN,
    error=BAD,
    foreground=INK,
    background=GROUND,
    surface=RAISED,
    panel=SELECTED,
)


def styled(text: object, style: str) -> Text:
    # As a span, since Rich leaves the base style out when it compares two texts.
    made = Text(str(text))
    if made:
        made.spans = [Span(0, len(made), style)]
    return made


def dim(text: object) -> Text:
    return styled(text, DIM)


def strong(text: object) -> Text:
    return styled(text, STRONG)


def heading(text: str, more: str = "") -> Text:
    return Text.assemble((text, f"bold {ACCENT}"), (f"  {more}" if more else "", DIM))


def warning(text: str) -> Text:
    return styled(f"▲ {in_screen_words(text)}", WARN)


def alarm(text: str) -> Text:
    return styled(f"✖ {text}", f"bold {BAD}")


def facts(pairs: Iterable[tuple[str, str | Text | None]]) -> Text:
    """Dim labels and bright values on one running line. Pairs with no value are left out."""
    return Text("   ").join(Text.assemble((label and f"{label} ", DIM), value) for label, value in pairs if value)


def key_hints(pairs: Iterable[tuple[str, str]]) -> Text:
    return Text("  ").join(Text.assemble((key, f"bold {ACCENT}"), (f" {what}", DIM)) for key, what in pairs)
