"""A table that has been read: its rows, and what was understood of the file."""

import re
from dataclasses import dataclass, field
from datetime import date, datetime, time, timedelta
from functools import cached_property
from pathlib import Path

from zerospan_budget.errors import InputError

from .dates import Calendar, DateOrder, split, time_of_day
from .grid import NO_VALUE, Numeral, Unusable
from .headers import unit_in
from .numbers import Mark, parse_number

_ZONE = re.compile(r"\b(?:UTC|GMT)(?: ?[-+]\d\d?(?::?\d\d)?)?", re.IGNORECASE)
TimeOfDay = time  # a row has a method of that name

_MIDNIGHT = time()
# A spreadsheet gives a bare time of day the first day of its calendar.
_NO_DAY = date(1904, 1, 2)


def _parts(column: str, cell: str) -> tuple[str, str]:
    # 14.10.05 in a time column is a Danish time of day, though it looks like a date.
    if len(cell) <= 8 and column.startswith("time") and "-" not in cell and "/" not in cell:
        return "", cell
    return split(cell)


@dataclass(slots=True)
class TableRow:
    table: "Table" = field(repr=False)
    line: int
    cells: tuple[str, ...]

    def fault(self, column: str, complaint: object) -> InputError:
        headers = self.table.headers
        header = headers.get(column) or headers.get(column.replace("time", "date"), column)
        return InputError(f"{self.table.path}, row {self.line}, column {header!r}: {complaint}")

    def text(self, column: str) -> str:
        place = self.table.places.get(column)
        return "" if place is None else self.cells[place]

    def unit(self, column: str) -> str | None:
        place = self.table.unit_places.get(column)
        cell = "" if place is None else self.cells[place]
        return self.table.unit(column) if cell in NO_VALUE else cell

    def optional_number(self, column: str) -> float | None:
        cell = self.text(column)
        if type(cell) is Unusable:
            raise self.fault(column, cell)
        if cell.casefold() in NO_VALUE:
            return None
        try:
            return parse_number(cell, "." if type(cell) is Numeral else self.table.decimal)
        except ValueError as error:
            raise self.fault(column, error) from None

    def number(self, column: str) -> float:
        if (number := self.optional_number(column)) is None:
            raise self.fault(column, "no value. Fill it in, or take the row out")
        return number

    def day_and_time(self, *columns: str) -> tuple[date | None, TimeOfDay | None]:
        """What these columns say together. Each may hold a date, a time of day or both."""
        day: date | None = None
        clock: TimeOfDay | None = None
        carry, zone = 0, ""
        for column in columns:
            cell = self.text(column)
            if type(cell) is Unusable:
                raise self.fault(column, cell)
            if cell.casefold() in NO_VALUE:
                continue
            try:
                if type(cell) is Numeral:
                    raise ValueError(f"{cell} is a bare number. Format the cell as a date or time")
                day_text, clock_text = _parts(column, cell)
                if day_text and (found := self.table.calendar.day(day_text)) > _NO_DAY:
                    if day not in (None, found):
                        raise ValueError(f"{cell!r} is not on the row's date, {day}. Correct one of them")
                    day = found
                zone = self.table.zones.get(column, zone)
                if clock_text:
                    earlier, (clock, carry) = clock, time_of_day(clock_text)
                    if zone and not clock.tzinfo:
                        clock = clock.replace(tzinfo=time_of_day(f"0:00 {zone}")[0].tzinfo)
                    if earlier and earlier.replace(tzinfo=None) not in (_MIDNIGHT, clock.replace(tzinfo=None)):
                        raise ValueError(f"{cell!r} is not the time in the row's date, {earlier}. Correct one of them")
            except ValueError as error:
                raise self.fault(column, error) from None
        if day and day.year >= 3000:
            raise self.fault(columns[0], f"the year {day.year} cannot be meant. Correct it")
        return day + timedelta(carry) if day and carry else day, clock

    def time(self) -> datetime | None:
        """Naive, unless the cell or its header gives an offset. None where an optional time is not filled in."""
        day, clock = self.day_and_time("date", "time")
        if day is None:
            if clock is not None:
                raise self.fault("time", 'a time with no date. Add the date, or give --header "date=ITS HEADER"')
            if self.table.time_required:
                raise self.fault("time", "no date and time. Fill them in, or take the row out")
            return None
        if clock is None and self.table.time_required and not self.table.dates_alone_are_midnight:
            raise self.fault("time", 'a date with no time of day. Add the time, or give --header "time=ITS HEADER"')
        return datetime.combine(day, clock or _MIDNIGHT)


@dataclass
class Table:
    path: Path
    headers: dict[str, str]
    """Our column name → the header as the file spells it."""
    places: dict[str, int]
    """Our column name → its place in a row's cells."""
    unit_places: dict[str, int]
    facts: tuple[tuple[str, str], ...]
    header_line: int
    dated: tuple[str, ...] = ()
    date_order: DateOrder | None = None
    time_required: bool = False
    decimal: Mark | None = None
    rows: list[TableRow] = field(default_factory=list)
    skipped: int = 0

    def unit(self, column: str) -> str | None:
        return self._units.get(column)

    @cached_property
    def _units(self) -> dict[str, str | None]:
        return {name: unit_in(header) for name, header in self.headers.items()}

    @cached_property
    def zones(self) -> dict[str, str]:
        return {name: zone[0] for name in self.dated if (zone := _ZONE.search(self.headers[name]))}

    @cached_property
    def calendar(self) -> Calendar:
        days = (_parts(name, row.text(name))[0] for name in self.dated for row in self.rows)
        return Calendar.of(days, self.date_order)

    @cached_property
    def dates_alone_are_midnight(self) -> bool:
        """In one column of dates with times, a spreadsheet leaves out 00:00."""
        names = [name for name in ("date", "time") if name in self.places]
        return len(names) == 1 and any(split(row.text(names[0]))[1] for row in self.rows)

    def understood(self) -> list[tuple[str, str]]:
        found = list(self.facts)
        found.append(("Decimal mark", {".": "point", ",": "comma", None: "none needed"}[self.decimal]))
        if self.dated:
            found.append(("Date order", self.calendar.describe()))
        found.append(("Header row", str(self.header_line)))
        for name, header in self.headers.items():
            units = {row.unit(name) for row in self.rows} if name in self.unit_places else {self.unit(name)}
            named = "" if name in self.dated else " and ".join(sorted(filter(None, units)))
            found.append((f"Column {name}", f"{header!r}, in {named}" if named else repr(header)))
        return [*found, ("Rows", f"{len(self.rows)} read, {self.skipped} skipped")]
