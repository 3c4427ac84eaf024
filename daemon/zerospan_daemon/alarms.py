"""What needs the technician's attention right now."""

from collections.abc import Iterator, Mapping

from zerospan_records.entries import Level, Moment
from zerospan_records.store.schema import INVALID, OVER_RANGE
from zerospan_records.times import SECOND, local

from .client import Json
from .live import Sample
from .progress import running_period_warnings, window_warnings
from .station import Station

_CLOCK_STEP_SHOWN_FOR = 600 * SECOND

Alarm = tuple[Level, str, str]


def alarms_view(station: Station, fresh: Mapping[str, Sample], now: Moment) -> list[Json]:
    found = [*_storage(station), *_instruments(station, fresh), *_campaign(station, now), *_settings(station, now)]
    found.sort(key=lambda alarm: alarm[0] != "alarm")
    return [{"name": name, "level": level, "message": message} for level, name, message in found]


def _storage(station: Station) -> Iterator[Alarm]:
    recorder = station.recorder
    if recorder.failure:
        yield "alarm", "storage", f"Readings cannot be stored, and {recorder.waiting} wait: {recorder.failure}"
    if station.disk_shortage:
        yield "alarm", "disk", station.disk_shortage
    if station.damaged_files:
        yield (
            "alarm",
            "damaged record",
            f"The record was damaged, and logging goes on in a new one. The old is {station.damaged_files[-1]} in "
            f"{station.config.folder}: see the events, then move it to a safe place.",
        )
    if recorder.lost:
        yield "alarm", "lost readings", f"{recorder.lost} readings were lost because they could not be stored."


def _instruments(station: Station, fresh: Mapping[str, Sample]) -> Iterator[Alarm]:
    for name, instrument in station.live.instruments.items():
        if instrument.reason:
            yield "alarm", name, f"{name} is offline: {instrument.reason}"
        elif instrument.fault:
            yield "warning", name, f"{name}: {instrument.fault}"
    for name in station.rig.unconfirmed(station.live.instruments):
        yield "alarm", f"{name} valves", f"The valves of {name} are not confirmed on sample gas."
    for name, sample in fresh.items():
        if sample.quality == OVER_RANGE:
            yield "alarm", name, f"{name} is over range, so its readings do not count."
        elif sample.quality == INVALID:
            yield "alarm", name, f"{name} gives no valid value."


def _campaign(station: Station, now: Moment) -> Iterator[Alarm]:
    if campaign := station.ledger.open_campaign:
        for message in running_period_warnings(campaign):
            yield "warning", "check before", message
        if not station.check_in_progress:
            for message in window_warnings(campaign, now.tick):
                yield "warning", "check window", message


def _settings(station: Station, now: Moment) -> Iterator[Alarm]:
    setup = station.ledger.setup
    if station.settings_problem:
        yield "warning", "settings", station.settings_problem
    if (office := station.office) and office.needs_a_person and office.reason:
        yield "warning", "office", office.reason
    if (step := station.recorder.time.last_step) and now.tick - step[0] < _CLOCK_STEP_SHOWN_FOR:
        yield "warning", "clock", step[1]
    today = local(now.time, setup.timezone).date()
    for cylinder in setup.cylinders:
        if cylinder.expires and cylinder.expires < today:
            yield "warning", cylinder.id, f"Cylinder {cylinder.id} expired on {cylinder.expires}."
