"""What every file format is reduced to: numbered rows of text cells."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass

TITLE_ROWS = 60
MOST_ROWS = 5_000_000
NO_VALUE = frozenset({"", "-", "--", "---", "–", "—", "n/a", "na", "nan", "null", "#n/a"})

Record = tuple[int, list[str]]


class Numeral(str):
    """A workbook's number cell. It has a decimal point, whatever the text cells round it have."""

    __slots__ = ()


class Unusable(str):
    """A workbook cell that should hold a value and does not. The text says why."""

    __slots__ = ()


@dataclass(frozen=True)
class Grid:
    """One way to read a file: a sheet of a workbook, or a text with one encoding and separator."""

    facts: tuple[tuple[str, str], ...]
    top: list[Record]
    """The rows among which the header is looked for."""
    records: Callable[[], Iterator[Record]]
    sheet: str | None = None
    delimiter: str | None = None
    ends_in_mid_line: bool = False
