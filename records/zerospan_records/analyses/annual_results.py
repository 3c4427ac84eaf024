"""A source's single results, and which of them count towards its year."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from datetime import datetime
from typing import Literal

from zerospan_budget.annual import Measurement
from zerospan_budget.errors import InputError, suggest

from .annual_sheet import Exclusion


@dataclass(frozen=True)
class Result:
    name: str
    measurement: Measurement | None
    left_out: str | None = None
    bias: Literal["low", "high"] | None = None
    """The side on which it is known to err."""
    remarks: tuple[str, ...] = ()
    span: tuple[datetime, datetime] | None = None
    simulated: bool = False
    line: int | None = None


def with_exclusions(results: Sequence[Result], exclusions: Sequence[Exclusion]) -> list[Result]:
    judged = list(results)
    for exclusion in exclusions:
        name = exclusion.measurement
        places = [place for place, each in enumerate(judged) if name in (each.name, f"row {each.line}")]
        if not places:
            raise InputError(f"exclude: no measurement is called {name!r}. {suggest(name, (e.name for e in judged))}")
        if len(places) > 1:
            line = judged[places[0]].line
            mend = f'Name its row, such as "row {line}"' if line else "Rename one"
            raise InputError(f"exclude: {len(places)} measurements are called {name!r}. {mend}")
        judged[places[0]] = replace(judged[places[0]], left_out=exclusion.reason)
    return judged


def without_overlaps(results: Sequence[Result]) -> list[Result]:
    """A stretch of time counts once. The results are in order of time."""
    judged, last = [], ""
    busy_until: datetime | None = None
    for each in results:
        if each.span and not each.left_out:
            start, end = each.span
            if busy_until and start < busy_until:
                each = replace(each, left_out=f"it overlaps {last}, which is used")
            else:
                last, busy_until = each.name, end
        judged.append(each)
    return judged


def result_warnings(results: Sequence[Result]) -> list[str]:
    """Each sentence once, after the results that it is about."""
    places: dict[str, list[str]] = {}
    for each in results:
        for sentence in [f"Left out: {each.left_out.rstrip('.')}."] if each.left_out else each.remarks:
            places.setdefault(sentence, []).append(each.name)
    warnings = [f"{', '.join(names)}: {sentence}" for sentence, names in places.items()]
    days = [each.span[0].date() for each in results if each.span and not each.left_out]
    if len(set(days)) < len(days):
        on = "one day" if len(set(days)) == 1 else f"{len(set(days))} days"
        warnings.append(
            f"The {len(days)} measurements were made on {on}. Those of one day vary less than the year does, "
            "so the process term may be too small."
        )
    return warnings
