"""The two ways in which a sum can fail."""

from collections.abc import Iterable
from difflib import get_close_matches


class InputError(ValueError):
    """Input that cannot be used. The message names the place and the mend."""


class Undefined(ArithmeticError):
    """Sound input that has no result. The message gives the reason."""


def suggest(word: str, known: Iterable[str]) -> str:
    """A sentence that offers the nearest known word, or lists them."""
    names = list(dict.fromkeys(known))
    folded = {name.casefold(): name for name in names}
    stems = [name for name in folded if len(name) > 3 and word.casefold().startswith(name)]
    if near := get_close_matches(word.casefold(), folded, n=1, cutoff=0.7) or stems:
        return f"Did you mean {folded[near[0]]!r}?"
    if not names:
        return "There is none yet."
    return f"Choose from: {', '.join(names[:30])}{', …' if len(names) > 30 else ''}."
