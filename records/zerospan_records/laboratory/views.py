"""Laboratory checks as JSON."""

from typing import Any

from ..campaigns.ledger import Ledger
from ..setup import ChannelSetup
from ..times import iso
from ..travel.labs import KnownLabCheck, known_lab_checks
from .results import A_YEAR, lab_result

Json = dict[str, Any]


def lab_check_view(ledger: Ledger, seq: int, now: int) -> Json:
    channel = ledger.channels[ledger.lab_checks[seq].channel]
    return _view(ledger, next(each for each in known_lab_checks(ledger, channel) if each.seq == seq), now)


def _view(ledger: Ledger, known: KnownLabCheck, now: int) -> Json:
    check = known.check
    channel = ledger.channels[check.channel]
    result = lab_result(check, channel)
    return {
        "name": known.name,
        "entry": known.seq,
        "station": known.station,
        "channel": channel.name,
        "test": check.test,
        "time": iso(check.at.time, ledger.setup.timezone),
        "by": check.by,
        "guided": check.guided,
        "steps": [step.model_dump() for step in check.steps],
        "value": result.value,
        "unit": result.unit,
        "words": result.words,
        "passed": result.passed,
        **result.details,
        "in_use": ledger.lab_record(channel, None).checks.get(check.test) == check and known.withdrawn is None,
        "over_a_year_old": now - check.at.time > A_YEAR,
        "withdrawn": known.withdrawn,
        "warnings": [f"The check has failed: {result.words}."] if result.passed is False else [],
    }


def lab_view(ledger: Ledger, channel: ChannelSetup, now: int) -> Json:
    """An analyzer's laboratory checks, newest first."""
    return {
        "name": channel.name,
        "serial_number": channel.serial_number,
        "unit": channel.unit,
        "checks": [_view(ledger, each, now) for each in reversed(known_lab_checks(ledger, channel))],
        "warnings": ledger.lab_record(channel, None).notes(now),
    }
