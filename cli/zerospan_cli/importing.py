"""Reading a user's table here, and handing its rows to the station."""

from pathlib import Path

from zerospan_daemon.client import Json
from zerospan_records.files.drift_table import read_drift_table
from zerospan_records.files.tables import TableOptions
from zerospan_records.setup import find_channel

from .access import send, settings_of


def import_checks(station_file: Path | None, file: Path, channel: str, cylinder: str, options: TableOptions) -> Json:
    table = read_drift_table(file, find_channel(settings_of(station_file).setup.channels, channel).unit, options)
    pairs = [
        {
            "label": label,
            "before": {"zero": pair.zero_before, "span": pair.span_before},
            "after": {"zero": pair.zero_after, "span": pair.span_after},
        }
        for label, pair in zip(table.labels, table.pairs, strict=True)
    ]
    return send(station_file, "import.checks", channel=channel, cylinder=cylinder, source=file.name, pairs=pairs)
