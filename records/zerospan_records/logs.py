"""An analyzer's log file as readings: in order of time, and in the channels' units."""

import hashlib
import math
from array import array
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import cache
from itertools import pairwise
from pathlib import Path
from statistics import median_low

from zerospan_budget.display import duration
from zerospan_budget.errors import InputError, suggest
from zerospan_budget.units import Quantity, unit_named

from .files.tables import Column, TableOptions, TableRow, read_table
from .log_clock import utc_times, zone_named
from .quality import LATE
from .setup import ChannelSetup, LogSource, Setup
from .store.schema import INVALID, OK, WARNING
from .times import SECOND, iso

# Packed, a log of this size still fits one request to the daemon.
MOST_ROWS = 1_000_000
MOST_CELLS = 2_000_000
_STATUS = "status"
_WAITS_THAT_SHOW_A_SPACING = 3
_LONGEST_UNPROVEN_SPACING = 60 * SECOND


@dataclass(frozen=True)
class Log:
    source: str
    sha256: str
    instrument: str
    clock: str
    """How its times were read."""
    spacing: int
    """Microseconds for which a row stands."""
    times: "array[int]"
    """Microseconds of UTC, rising."""
    statuses: bytes
    """The quality that the analyzer gave each row."""
    values: "Sequence[array[float]]"
    """For each of the instrument's channels, with NaN for no value."""


@dataclass(frozen=True)
class LogFile:
    log: Log
    understood: list[tuple[str, str]]
    warnings: list[str]


def logged_channels(setup: Setup, instrument: str) -> list[ChannelSetup]:
    known = [channel.instrument for channel in setup.every_channel] + [sampler.id for sampler in setup.samplers]
    if instrument not in known:
        raise InputError(f"--instrument: the station file has no {instrument!r}. {suggest(instrument, known)}")
    if channels := [channel for channel in setup.channels if channel.instrument == instrument and channel.log]:
        return channels
    raise InputError(
        f"--instrument: {instrument} does not take log files, since its own clock's rows could double those of its "
        'link. Add an instrument with driver = "file" to the station file, and import into that'
    )


