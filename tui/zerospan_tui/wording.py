"""The daemon's messages name the command line's options and commands. On the screen they are fields and keys."""

import re
from collections.abc import Mapping

_KEYS = {
    "campaign start": "c",
    "campaign end": "E",
    "period start": "p",
    "period stop": "p",
    "withdraw": "w",
    "check cancel": "x on the Check tab",
    "dust plan": "d",
    "dust edit": "o on the Dust tab",
    "dust start": "Enter",
    "dust next": "Enter",
    "dust pause": "Space on the Dust tab",
    "dust finish": "f on the Dust tab",
}
_COMMAND = re.compile(rf"( with)?: zerospan ({'|'.join(_KEYS)})\b.*")
_LABELS = {
    "--at": "Time",
    "--from": "From",
    "--to": "To",
    "--reason": "Reason",
    "--oxygen": "O2",
    "--oxygen-channel": "O2 channel",
    "--oxygen-reference": "Reference O2",
    "--water": "Water",
    "--condensate": "Condensate",
    "--gas-volume": "Gas volume",
    "--rinse-shared-with": "shared with",
    "--zero": "the zero",
    "--span": "the span",
    "--zero-left": "the zero as left",
    "--span-left": "the span as left",
    "--t90": "T90",
}
"""For a message outside a form, or about a field that the form has once for each channel or not at all."""


def naming(option: str) -> re.Pattern[str]:
    return re.compile(rf"(?<![\w-]){re.escape(option)}(?![\w-])")


def in_screen_words(message: str, labels: Mapping[str, str] | None = None) -> str:
    """`labels` gives the open form's label for each option."""
    message = _COMMAND.sub(lambda found: f"{found[1] or ':'} {'' if found[1] else 'press '}{_KEYS[found[2]]}", message)
    known = {**_LABELS, **(labels or {})}
    # The longest first, or --limit would take the start of --limit NOx.
    for option in sorted(known, key=len, reverse=True):
        message = known[option].join(naming(option).split(message))
    return message
