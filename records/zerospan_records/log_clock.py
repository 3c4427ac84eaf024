"""A logger's times as UTC: its zone, and the hour that comes twice in autumn."""

import re
from collections.abc import Callable, Sequence
from datetime import UTC, datetime, timedelta, timezone, tzinfo
from itertools import groupby, pairwise
from zoneinfo import ZoneInfo, available_timezones

from zerospan_budget.errors import InputError, suggest

_EPOCH = datetime(1970, 1, 1, tzinfo=UTC)
_MICROSECOND = timedelta(microseconds=1)
_OFFSET = re.compile(r"(?:UTC|GMT)?\s*([-+])(0?\d|1[0-4])(?::?([0-5]\d))?", re.IGNORECASE)
# A smaller step back is a logger's clock being set, not the end of summer time.
_LEAST_STEP_BACK = timedelta(minutes=5)

Fault = Callable[[int, str], InputError]


def zone_named(name: str) -> tzinfo:
    if match := _OFFSET.fullmatch(name.strip()):
        size = timedelta(hours=int(match[2]), minutes=int(match[3] or 0))
        return timezone(-size if match[1] == "-" else size)
    try:
        return ZoneInfo(name)
    except (KeyError, ValueError, OSError):
        hint = suggest(name, ["+01:00", *sorted(available_timezones())])
        raise InputError(f"--timezone: {name!r} is neither a time zone nor an offset. {hint}") from None


def _microseconds(moment: datetime) -> int:
    return (moment - _EPOCH) // _MICROSECOND


def utc_times(written: Sequence[datetime], zone: tzinfo, fault: Fault) -> list[int]:
    """Microseconds for each row. `fault` makes the error for a row's place."""
    times, second_times = [], {}
    for place, moment in enumerate(written):
        if not 1970 < moment.year < 3000:
            raise fault(place, f"the year {moment.year} cannot be meant. Correct it")
        if moment.tzinfo:
            times.append(_microseconds(moment))
            continue
        first, second = moment.replace(tzinfo=zone), moment.replace(tzinfo=zone, fold=1)
        times.append(_microseconds(first))
        if first.utcoffset() != second.utcoffset():
            if _microseconds(second) < times[-1]:
                raise fault(
                    place,
                    f"{moment} does not exist in {zone}: the clocks went forward. "
                    f"If the logger stayed on winter time, give --timezone={first.isoformat()[-6:]}",
                )
            second_times[place] = _microseconds(second)
    if not second_times:
        return times
    direction = sum((later > earlier) - (later < earlier) for earlier, later in pairwise(times))
    for _, night in groupby(second_times, key=lambda place: written[place].date()):
        places = list(night)[:: -1 if direction < 0 else 1]
        steps = [
            turn for turn, (earlier, later) in enumerate(pairwise(places), start=1) if written[earlier] > written[later]
        ]
        if not (
            direction
            and len(steps) == 1
            and abs(places[-1] - places[0]) == len(places) - 1
            and written[places[steps[0] - 1]] - written[places[steps[0]]] >= _LEAST_STEP_BACK
        ):
            moment = written[places[0]]
            summer, winter = (moment.replace(tzinfo=zone, fold=fold).isoformat()[-6:] for fold in (0, 1))
            raise fault(
                places[0],
                f"{moment} is ambiguous: it came twice in {zone} when the clocks went back, and the order of the "
                f"rows does not say which is meant. Give the logger's offset: --timezone={summer} or "
                f"--timezone={winter}. If it changed within the file, split the file there",
            )
        for place in places[steps[0] :]:
            times[place] = second_times[place]
    return times
