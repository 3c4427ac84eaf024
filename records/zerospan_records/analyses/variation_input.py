"""The values whose variation is studied, from a table or from the record."""

import re
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from datetime import UTC
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np

from zerospan_budget.errors import InputError
from zerospan_budget.variation.series import Floats

from ..files.grid import NO_VALUE
from ..files.tables import Column, Table, TableOptions, TableRow, header_key, read_table

if TYPE_CHECKING:
    from ..campaigns.ledger import Ledger
    from ..export import Selection
    from ..store.archive import Archive, StoredReading

_NOT_COUNTED = ("check", "over-range", "invalid")
_EXPORTED = ("channel", "quality")
_PLAIN_TIME = re.compile(r"2\d{3}-\d\d-\d\d[T ]\d\d:\d\d(?::\d\d)?", re.ASCII)


@dataclass
class Observed:
    name: str
    source: str
    unit: str
    values: Floats
    seconds: Floats | None = None
    groups: Sequence[str] | None = None
    flows: Floats | None = None
    warnings: list[str] = field(default_factory=list)
    simulated: bool = False


def _left_out(qualities: Counter[str]) -> list[str]:
    lowered = " Without them the mean and the spread are too low."
    return [
        f"Readings of quality {name} are left out: {qualities[name]}.{lowered if name == 'over-range' else ''}"
        for name in _NOT_COUNTED
        if qualities[name]
    ]


def _seconds_of(table: Table, rows: Sequence[TableRow], warnings: list[str]) -> Floats | None:
    if not table.dated:
        return None
    # A logger's long file mostly has plain ISO times, which can be read all at once.
    cells = [row.text(table.dated[0]) for row in rows]
    if len(table.dated) == 1 and all(map(_PLAIN_TIME.fullmatch, cells)):
        with suppress(ValueError):
            return np.array(cells, dtype="datetime64[s]").astype(np.float64)
    seconds: list[float] = []
    try:
        for row in rows:
            if (time := row.time()) is None:
                raise row.fault("time", "no time. Fill it in, or take the row out")
            seconds.append((time if time.tzinfo else time.replace(tzinfo=UTC)).timestamp())
    except InputError as error:
        # Among timed rows, one without a time may be a total, and must not count as a value.
        if seconds:
            raise
        warnings.append(f"The times are not used, so gaps cannot be seen: {error}.")
        return None
    return np.array(seconds)


def _state(row: TableRow) -> str:
    if not row.text("group"):
        raise row.fault("group", "no group. Fill it in, or take the row out")
    return str(row.text("group"))


def _flow(row: TableRow) -> float:
    if (flow := row.number("flow")) < 0:
        raise row.fault("flow", "a flow cannot be negative. Correct it")
    return flow


def observed_in_file(
    path: Path, column: str, group: str | None = None, flow: str | None = None, options: TableOptions | None = None
) -> Observed:
    options = options or TableOptions()
    chosen = {ours: theirs for ours, theirs in (("value", column), ("group", group), ("flow", flow)) if theirs}
    if not column or len(set(chosen.values())) < len(chosen):
        raise InputError("--column, --group and --flow must each name a column of its own")
    columns = [Column(ours, numeric=ours != "group", unit_column=ours == "value") for ours in chosen]
    named = set(map(header_key, chosen.values()))
    columns += [Column(name, required=False, numeric=False) for name in _EXPORTED if name not in named]
    headers = {**options.headers, **chosen}
    options = TableOptions(options.decimal, options.encoding, headers, options.date_order, options.sheet)
    table = read_table(path, columns, options, time="optional")
    rows, warnings = table.rows, []
    if "channel" in table.places and len({row.text("channel") for row in rows}) > 1:
        raise InputError(f"{path}: it holds several channels in one column. Export one channel alone")
    if "quality" in table.places:
        warnings += _left_out(Counter(row.text("quality").casefold() for row in rows))
        rows = [row for row in rows if row.text("quality").casefold() not in _NOT_COUNTED]
    filled = [row for row in rows if row.text("value").casefold() not in NO_VALUE]
    units = {row.unit("value") or "" for row in (filled if table.unit_places else filled[:1])}
    if len(units) > 1:
        raise InputError(f"{path}: the values are in several units ({', '.join(sorted(units))}). Use one")
    values = np.array([row.number("value") for row in filled])
    if values.size > 4 and (values > 0).all() and abs(values[-1] / values[:-1].sum() - 1) < 1e-3:
        raise filled[-1].fault("value", "this is the sum of the values above it. Take the row out")
    seconds = _seconds_of(table, filled, warnings)
    if empty := table.skipped + len(rows) - len(filled):
        closed = " The values round them are taken as neighbours." if seconds is None else ""
        warnings.append(f"Rows with no value are left out: {empty}.{closed}")
    if seconds is not None and seconds.size > 1 and (np.diff(seconds) < 0).all():
        filled, values, seconds = filled[::-1], values[::-1], seconds[::-1]
    spellings: dict[str, str] = {}
    groups = [spellings.setdefault(name.casefold(), name) for name in map(_state, filled)] if group else None
    flows = np.array([_flow(row) for row in filled]) if flow else None
    return Observed(column, path.name, next(iter(units), ""), values, seconds, groups, flows, warnings)


def observed_in_record(ledger: "Ledger", archive: "Archive", selection: "Selection") -> Observed:
    """Of the selection's one channel: the readings that would count in a period's mean, as they were read."""
    from ..export import averages, averaging_seconds, not_left_out, selected_ticks
    from ..ordering import in_order
    from ..setup import find_channel
    from ..store.schema import QUALITIES, WARNING
    from ..times import SECOND

    (typed,) = selection.channels
    name = find_channel({each.name: each for each in ledger.every_channel.values()}.values(), typed).name
    names = {number: name for number, each in ledger.every_channel.items() if each.name == name}
    qualities: Counter[str] = Counter()
    numbers = set()

    def counting(readings: Iterable["StoredReading"]) -> Iterator["StoredReading"]:
        for tick, time, number, value, quality in readings:
            if quality <= WARNING and value is not None:
                numbers.add(number)
                yield tick, time, number, value, quality
            else:
                qualities[QUALITIES[quality]] += 1

    stored = archive.readings(*selected_ticks(ledger, selection), list(names))
    readings = counting(not_left_out(ledger, in_order(stored) if ledger.logs else stored, names))
    if selection.average is not None:
        readings = averages(readings, averaging_seconds(selection.average), ledger.setup.timezone)
    found = np.fromiter(((each[0] / SECOND, each[3]) for each in readings), dtype=(np.float64, 2))
    units = {ledger.every_channel[number].unit for number in numbers}
    if not units:
        raise InputError(f"no reading of {name} counts in this time. Choose another campaign, or other times")
    if len(units) > 1:
        raise InputError(f"{name} was read in {' and '.join(sorted(units))}. Choose a time with one unit")
    warnings = [*_left_out(qualities), "The readings are as stored, with no correction for zero and span."]
    if len(numbers) > 1:
        warnings.append("More than one analyzer stood behind this channel, and their difference counts as variation.")
    simulated = (ledger.campaign(selection.campaign) if selection.campaign else ledger).setup.simulated
    if simulated:
        warnings.insert(0, "This is a simulated van. No figure here is a measurement.")
    parts = (
        f"campaign {selection.campaign}" if selection.campaign else "the record",
        selection.start and f"from {selection.start}",
        selection.end and f"to {selection.end}",
        selection.average and f"as means of {selection.average}",
    )
    source = " ".join(filter(None, parts))
    return Observed(name, source, units.pop(), found[:, 1], found[:, 0], warnings=warnings, simulated=simulated)
