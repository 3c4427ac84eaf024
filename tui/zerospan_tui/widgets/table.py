"""A table that fits any width by dropping lesser columns and shortening prose. A figure is never cut."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass

from rich.cells import cell_len
from rich.console import Console, ConsoleOptions
from rich.text import Text

from ..look import DIM

Cell = str | Text
_LEAST_PROSE = 12


@dataclass(frozen=True)
class Column:
    title: str
    right: bool = False
    prose: bool = False
    """May be shortened."""
    spare: int = 0
    """Where room is short, the column with the highest number goes first. 0 stays."""
    luxury: bool = False
    """Goes before the columns are set closer together."""
    least: int = 0
    """Keeps a column of changing figures from jumping."""


def _fitted(cell: Cell, width: int) -> Cell:
    plain = str(cell)
    if plain.isprintable() and cell_len(plain) <= width:
        return cell
    text = cell.copy() if isinstance(cell, Text) else Text(cell)
    text.plain = text.plain.replace("\n", " ").replace("\t", " ")
    text.truncate(width, overflow="ellipsis")
    return text


@dataclass(frozen=True)
class Table:
    columns: Sequence[Column]
    rows: Sequence[Sequence[Cell]]

    def _widths(self, room: int) -> dict[int, int]:
        columns = self.columns
        widths = {
            index: max(column.least, cell_len(column.title), *map(cell_len, {str(row[index]) for row in self.rows}))
            for index, column in enumerate(columns)
        }

        def least() -> int:
            return sum(min(w, _LEAST_PROSE) if columns[i].prose else w for i, w in widths.items()) + len(widths) - 1

        for index in reversed(range(len(columns))):
            if columns[index].luxury and least() + len(widths) - 1 > room:
                del widths[index]
        while least() > room and len(widths) > 1:
            del widths[max(widths, key=lambda index: (columns[index].spare, index))]
        gap = 2 if least() + len(widths) - 1 <= room else 1
        while sum(widths.values()) + gap * (len(widths) - 1) > room:
            if not (long := [i for i, width in widths.items() if columns[i].prose and width > _LEAST_PROSE]):
                break
            widths[max(long, key=widths.__getitem__)] -= 1
        return widths

    def liner(self, room: int) -> Callable[[int], Text]:
        """Gives one line at a time, so that rows out of sight cost little. Line 0 holds the titles."""
        if not self.rows:
            return lambda _: Text()
        widths = self._widths(room)
        gap = " " * max(1, min(3, (room - sum(widths.values())) // max(len(widths) - 1, 1)))

        def line(number: int) -> Text:
            row = self.rows[number - 1] if number else [Text.assemble((each.title, DIM)) for each in self.columns]
            text = Text()
            for place, (index, width) in enumerate(widths.items()):
                cell = _fitted(row[index], width)
                spare = " " * (width - cell_len(str(cell)))
                left, right = (spare, "") if self.columns[index].right else ("", spare)
                text.append(gap + left if place else left).append(cell).append(right)
            return text

        return line

    def lines(self, room: int) -> list[Text]:
        """The titles, and then one line for each row."""
        return list(map(self.liner(room), range(len(self.rows) + 1)))

    def __rich_console__(self, console: Console, options: ConsoleOptions) -> Iterator[Text]:
        lines = self.lines(options.max_width)
        yield from lines if any(column.title for column in self.columns) else lines[1:]
