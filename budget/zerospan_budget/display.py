"""Rounding, for display only."""

import math

CLASS_MEANINGS = {
    "A": "complies",
    "B": "under the limit, but within U of it",
    "C": "over the limit, but within U of it",
    "D": "exceeds the limit",
}


def _decimals(number: float, digits: int) -> int:
    # Formatting first lets 9.96 round up to 10 before its place is chosen.
    return digits - 1 - int(f"{number:.{digits - 1}e}".split("e")[1])


def _at(number: float, decimals: int) -> str:
    return f"{round(number, decimals) + 0.0:.{max(decimals, 0)}f}"


def significant(number: float | None, digits: int = 3) -> str:
    """A number to `digits` significant digits, but with every digit before the point."""
    if number is None or not math.isfinite(number):
        return "–"
    if number and not 1e-7 < abs(number) < 1e12:
        return f"{number:.{digits - 1}e}"
    return _at(number, max(_decimals(number, digits), 0)) if number else "0"


def value_and_uncertainty(value: float, expanded: float) -> tuple[str, str]:
    """U to two significant digits, and the value to the same place."""
    if not expanded:
        return significant(value, 4), "0"
    decimals = _decimals(expanded, 2)
    return _at(value, decimals), _at(expanded, decimals)


def plus_minus(value: float | None, expanded: float | None) -> str:
    if value is None or expanded is None:
        return significant(value, 4)
    return " ± ".join(value_and_uncertainty(value, expanded))


def duration(seconds: float) -> str:
    whole = round(abs(seconds))
    if whole < 120:
        return f"{whole} s"
    hours, minutes = divmod(whole // 60, 60)
    if hours >= 48:
        return f"{hours // 24} days"
    return f"{hours} h {minutes:02d} min" if hours else f"{minutes} min"


def result(value: float | None, expanded: float | None, detection_limit: float | None = None) -> str:
    """A value with its U, or "< limit" where it is under the detection limit."""
    if value is not None and detection_limit is not None and value < detection_limit:
        return f"< {significant(detection_limit)}"
    return plus_minus(value, expanded)


def share_bar(share: float | None, width: int) -> str:
    eighths = round((share or 0.0) * width * 8)
    return "█" * (eighths // 8) + " ▏▎▍▌▋▊▉"[eighths % 8].strip()


def clock_time(iso: str | None, *, seconds: bool = True) -> str:
    """An ISO time as the station's wall clock showed it."""
    return iso[: 19 if seconds else 16].replace("T", " ") if iso else "–"


def clock_span(start: str | None, end: str | None, unended: str = "–") -> tuple[str, str]:
    """Both ends of a span. Across a clock change each has its offset, or 02:45 to 02:15 would make no sense."""
    if start and end and start[-6:] != end[-6:]:
        return f"{clock_time(start)} {start[-6:]}", f"{clock_time(end)} {end[-6:]}"
    return clock_time(start), clock_time(end) if end else unended
