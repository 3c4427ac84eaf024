"""Telling when a table's pairs are already there."""

from collections import defaultdict
from collections.abc import Sequence
from datetime import date

from ..entries import ImportedPair
from ..times import local


def twins_of(pairs: Sequence[ImportedPair], known: Sequence[ImportedPair], zone: str) -> dict[int, ImportedPair]:
    """A pair's place → the stored pair that it repeats: the same readings, and not on another day.

    Labels cannot tell pairs apart, since they change with the row and with the format that a file is saved in.
    """

    def readings(pair: ImportedPair) -> tuple[str, ...]:
        values = (pair.before.zero, pair.before.span, pair.after.zero, pair.after.span)
        return tuple(f"{value + 0.0:.10g}" for value in values)

    def day(pair: ImportedPair) -> date | None:
        return None if pair.time is None else local(pair.time, zone).date()

    free: defaultdict[tuple[str, ...], list[tuple[date | None, ImportedPair]]] = defaultdict(list)
    for pair in known:
        free[readings(pair)].append((day(pair), pair))
    twins: dict[int, ImportedPair] = {}
    # The closest likeness first, so that an undated pair does not use up another's twin.
    for likeness in ("day and label", "day", "undated"):
        for place, pair in enumerate(pairs):
            if place in twins:
                continue
            ours, alike = day(pair), free[readings(pair)]
            for index, (theirs, twin) in enumerate(alike):
                same = None in (ours, theirs) if likeness == "undated" else ours == theirs
                if same and (likeness != "day and label" or pair.label == twin.label):
                    twins[place] = alike.pop(index)[1]
                    break
    return twins
