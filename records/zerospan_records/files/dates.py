"""Dates and times in a table: the order of day and month is settled for the whole file, never guessed."""

import re
from collections.abc import Iterable
from contextlib import suppress
from dataclasses import dataclass
from datetime import UTC, date, time, timedelta, timezone
from functools import lru_cache
from typing import Literal

from .headers import header_key

DateOrder = Literal["dmy", "mdy", "ymd"]
ORDERS: dict[DateOrder, str] = {"dmy": "day, month, year", "mdy": "month, day, year", "ymd": "year, month, day"}

DATE_HEADERS = ("dato", "datum", "data")
TIME_HEADERS = (
    *("timestamp", "date time", "date and time", "time of day", "local time"),
    *("tid", "tidspunkt", "klokkeslæt", "klokkeslett", "klokken", "kl", "tidsstempel", "dato tid", "dato og tid"),
    *("czas", "godzina", "data czas", "data i czas", "data i godzina"),
    *("zeit", "uhrzeit", "zeitpunkt", "zeitstempel", "datum zeit", "datum uhrzeit", "datum und uhrzeit"),
)

_MONTHS = {
    start: number
    for number, starts in enumerate(
        (
            *("jan sty", "feb lut", "mar mrz", "apr kwi", "may maj mai", "jun cze"),
            *("jul lip", "aug sie", "sep wrz", "oct okt paz", "nov lis", "dec des dez gru"),
        ),
        start=1,
    )
    for start in starts.split()
}
_WORD = r"[^\W\d_]{3,12}"
_DATE = re.compile(
    rf"(?:{_WORD}\.?,? )??"  # a weekday
    rf"(\d{{1,4}}[-/.] ?\d\d?[-/.] ?\d{{1,4}}|(?:19|20)\d{{6}}"
    rf"|\d\d?(?:st|nd|rd|th)?[-/. ]{{0,2}}{_WORD}[-/., ]{{0,2}}(?:\d{{4}}|\d\d)"
    rf"|{_WORD}\.? \d\d?(?:st|nd|rd|th)?,? \d{{4}}|\d{{4}}[-/ ]{_WORD}[-/ ]\d\d?)"
    r"(?: ?r\.|\.)?(?:(?:[T_]|,? (?:kl\.? |at |um )?)(.+))?"
)
_TIME = re.compile(
    r"(\d\d?)[:.](\d\d)(?:[:.](\d\d)(?:[.,](\d{1,9}))?)? ?(?:([ap])\.?m\.?|uhr)? ?"
    r"(z|utc|gmt)? ?(?:([-+])(\d\d?)(?::?([0-5]\d))?)?",
    re.IGNORECASE,
)


def split(cell: str) -> tuple[str, str]:
    """The cell's date and its time of day. Either may be empty."""
    text = " ".join(cell.split())
    match = _DATE.fullmatch(text) if len(text) < 80 else None
    return (match[1], match[2] or "") if match else ("", text)


@lru_cache(maxsize=4096)
def _meanings(text: str) -> dict[DateOrder | None, date]:
    """What the text means under each order. The key None is for a spelling that needs no order."""
    parts = re.findall(rf"\d+|{_WORD}", text)
    ways: dict[DateOrder | None, tuple[str, ...]]
    if len(parts) == 1:
        ways = {None: (text[:4], text[4:6], text[6:])}
    elif word := next((part for part in parts if not part.isdigit()), None):
        first, last = (part for part in parts if part.isdigit())
        month = str(_MONTHS.get(header_key(word)[:3], 0))
        ways = {None: (first, month, last) if len(first) == 4 else (last, month, first)}
    else:
        a, b, c = parts
        ways = {None: (a, b, c)} if len(a) == 4 else {"dmy": (c, b, a), "mdy": (c, a, b), "ymd": (a, b, c)}
    found = {}
    for order, (year, month, day) in ways.items():
        if len(year) in (2, 4) and len(day) <= 2:
            century = 0 if len(year) == 4 else 2000 if int(year) < 70 else 1900
            with suppress(ValueError):
                found[order] = date(century + int(year), int(month), int(day))
    return found


@dataclass(frozen=True)
class Calendar:
    """The orders that fit all of a file's dates."""

    orders: tuple[DateOrder, ...] = tuple(ORDERS)
    settled_by: str | None = None
    needs_order: bool = False

    @classmethod
    def of(cls, days: Iterable[str], given: DateOrder | None) -> "Calendar":
        if given:
            return cls((given,), "--date-order", needs_order=True)
        calendar = cls()
        for text in dict.fromkeys(days):
            meanings = _meanings(text) if text else {}
            # A date that fits no remaining order is reported at its own row.
            if fitting := tuple(order for order in calendar.orders if order in meanings):
                narrowed = len(fitting) < len(calendar.orders)
                calendar = cls(fitting, repr(text) if narrowed else calendar.settled_by, needs_order=True)
        return calendar

    def describe(self) -> str:
        if not self.needs_order:
            return "plain from each date"
        return ORDERS[self.orders[0]] + f" (from {self.settled_by})" if len(self.orders) == 1 else "left open"

    def day(self, text: str) -> date:
        """Raises ValueError with the mend."""
        meanings = _meanings(text)
        if None in meanings:
            return meanings[None]
        if not meanings:
            raise ValueError(f"{text!r} is not a date. Correct it")
        fitting = {order: meanings[order] for order in self.orders if order in meanings}
        if not fitting:
            raise ValueError(
                f"{text!r} is not in the order {ORDERS[self.orders[0]]}, which {self.settled_by} shows. "
                "Write all dates one way, or give the right --date-order"
            )
        if len(days := dict.fromkeys(fitting.values())) > 1:
            raise ValueError(
                f"{text!r} is ambiguous: it could be {' or '.join(f'{day.day} {day:%B %Y}' for day in days)}. "
                f"Give {' or '.join(f'--date-order {order}' for order in fitting)}"
            )
        return next(iter(days))


def time_of_day(text: str) -> tuple[time, int]:
    """The time, and the days to add: 24:00 is the next midnight. Raises ValueError with the mend."""
    if compact := re.fullmatch(r"(\d\d)(\d\d)(\d\d)(Z?)", text):
        text = "{}:{}:{}{}".format(*compact.groups())
    if match := _TIME.fullmatch(text):
        hours, minutes, seconds, fraction, half, utc, sign, zone_hours, zone_minutes = match.groups()
        hour, rest = int(hours), (int(minutes), int(seconds or 0), int((fraction or "").ljust(6, "0")[:6]))
        if half:
            hour = hour % 12 + 12 * (half in "pP") if 1 <= hour <= 12 else -1
        with suppress(ValueError):
            zone = UTC if utc else None
            if sign:
                zone = timezone(int(sign + "1") * timedelta(hours=int(zone_hours), minutes=int(zone_minutes or 0)))
            return (time(tzinfo=zone), 1) if hour == 24 and not any(rest) else (time(hour, *rest, zone), 0)
    raise ValueError(f"{text!r} is not a date or time. Write it like 2026-03-04 14:30")
