"""Laboratory checks as JSON."""

from typing import Any

from ..campaigns.ledger import Ledger
from ..setup import ChannelSetup
from ..times import iso
from .results import A_YEAR, lab_result

Json = dict[str, Any]


def lab_check_view(ledger: Ledger, seq: int, now: int) -> Json:
    check = ledger.lab_checks[seq]
    channel = ledger.channels[check.channel]
    result = lab_result(check, channel)
    withdrawal = ledger.lab_withdrawals.get(seq)
    return {
        "name": str(seq),
        "entry": seq,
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
        "in_use": ledger.lab_record(channel, None).checks.get(check.test) is check,
        "over_a_year_old": now - check.at.time > A_YEAR,
        "withdrawn": withdrawal and withdrawal[1],
        "warnings": [f"The check has failed: {result.words}."] if result.passed is False else [],
    }


def lab_view(ledger: Ledger, channel: ChannelSetup, now: int) -> Json:
    """An analyzer's laboratory checks, newest first."""
    own = [
        seq
        for seq, check in ledger.lab_checks.items()
        if ledger.channels[check.channel].series_key == channel.series_key
    ]
    own.sort(key=lambda seq: (ledger.lab_checks[seq].at.time, seq), reverse=True)
    return {
        "name": channel.name,
        "serial_number": channel.serial_number,
        "unit": channel.unit,
        "checks": [lab_check_view(ledger, seq, now) for seq in own],
        "warnings": ledger.lab_record(channel, None).notes(now),
    }
