"""Wall time: stored as integer microseconds of UTC, typed and shown in the station's zone."""

import re
from datetime import UTC, date, datetime, time, timedelta
from zoneinfo import ZoneInfo

from zerospan_budget.errors import InputError

SECOND = 1_000_000
_EPOCH = datetime(1970, 1, 1, tzinfo=UTC)
_MICROSECOND = timedelta(microseconds=1)


def local(time_us: int, zone: str) -> datetime:
    return (_EPOCH + time_us * _MICROSECOND).astimezone(ZoneInfo(zone))


def iso(time_us: int, zone: str) -> str:
    return local(time_us, zone).isoformat(timespec="microseconds" if time_us % SECOND else "seconds")


def to_microseconds(moment: datetime, zone: str) -> int:
    """A time without an offset is the station's local time, unless a clock change makes that unclear."""
    if not 1900 <= moment.year < 3000:
        raise InputError(f"the year {moment.year} cannot be meant. Correct it")
    if moment.tzinfo is None:
        first, second = (moment.replace(tzinfo=ZoneInfo(zone), fold=fold) for fold in (0, 1))
        if first.timestamp() > second.timestamp():
            raise InputError(f"{moment.isoformat()} does not exist in {zone}: the clocks went forward. Correct it")
        if first.timestamp() < second.timestamp():
            raise InputError(
                f"{moment.isoformat()} is ambiguous: it came twice in {zone} when the clocks went back. "
                f"Give the offset: {first.isoformat()} or {second.isoformat()}"
            )
        moment = first
    return (moment - _EPOCH) // _MICROSECOND


def parse_time(text: str, zone: str, today: date) -> int:
    """ISO 8601, or a time of day alone, which is then today's."""
    text = text.strip()
    try:
        if re.match(r"\d\d?:\d\d", text):
            moment = datetime.combine(today, time.fromisoformat(text if text[2] == ":" else f"0{text}"))
        else:
            moment = datetime.fromisoformat(text)
    except ValueError:
        raise InputError(f"{text!r} is not a time. Write it like {today}T14:30, or 14:30 for today") from None
    return to_microseconds(moment, zone)
