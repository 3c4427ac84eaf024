"""A log file's readings into the record. The client reads the file: the daemon may have no right to."""

import math
from array import array
from asyncio import to_thread
from base64 import b64decode, b64encode
from collections.abc import Sequence
from itertools import pairwise
from typing import Annotated

from pydantic import Field

from zerospan_budget.errors import InputError
from zerospan_records.files.fields import Name, Settings, Text
from zerospan_records.log_merge import merge_log
from zerospan_records.logs import Log, logged_channels
from zerospan_records.setup import ChannelSetup
from zerospan_records.store.schema import INVALID, OK, WARNING

from ..client import Json
from ..desk import Desk
from .registry import Caller, command


class PackedLog(Settings):
    """Arrays travel as base64, because parsing millions of JSON numbers would hold up the polling."""

    source: Name
    sha256: Annotated[str, Field(pattern="^[0-9a-f]{64}$")]
    instrument: Name
    clock: Name
    spacing: Annotated[int, Field(gt=0, lt=2**56)]
    channels: tuple[tuple[str, str, str, str, float], ...]
    times: str
    statuses: str
    values: tuple[str, ...]


def packed(log: Log, channels: Sequence[ChannelSetup]) -> Json:
    return {key: getattr(log, key) for key in ("source", "sha256", "instrument", "clock", "spacing")} | {
        "channels": [channel.identity for channel in channels],
        "times": b64encode(log.times.tobytes()).decode(),
        "statuses": b64encode(log.statuses).decode(),
        "values": [b64encode(column.tobytes()).decode() for column in log.values],
    }


def _unpacked(sent: PackedLog) -> Log:
    damaged = InputError("the log arrived damaged. Use: zerospan import readings")
    try:
        times, statuses = array("q", b64decode(sent.times)), b64decode(sent.statuses)
        values = [array("d", b64decode(column)) for column in sent.values]
    except ValueError:
        raise damaged from None
    if not (
        times
        and times[0] > 0
        and times[-1] < 2**56
        and len(values) == len(sent.channels)
        and {len(statuses), *map(len, values)} == {len(times)}
        and set(statuses) <= {OK, WARNING, INVALID}
        and all(earlier < later for earlier, later in pairwise(times))
        and not any(math.isinf(value) for column in values for value in column)
    ):
        raise damaged
    return Log(sent.source, sent.sha256, sent.instrument, sent.clock, sent.spacing, times, statuses, values)


@command("import.readings")
async def import_readings(desk: Desk, caller: Caller, log: PackedLog, reason: Text = "") -> Json:
    recorder = desk.recorder
    await recorder.save()  # A step of the clock must be in the timeline before any time is placed.
    ledger, now = desk.ledger, recorder.time.now()
    if log.channels != tuple(channel.identity for channel in logged_channels(ledger.setup, log.instrument)):
        raise InputError(f"the channels of {log.instrument} have changed in the station file. Restart the daemon")
    merge = await to_thread(lambda: merge_log(ledger, recorder.archive, _unpacked(log), now, caller.user, reason))
    if merge.bodies:
        await recorder.save(*merge.bodies, imported=merge.polls)
        recorder.event("info", log.instrument, f"{merge.view['added']} readings were imported from {log.source}.")
    return merge.view
