"""Finding the header row, and our columns in it."""

import re
import unicodedata
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from functools import lru_cache
from pathlib import Path

from zerospan_budget.errors import InputError

from .grid import Grid

_UNIT = re.compile(r"(?:[\[(]([^\[\]]{0,40})[\])]|(?<=\s)(%))\s*$")
_UNIT_HEADERS = frozenset({"unit", "units", "enhed", "enhet", "jednostka", "einheit"})
# "NOx as NO2" is not NO2, and "Residual CO" is not CO.
_CHANGES_THE_MEANING = frozenset(
    "as som als jako and og und i plus minus alarm status range limit residual compensation zero span delta "  # noqa: SIM905
    "min max sd serial sample line row record run test".split()
)
_LONGEST_HEADER = 300


@dataclass(frozen=True)
class Column:
    name: str
    aliases: tuple[str, ...] = ()
    required: bool = True
    numeric: bool = True
    unit_column: bool = False
    """The next column gives each row's unit, if it is headed Unit."""
    dated: bool = False
    """It holds dates or times. All such columns of a file share one order of day and month."""


@dataclass(frozen=True)
class Header:
    grid: Grid
    line: int
    cells: list[str]
    places: dict[str, list[int]]

    def unit_place(self, name: str) -> int | None:
        place = self.places[name][0] + 1
        return place if place < len(self.cells) and header_key(self.cells[place]) in _UNIT_HEADERS else None


def unit_in(header: str) -> str | None:
    match = _UNIT.search(header)
    return (match[1] or match[2] or "").strip() or None if match else None


@lru_cache(maxsize=4096)
def header_key(header: str) -> str:
    """A header without its unit, case, spacing and accents."""
    plain = unicodedata.normalize("NFKD", _UNIT.sub("", header)).casefold().replace("ø", "o").replace("ł", "l")
    return "".join(sign for sign in plain if sign.isalnum())


def _ends_in(header: str, name: str) -> bool:
    """Case counts here, since `Serial no` is not nitrogen monoxide."""
    *words, last = unicodedata.normalize("NFKC", _UNIT.sub("", header)).split() or [""]
    described = all(word.replace("-", "").isalpha() and word.casefold() not in _CHANGES_THE_MEANING for word in words)
    return last == name and described


def _without_row_numbers(header: Sequence[str], found: list[int]) -> list[int]:
    found = [place for place in found if not re.search("[.#:]", _UNIT.sub("", header[place]))]
    return [place for place in found if unit_in(header[place]) or header[place] == "NO"] or found


def _places(header: Sequence[str], columns: Sequence[Column], chosen: Mapping[str, str]) -> dict[str, list[int]]:
    header = [cell if len(cell) <= _LONGEST_HEADER else "" for cell in header]
    by_key: dict[str, list[int]] = {}
    for place, cell in enumerate(header):
        if key := header_key(cell):
            by_key.setdefault(key, []).append(place)
    places: dict[str, list[int]] = {}
    for name, spelling in chosen.items():
        exact = [place for place, cell in enumerate(header) if cell and cell == spelling]
        if found := exact or by_key.get(header_key(spelling), []):
            places[name] = found
    mapped = {place for found in places.values() for place in found}
    free = [column for column in columns if column.name not in chosen]
    for column in free:
        for key in map(header_key, (column.name, *column.aliases)):
            found = [place for place in by_key.get(key, ()) if place not in mapped]
            if found := _without_row_numbers(header, found) if key == "no" else found:
                places[column.name] = found
                break
    taken = {place for found in places.values() for place in found}
    for column in free:
        known = places.get(column.name)
        # A bare "No" gives way to "Nitrogen monoxide NO".
        if not column.numeric or (known and header[known[0]] not in ("No", "no")):
            continue
        rest = (place for place, cell in enumerate(header) if place not in taken and cell)
        if found := [place for place in rest if any(_ends_in(header[place], name) for name in _formulas(column))]:
            places[column.name] = found
    return {column.name: places[column.name] for column in columns if column.name in places}


def _formulas(column: Column) -> tuple[str, ...]:
    return (column.name, *(alias for alias in column.aliases if len(alias) > 1 and alias[0].isupper()))


def find_header(
    path: Path, grids: Iterable[Grid], columns: Sequence[Column], chosen: Mapping[str, str], *, timed: bool
) -> Header:
    """The row that holds most of the columns. `timed` asks for a date or time among them."""
    needed = [column.name for column in columns if column.required or chosen.get(column.name)]
    numeric = {column.name for column in columns if column.numeric}

    def missing(header: Header) -> list[str]:
        no_time = timed and not header.places.keys() & {"date", "time"} and "time" not in needed
        return [name for name in needed if name not in header.places] + ["time"] * no_time

    def merit(header: Header) -> tuple[int, ...]:
        return -len(missing(header)), len(header.places), -header.line, len(header.cells)

    candidates = [
        Header(grid, line, cells, _places(cells, columns, chosen))
        for grid in grids
        for line, cells in grid.top
        if any(cells)
    ]
    if not candidates:
        raise InputError(f"{path}: the file is empty. It needs the columns {', '.join(needed or sorted(numeric))}")
    best = max(candidates, key=merit)
    if absent := missing(best):
        where = f"{path}, sheet {best.grid.sheet!r}" if best.grid.sheet else path
        raise InputError(
            f"{where}: no column {', '.join(absent)} among {', '.join(best.cells)!r:.200}. "
            f'Rename the header, or give --header "{absent[0]}=ITS HEADER"'
        )
    fitting = (each for each in candidates if not missing(each) and each.places.keys() & numeric)
    if len(sheets := list(dict.fromkeys(each.grid.sheet for each in fitting))) > 1:
        raise InputError(
            f'{path}: the sheets {", ".join(map(repr, sheets))} all have the columns. Give --sheet "{sheets[0]}"'
        )
    return best