def read_log(
    path: Path,
    setup: Setup,
    instrument: str,
    options: TableOptions,
    zone: str | None = None,
    clock_ahead_s: float = 0.0,
    progress: Callable[..., None] | None = None,
) -> LogFile:
    channels = logged_channels(setup, instrument)
    source = channels[0].log or LogSource()
    logger_zone = zone_named(zone or setup.timezone)
    columns = [Column(channel.id, unit_column=True) for channel in channels]
    columns.append(Column(_STATUS, required=False, numeric=False))
    headers = {each.id: each.log.column for each in channels if each.log and each.log.column}
    headers |= {_STATUS: source.status_column} if source.status_column else {}
    table = read_table(
        path, columns, replace(options, headers={**headers, **options.headers}), time="required", progress=progress
    )
    rows = table.rows
    if not rows:
        raise InputError(f"{path}: no row has a value for {instrument}. Is it the right file?")
    if len(rows) > MOST_ROWS or len(rows) * len(channels) > MOST_CELLS:
        most = min(MOST_ROWS, MOST_CELLS // len(channels))
        raise InputError(f"{path}: it has {len(rows)} rows, and one import takes {most}. Split the file")
    written = []
    for row in rows:
        if (moment := row.time()) is None:
            raise row.fault("time", "no time. Fill it in, or take the row out")
        written.append(moment)
    ahead = round(clock_ahead_s * SECOND)
    stamps = utc_times(written, logger_zone, lambda place, complaint: rows[place].fault("time", complaint))
    statuses = _statuses(rows, source) if _STATUS in table.headers else bytes([OK]) * len(rows)
    values = [array("d", (_value(row, channel) for row in rows)) for channel in channels]
    kept = _each_time_once(rows, stamps, statuses, values)
    times = array("q", (stamps[place] - ahead for place in kept))

    warnings = []
    if len(kept) < len(rows):
        warnings.append(f"{len(rows) - len(kept)} rows stand twice in the file, and are taken once.")
    if kept != sorted(kept) and kept != sorted(kept, reverse=True):
        warnings.append("The rows are not in order of time. Was the logger's clock set while it logged?")
    spacing = _spacing(times, source, warnings)
    if gaps := [(later - earlier, earlier) for earlier, later in pairwise(times) if later - earlier > LATE * spacing]:
        longest, start = max(gaps)
        warnings.append(
            f"The log has {len(gaps)} gap{'s' * (len(gaps) > 1)}. "
            f"The longest is {duration(longest / SECOND)}, from {iso(start, setup.timezone)}."
        )
    clock = "the file's own offsets" if all(each.tzinfo for each in written) else str(logger_zone)
    clock += f", {abs(clock_ahead_s):g} s {'ahead' if ahead > 0 else 'behind'}" if ahead else ""
    understood = [*table.understood(), ("Logger's clock", clock), ("Spacing", f"{spacing / SECOND:g} s")]
    for channel in channels:
        sent = sorted({row.unit(channel.id) or "" for row in rows} - {""})
        how = f"from {', '.join(sent)}" if sent else "taken for granted, as the file names none"
        understood.append(
            (f"Unit of {channel.id}", channel.unit if sent == [channel.unit] else f"{channel.unit}, {how}")
        )
    with path.open("rb") as file:
        digest = hashlib.file_digest(file, "sha256").hexdigest()
    log = Log(
        path.name.encode(errors="replace").decode(),
        digest,
        instrument,
        clock,
        spacing,
        times,
        bytes(statuses[place] for place in kept),
        [array("d", (column[place] for place in kept)) for column in values],
    )
    return LogFile(log, understood, warnings)


@cache
def _factor(sent: str, wanted: str) -> float:
    unit = unit_named("vol%" if sent == "%" else sent)
    # Between mass and volume lie the analyzer's own reference conditions, which a log does not state.
    if unit.kind != unit_named(wanted).kind:
        raise InputError(f"it is in {sent}, and the channel in {wanted}. Give the channel the log's unit")
    return Quantity(1.0, unit).to(wanted)


def _value(row: TableRow, channel: ChannelSetup) -> float:
    if (number := row.optional_number(channel.id)) is None:
        return math.nan
    try:
        return number * _factor(row.unit(channel.id) or channel.unit, channel.unit)
    except InputError as error:
        raise row.fault(channel.id, error) from None


def _statuses(rows: Sequence[TableRow], source: LogSource) -> bytes:
    good = {text.casefold() for text in source.status_ok}

    def quality(text: str) -> int:
        return OK if text in good else WARNING if not text or text.startswith("warning") else INVALID

    statuses = bytes(quality(row.text(_STATUS).casefold()) for row in rows)
    if min(statuses) == INVALID:
        raise rows[0].fault(
            _STATUS,
            f"no row says {' or '.join(source.status_ok)}, so none would count. If {rows[0].text(_STATUS)!r} means "
            "a good reading, list it in the instrument's status_ok",
        )
    return statuses


def _each_time_once(
    rows: Sequence[TableRow], stamps: Sequence[int], statuses: bytes, values: Sequence[Sequence[float]]
) -> list[int]:
    """The rows' places in order of time."""

    def said(place: int) -> list[float | None]:
        return [statuses[place], *(None if math.isnan(each[place]) else each[place] for each in values)]

    kept: list[int] = []
    for place in sorted(range(len(rows)), key=stamps.__getitem__):
        if not kept or stamps[place] != stamps[kept[-1]]:
            kept.append(place)
        elif said(place) != said(kept[-1]):
            raise rows[place].fault(
                "time",
                f"row {rows[kept[-1]].line} has the same time and other values. Take one out, "
                "or save the file with its seconds if they were cut off",
            )
    return kept


def _spacing(times: Sequence[int], source: LogSource, warnings: list[str]) -> int:
    waits = [later - earlier for earlier, later in pairwise(times)]
    usual = median_low(waits) if waits else SECOND
    if source.interval is None:
        # Two rows an hour apart are more likely a gap than an hour's coverage.
        return usual if len(waits) >= _WAITS_THAT_SHOW_A_SPACING else min(usual, _LONGEST_UNPROVEN_SPACING)
    stated = max(round(source.interval * SECOND), 1)
    if waits and not 1 / LATE <= usual / stated <= LATE:
        warnings.append(
            f"The rows are {usual / SECOND:g} s apart, but coverage goes by the station file's interval of "
            f"{source.interval:g} s. Take that key out to go by the log."
        )
    return stated
