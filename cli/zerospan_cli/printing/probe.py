"""What a probe saw."""

import sys
from time import monotonic

from zerospan_daemon.client import Json

from .console import facts, heading, say, table

_BYTES_A_ROW = 16
_ROWS = 24
_COLUMNS = 4
_WORDS_A_ROW = 10
_PROGRESS_EVERY_S = 3.0


class Progress:
    """One line that is rewritten on a terminal, and a line now and then in a log."""

    def __init__(self) -> None:
        self._start = monotonic()
        self._due = 0.0
        self._verb = ""

    def __call__(self, text: str) -> None:
        line, verb = f"{monotonic() - self._start:3.0f} s  {text}", text.split()[0]
        if sys.stderr.isatty():
            print(f"\r\x1b[K{line}", end="", file=sys.stderr, flush=True)
        elif monotonic() >= self._due or verb != self._verb:
            print(line, file=sys.stderr, flush=True)
            self._due = monotonic() + _PROGRESS_EVERY_S
        self._verb = verb

    def clear(self) -> None:
        if self._verb and sys.stderr.isatty():
            print("\r\x1b[K", end="", file=sys.stderr, flush=True)


def print_probe(result: Json, every_decoding: bool) -> None:
    latency = result["latency_s"]
    facts(
        [
            ("Port", result["port"]),
            ("Driver", result["driver"]),
            ("Line", result["baud"] and f"{result['baud']} {result['framing']}"),
            ("Address", result["address"]),
            ("Echo", result["echo"] and "yes"),
            ("Latency", None if latency is None else f"{1000 * latency:.0f} ms a poll"),
        ]
    )
    if result["traffic"]:
        _print_traffic(result["traffic"])
    for registers in result["registers"]:
        _print_registers(registers, every_decoding)
    if result["channels"]:
        heading("Values")
        table(
            ["Channel", ">Value", "Unit", "Quality"],
            ([each["name"], _number(each["value"]), each["unit"], each["quality"]] for each in result["channels"]),
        )
    if result["block"]:
        heading("Paste this into the station file, and replace each FILL_IN:\n")
        # Past the console, which would break a long path in two.
        print(result["block"], end="")


def _number(value: float | None) -> str | None:
    if value is None:
        return None
    return f"{value:.0f}" if value.is_integer() and abs(value) < 1e10 else f"{value:.6g}"


def _print_traffic(traffic: list[Json]) -> None:
    heading("Traffic in ms (> sent, < received)")
    rows = []
    for each in traffic:
        lead = f"{1000 * each['seconds']:6.0f} {'>' if each['name'] == 'sent' else '<'}"
        for at in range(0, len(each["text"]), _BYTES_A_ROW):
            pairs = each["hex"][3 * at : 3 * (at + _BYTES_A_ROW)]
            rows.append(f"{'' if at else lead:8} {pairs:48} {each['text'][at : at + _BYTES_A_ROW]}")
    say("\n".join(rows[:_ROWS]))
    if len(rows) > _ROWS:
        say("There is more. --capture FILE keeps it all.")


def _cell(decoding: Json | None) -> str:
    if decoding is None:
        return ""
    return f"{_number(decoding['value']) or 'not finite'} {'*' if decoding['plausible'] else ' '}"


def _print_registers(registers: Json, every_decoding: bool) -> None:
    name, kind, own = registers["name"], registers["table"], registers["register"]
    heading(f"{kind.capitalize()} registers" if own is None else f"{name}: around {kind} register {own}")
    words = registers["words"]
    for at in range(0, len(words), _WORDS_A_ROW):
        row = words[at : at + _WORDS_A_ROW]
        say("Register" + "".join(f"{each['name']:>7}" for each in row), "dim")
        say("Word    " + "".join(f"   {each['word']:04X}" for each in row))
    cells = {(each["name"], each["register"]): each for each in registers["decodings"]}
    layouts = list(dict.fromkeys(layout for layout, _ in cells))
    starts = sorted({start for _, start in cells})
    if every_decoding:
        for at in range(0, len(starts), _COLUMNS):
            some = starts[at : at + _COLUMNS]
            say()
            table(
                ["* plausible", *(f">from {start}  " for start in some)],
                (
                    [layout, *(_cell(cells.get((layout, start))) for start in some)]
                    for layout in layouts
                    if any((layout, start) in cells for start in some)
                ),
            )
        return
    layouts = [each for each in layouts if each == "int16" or each.startswith("float32")]
    say()
    table(
        [">From", *(f">{layout}  " for layout in layouts)],
        ([start, *(_cell(cells.get((layout, start))) for layout in layouts)] for start in starts),
    )
    say("* plausible. --register N shows every type, and other registers.")
