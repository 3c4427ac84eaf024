"""The daemon's figures as text, the same on every tab."""

from rich.text import Text

from zerospan_budget.display import CLASS_MEANINGS, clock_span, result, significant
from zerospan_daemon.client import Json

from .look import BAD, GOOD, INK, WARN, styled

NOTHING = "–"
APPROACHES = {"field": "field record", "datasheet": "data sheet"}
METHODS = {"manual": "MANUAL", "emisja": "EMISJA"}
_CLASS_STYLES = {"A": GOOD, "B": WARN, "C": WARN, "D": BAD}
_VERDICT_STYLES = {"ok": GOOD, "corrected": WARN, "unchecked": WARN, "void": f"bold {BAD}"}


def measured(value: float | None, figures: Json) -> str:
    return result(value, figures["U"], figures["detection_limit"])


def at_reference(figures: Json) -> str:
    if not (reference := figures["reference"]):
        return NOTHING
    return result(reference["value"], reference["U"], figures["reference_detection_limit"])


def limit(figures: Json) -> str:
    reference = figures["reference"]
    if not reference or reference["emission_limit"] is None:
        return ""
    return f"{float(significant(reference['emission_limit'], 4)):g}"


def decimals_for(span_gas: float) -> int:
    """Check readings are shown to the place that gives the span gas four digits."""
    return len(significant(span_gas, 4).partition(".")[2])


def conformity(letter: str | None, *, in_words: bool = False) -> Text:
    if letter is None:
        return Text()
    return styled(f"{letter}: {CLASS_MEANINGS[letter]}" if in_words else letter, f"bold {_CLASS_STYLES[letter]}")


def verdict(word: str | None) -> Text:
    return styled(word or "", _VERDICT_STYLES.get(word or "", INK))


def percent(share: float | None) -> str:
    return NOTHING if share is None else f"{100 * share:.0f} %"


def span(start: str, end: str | None) -> str:
    """The end has its date only where that is another."""
    first, last = clock_span(start, end, "now")
    return f"{first} to {last.removeprefix(first[:11])}"


def stopwatch(seconds: float) -> str:
    minutes, rest = divmod(max(int(seconds), 0), 60)
    return f"{minutes // 60}:{minutes % 60:02d}:{rest:02d}"


def counted(number: int, noun: str) -> str:
    return f"{number} {noun}{'' if number == 1 else 's'}"


def countdown(seconds: float) -> str:
    """Time past the end has a plus sign."""
    minutes, rest = divmod(abs(whole := round(seconds)), 60)
    return f"{'+' * (whole < 0)}{minutes}:{rest:02d}"


def stated(budget: Json | None, less_than: bool = False) -> str:
    if budget is None:
        return NOTHING
    figure = f"< {significant(budget['value'], 2)}" if less_than else result(budget["value"], budget["U"])
    return f"{figure} {budget['unit']}"


def insertion(point: Json) -> str:
    """In cm."""
    return f"{100 * point['insertion_m']:.1f}"
