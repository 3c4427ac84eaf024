"""A table of zero and span checks, one pair a row."""

from collections.abc import Callable
from dataclasses import dataclass
from datetime import datetime, time, timedelta
from pathlib import Path

from zerospan_budget.drift import DriftPair
from zerospan_budget.errors import InputError
from zerospan_budget.units import Quantity, unit_named

from .dates import DATE_HEADERS, TIME_HEADERS
from .tables import Column, Table, TableOptions, TableRow, header_key, read_table

_MOST_PAIRS = 50_000
_TOO_FAR_APART = "the two checks lie more than a day apart"
_READINGS = ("zero_before", "zero_after", "span_before", "span_after")
_WORDS = {
    "zero": ("zero", "nul", "nulpunkt", "nulgas", "null", "nullpunkt", "nullgass", "nullgas", "gaz zerowy"),
    "span": (
        *("span", "spanpunkt", "spangas", "spenn", "spangass", "zakres", "wzorzec", "gaz wzorcowy"),
        *("spanne", "endpunkt", "referenzpunkt", "prüfgas", "pruefgas"),
    ),
    "date": ("date", *DATE_HEADERS),
    "time": ("time", *TIME_HEADERS),
    "before": ("before", "før", "foer", "przed", "przed pomiarem", "vor", "vorher", "davor"),
    "after": ("after", "efter", "etter", "po", "po pomiarze", "nach", "nachher", "danach"),
}
SUMMARY_LABELS = frozenset(
    header_key(word)
    for word in (
        *("average", "avg", "max", "mean", "median", "min", "sd", "stddev", "stdev", "standard deviation", "sum"),
        *("total", "middel", "middelværdi", "middelverdi", "gennemsnit", "gjennomsnitt", "snit", "snitt", "i alt"),
        *("spredning", "standardafvigelse", "standardavvik", "średnia", "suma", "razem", "odchylenie standardowe"),
        *("mittel", "mittelwert", "durchschnitt", "summe", "gesamt", "standardabweichung"),
    )
)
_LABELS = ("name", "kampagne", "kampanje", "kampania", "messkampagne", "navn", "nazwa", "måling", "pomiar", "messung")


def _spellings(name: str) -> tuple[str, ...]:
    whats, whens = (_WORDS[part] for part in name.split("_"))
    return tuple(both for what in whats for when in whens for both in (f"{what} {when}", f"{when} {what}"))


COLUMNS = (
    Column("campaign", _LABELS, required=False, numeric=False),
    *(Column(name, _spellings(name)) for name in _READINGS),
    *(
        Column(name, _spellings(name), required=False, numeric=False, dated=True)
        for name in ("date_before", "time_before", "date_after", "time_after")
    ),
)


@dataclass(frozen=True)
class DriftRow:
    line: int
    label: str
    pair: DriftPair
    time: datetime | None = None
    left_out: str | None = None


@dataclass(frozen=True)
class DriftTable:
    rows: tuple[DriftRow, ...]
    unit: str | None
    understood: tuple[tuple[str, str], ...] = ()

    @property
    def pairs(self) -> tuple[DriftPair, ...]:
        """Those that count in the statistics."""
        return tuple(row.pair for row in self.rows if not row.left_out)

    @property
    def labels(self) -> tuple[str, ...]:
        return tuple(row.label for row in self.rows if not row.left_out)

    @property
    def warnings(self) -> list[str]:
        return [
            f"The pair in row {row.line} is out of the statistics: {row.left_out}." for row in self.rows if row.left_out
        ]


def read_drift_table(
    path: Path,
    unit: str | None = None,
    options: TableOptions | None = None,
    *,
    dated: bool = False,
    progress: Callable[[int], None] | None = None,
) -> DriftTable:
    """Readings under a header that names a unit are converted to `unit`, or else to the first one named.

    Unless `dated`, dates are read only where they can keep a pair out of the statistics.
    """
    table = read_table(path, COLUMNS, options, time="optional", progress=progress)
    if not table.rows:
        raise InputError(f"{path}: there is no pair under the header. Add a row for each campaign")
    if len(table.rows) > _MOST_PAIRS:
        raise InputError(f"{path}: more than {_MOST_PAIRS} pairs, the most that is read. Is it the right file?")
    for row in table.rows:
        for column in ("campaign", *table.dated):
            if header_key(label := row.text(column)) in SUMMARY_LABELS:
                raise row.fault(column, f"{label!r} looks like a summary, not a pair. Take the row out, or rename it")
    unit = unit or next(filter(None, map(table.unit, _READINGS)), None)
    factors = {name: _factor(table, name, unit) for name in _READINGS}
    dated = dated or any(name.endswith("_after") for name in table.dated)
    rows = tuple(
        DriftRow(
            row.line,
            row.text("campaign") or f"row {row.line}",
            DriftPair(*(row.number(name) * factors[name] for name in _READINGS)),
            *(_when(row) if dated else (None, None)),
        )
        for row in table.rows
    )
    if not any(row.left_out is None for row in rows):
        raise InputError(f"{path}: in every pair {_TOO_FAR_APART}, so none would count. Check the dates")
    return DriftTable(rows, unit, tuple(table.understood()))


def _when(row: TableRow) -> tuple[datetime | None, str | None]:
    """The pair's time, which is its last check's, and why it is left out, if it is."""
    day, clock = row.day_and_time("date", "time")
    day_before, clock_before = row.day_and_time("date_before", "time_before")
    day_after, clock_after = row.day_and_time("date_after", "time_after")
    if not (day_before or clock_before):
        clock_before = clock
    first = day_before or day
    if not day_after:
        # A time of day alone cannot show that a check was made on a later day.
        same_day = clock_after and not (clock_before and str(clock_after) < str(clock_before))
        last = (clock_after if same_day else clock_before) or time()
        return datetime.combine(first, last) if first else None, None
    end = datetime.combine(day_after, clock_after or time())
    if not first:
        return end, None
    apart = day_after - first
    if clock_before and clock_after:
        start = datetime.combine(first, clock_before)
        apart = end - start if start.tzinfo and end.tzinfo else end.replace(tzinfo=None) - start.replace(tzinfo=None)
    if apart < timedelta():
        raise row.fault("time_after", "the check after lies ahead of the check before. Correct it")
    return end, _TOO_FAR_APART if apart > timedelta(days=1) else None


def _factor(table: Table, column: str, unit: str | None) -> float:
    written = table.unit(column)
    if not written or not unit or written == unit or (written, unit) == ("%", "vol%"):
        return 1.0
    try:
        return Quantity(1.0, unit_named(written)).to(unit)
    except InputError as error:
        raise InputError(f"{table.path}, column {table.headers[column]!r}: {error}") from None
