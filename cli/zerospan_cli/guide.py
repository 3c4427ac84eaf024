"""Following a guided check at the command line. The daemon does the check; this relays what it says."""

import os
import select
import sys
import time
from contextlib import suppress
from pathlib import Path

from zerospan_budget.display import significant
from zerospan_budget.errors import InputError
from zerospan_daemon.client import Connection, Json, request
from zerospan_records.errors import Failure

from .printing.campaigns import print_check
from .printing.console import show
from .printing.laboratory import print_lab_check

_LOOK_EVERY_S = 0.2


class _Narrator:
    """It talks on standard error, so that standard output holds only the result."""

    def __init__(self) -> None:
        self._said: tuple[str, ...] = ()
        self._on_screen = sys.stderr.isatty()
        self._listening = True

    def line(self, text: str) -> None:
        print(("\r\x1b[K" if self._on_screen else "") + text, file=sys.stderr, flush=True)

    def tell(self, check: Json) -> None:
        topic = check["stage"], "" if check["stage"] == "purge" else check["question"] or check["instruction"]
        if topic != self._said and check["instruction"]:
            self._said = topic
            self.line(check["instruction"] + (f" Press Enter: {check['question']}." if check["question"] else ""))
        if self._on_screen and check["measuring"]:
            progress = "  ".join(
                f"{each['name']} {significant(each['value'], 4)} ({each['steady_s']:.0f}/{each['needed_s']:.0f} s)"
                for each in check["channels"]
            )
            width = os.get_terminal_size(sys.stderr.fileno()).columns or 80
            print(f"\r\x1b[K{progress[: width - 1]}", end="", file=sys.stderr, flush=True)

    def heard_enter(self) -> bool:
        """Waits a moment."""
        if not (self._listening and sys.stdin):
            time.sleep(_LOOK_EVERY_S)
            return False
        if not select.select([sys.stdin], [], [], _LOOK_EVERY_S)[0]:
            return False
        self._listening = bool(typed := os.read(sys.stdin.fileno(), 1024))
        return b"\n" in typed


def guide_check(folder: Path, command: str, plan: Json, as_json: bool) -> None:
    narrator = _Narrator()
    # The check lasts as long as this connection: if the command is killed, the daemon returns to sample gas.
    with Connection(folder) as lifeline:
        started = lifeline.request(command, **plan, attached=True)
        for warning in started["warnings"]:
            narrator.line(f"Warning: {warning}")
        check = _follow(folder, started["check"], narrator)
    if check["outcome"]:
        show(check["outcome"], as_json, print_check)
    elif check["lab"] and check["lab"]["outcome"]:
        show(check["lab"]["outcome"], as_json, print_lab_check)
    if not check["finished"]:
        narrator.line("The daemon goes on returning to sample gas. See: zerospan status")
    if check["problem"]:
        kept = "Only its as-found values are saved" if check["outcome"] else "Nothing is saved"
        raise Failure(f"the check stopped: {check['problem']}. {kept}")


def _follow(folder: Path, check: Json, narrator: _Narrator) -> Json:
    while not check["finished"]:
        try:
            narrator.tell(check)
            if narrator.heard_enter() and check["question"]:
                with suppress(InputError):
                    request(folder, "check.continue", prompt=check["prompt"])
            latest = request(folder, "check.status", id=check["id"])["check"]
            check = latest or check | {"finished": True}
        except KeyboardInterrupt:
            if not check["measuring"]:
                break
            with suppress(InputError):
                request(folder, "check.cancel")
    else:
        narrator.tell(check)
    return check
