"""Readings as CSV, streamed."""

import csv
from collections.abc import Collection
from typing import TextIO

from .campaigns.ledger import Ledger
from .setup import find_channel
from .store.archive import Archive
from .store.schema import QUALITIES
from .times import iso


def export_readings(ledger: Ledger, archive: Archive, out: TextIO, names: Collection[str]) -> None:
    """A name takes in every analyzer that has stood behind it. With none, all channels are written."""
    latest = {channel.name: channel for channel in ledger.every_channel.values()}
    wanted = {find_channel(latest.values(), name).name for name in names} or latest.keys()
    writer = csv.writer(out, lineterminator="\n")
    writer.writerow(("time", "channel", "value", "unit", "quality"))
    zone = ledger.setup.timezone
    labels = {
        number: (channel.name, channel.unit)
        for number, channel in ledger.every_channel.items()
        if channel.name in wanted
    }
    for _, time, number, value, quality in archive.readings(channels=list(labels)):
        name, unit = labels[number]
        writer.writerow((iso(time, zone), name, value, unit, QUALITIES[quality]))
