"""Drift histories as JSON."""

from dataclasses import asdict
from typing import Any

from zerospan_budget.drift import DriftPair, drift_statistics, running_detection_limits
from zerospan_budget.errors import InputError

from ..files.drift_table import DriftTable
from ..setup import ChannelSetup, Setup
from ..times import iso
from .assessment import usual_span_gas
from .history import Series, series_for
from .ledger import Ledger

Json = dict[str, Any]


def _deltas(pair: DriftPair) -> Json:
    return {"zero_delta": pair.zero_delta, "span_delta": pair.span_delta}


def table_drift_view(table: DriftTable) -> Json:
    limits = running_detection_limits(table.pairs)
    pairs = [
        {"name": str(row), "campaign": label, **asdict(pair), **_deltas(pair), "detection_limit": limit, "left_out": []}
        for row, (label, pair, limit) in enumerate(zip(table.labels, table.pairs, limits, strict=True), start=1)
    ]
    return {**drift_statistics(table.pairs).to_json(), "unit": table.unit, "pairs": pairs}


def channel_drift_view(ledger: Ledger, setup: Setup, channel: ChannelSetup, level: float | None = None) -> Json:
    """One series: the one at `level`, or else the one that last got a pair."""
    every = ledger.series_of(channel)
    if level is None:
        usual = usual_span_gas(ledger, setup, channel)
        newest = max(every, key=lambda series: max(pair.order for pair in series.pairs), default=None)
        series = newest or Series(usual[1] if usual else 0.0)
    elif found := series_for(every, level):
        series = found
    else:
        levels = ", ".join(f"{series.level:g}" for series in every) or "none"
        raise InputError(f"{channel.name} has no series near {level:g} {channel.unit}. Its levels: {levels}")
    limits = iter(running_detection_limits(series.counted))
    pairs = [
        {
            "name": pair.id,
            "campaign": pair.title,
            "station": pair.station,
            "time": None if pair.time is None else iso(pair.time, setup.timezone),
            "source": pair.source,
            "span_gas": pair.span_gas_before,
            **asdict(pair.readings),
            **_deltas(pair.at_level(series.level)),
            "verdict": pair.status,
            "detection_limit": None if pair.left_out else next(limits),
            "left_out": list(pair.left_out),
            "excluded": pair.excluded,
        }
        for pair in series.pairs
    ]
    return {
        "name": channel.name,
        "serial_number": channel.serial_number,
        "unit": channel.unit,
        "range": channel.range,
        "level": series.level or None,
        **series.statistics.to_json(),
        "pairs": pairs,
        "series": [{"name": f"{each.level:g}", "level": each.level, "n": each.statistics.n} for each in every],
    }
