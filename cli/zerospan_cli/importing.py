"""Reading a user's table here, and handing its rows to the station."""

from collections.abc import Callable
from pathlib import Path

from zerospan_budget.errors import InputError
from zerospan_daemon.client import Json
from zerospan_records.files.drift_table import DriftRow, read_drift_table
from zerospan_records.files.tables import TableOptions
from zerospan_records.setup import find_channel
from zerospan_records.times import to_microseconds

from .access import send, settings_of


def import_checks(
    station_file: Path | None,
    file: Path,
    channel: str,
    cylinder: str,
    options: TableOptions,
    *,
    dry_run: bool = False,
    progress: Callable[[int], None] | None = None,
) -> Json:
    setup = settings_of(station_file).setup
    table = read_drift_table(file, find_channel(setup.channels, channel).unit, options, dated=True, progress=progress)
    pairs = [_pair(file, row, setup.timezone) for row in table.rows]
    result = send(
        station_file,
        "import.checks",
        channel=channel,
        cylinder=cylinder,
        source=file.name,
        pairs=pairs,
        dry_run=dry_run,
    )
    return {
        **result,
        "understood": [{"name": name, "value": value} for name, value in table.understood],
        "warnings": [*table.warnings, *result["warnings"]],
    }


def _pair(file: Path, row: DriftRow, zone: str) -> Json:
    try:
        time = None if row.time is None else to_microseconds(row.time, zone)
    except InputError as error:
        raise InputError(f"{file}, row {row.line}: {error}") from None
    return {
        "label": row.label,
        "before": {"zero": row.pair.zero_before, "span": row.pair.span_before},
        "after": {"zero": row.pair.zero_after, "span": row.pair.span_after},
        "time": time,
        "left_out": row.left_out,
    }
