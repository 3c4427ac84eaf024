"""What dashboards get. Keys are only ever added; any other change raises the version."""

import json

from zerospan_records.campaigns.drift_views import channel_drift_view
from zerospan_records.campaigns.ledger import Ledger

from ..client import Json

_VERSION = 1
_OF_A_CHANNEL = (
    *("name", "value", "U", "unit", "quality", "age_s"),
    *("detection_limit", "below_detection_limit", "reference", "conformity"),
)
_OF_A_SERIES = (
    "name",
    "serial_number",
    "unit",
    "range",
    "level",
    "n",
    "zero",
    "span",
    "detection_limit",
    "provisional",
)


def message(station: str, record: str, time: str | None, content: Json) -> bytes:
    whole = {"version": _VERSION, "station": station, "record": record[:16], "time": time, **content}
    return json.dumps(whole, allow_nan=False, ensure_ascii=False, separators=(",", ":")).encode()


def live_content(status: Json) -> Json:
    channels = [*status["channels"], *(each for sampler in status["samplers"] for each in sampler["channels"])]
    period = status["period"]
    return {
        "simulated": status["simulated"],
        "campaign": status["campaign"] and status["campaign"]["name"],
        "period": period["name"] if period and period["running"] else None,
        "channels": [{key: each.get(key) for key in _OF_A_CHANNEL} for each in channels],
    }


def drift_content(ledger: Ledger) -> Json:
    views = (channel_drift_view(ledger, ledger.setup, channel) for channel in ledger.setup.channels)
    return {"channels": [{key: view[key] for key in _OF_A_SERIES} for view in views]}
