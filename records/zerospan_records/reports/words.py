"""Numbers and times as every part of a report writes them."""

from collections.abc import Sequence
from typing import Any

from zerospan_budget.display import plus_minus, significant

from ..times import local
from .document import Block, Cell, Heading, Number, Table

Json = dict[str, Any]


def digits(value: float, most: int = 6) -> str:
    """Enough to calculate on with, and no zeros that were never measured."""
    text = significant(value, most)
    return text.rstrip("0").rstrip(".") if "." in text and "e" not in text else text


def figure(value: float | None, most: int = 6, unit: str = "") -> Cell:
    return None if value is None else Number(value, f"{digits(value, most)} {unit}".strip())


def fixed(value: float | None, decimals: int) -> Cell:
    return None if value is None else Number(value, f"{round(value, decimals) + 0.0:.{decimals}f}")


def result(budget: Json, under: float | None = None) -> Cell:
    """Where only a bound is known it is text, so that no workbook sums it as a value."""
    if under is not None:
        return f"< {significant(under)}"
    return Number(budget["value"], plus_minus(budget["value"], budget["U"]), budget["U"])


def spoken(key: str) -> str:
    return key.replace("_", " ").replace("-", " ")


def sentence(text: str) -> str:
    return text[:1].upper() + text[1:] + ("" if text.endswith((".", "?")) else ".")


def when(time: int, zone: str, form: str = "%Y-%m-%d %H:%M:%S") -> str:
    moment = local(time, zone)
    comes_twice = moment.replace(fold=0).utcoffset() != moment.replace(fold=1).utcoffset()
    return moment.strftime(f"{form} %z" if comes_twice else form)


def stretch(start: int, end: int | None, zone: str, clock: str = "%H:%M:%S") -> str:
    first = when(start, zone, f"%Y-%m-%d {clock}")
    if end is None:
        return f"from {first}, not ended"
    if end == start:
        return first
    same_day = local(start, zone).date() == local(end, zone).date()
    return f"{first} to {when(end, zone, clock if same_day else f'%Y-%m-%d {clock}')}"


def table(headers: Sequence[str], rows: Sequence[Sequence[Cell]], strong: Sequence[str] = ()) -> Table:
    """Without the columns that are empty throughout."""
    kept = [place for place in range(len(headers)) if any(row[place] not in (None, "") for row in rows)]
    names = [headers[place] for place in kept]
    bold = [place for place, name in enumerate(names) if name in strong]
    return Table(names, [[row[place] for place in kept] for row in rows], bold)


def titled(title: str, headers: Sequence[str], rows: Sequence[Sequence[Cell]]) -> list[Block]:
    return [Heading(title), table(headers, rows)] if rows else []
