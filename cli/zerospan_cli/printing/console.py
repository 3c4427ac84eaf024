"""The pieces that every printout is made of."""

import json
import sys
from collections.abc import Callable, Iterable, Sequence
from functools import cache
from typing import TYPE_CHECKING

from zerospan_daemon.client import Json

if TYPE_CHECKING:
    from rich.console import Console


@cache
def console() -> "Console":
    from rich.console import Console

    # A pipe has no width, and a number must never be cut to fit one.
    return Console(markup=False, emoji=False, highlight=False, width=None if sys.stdout.isatty() else 200)


def say(text: str = "", style: str | None = None) -> None:
    console().print(text, style=style, soft_wrap=not sys.stdout.isatty())


def log_to_stderr() -> None:
    import logging

    logging.basicConfig(format="%(levelname)s %(message)s")
    logging.getLogger("zerospan").setLevel(logging.INFO)


def heading(text: str) -> None:
    say(f"\n{text}", "bold")


def table(headers: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    """A header that starts with > marks a column of numbers."""
    from rich import box
    from rich.table import Table
    from rich.text import Text

    grid = Table(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False, collapse_padding=True, header_style="dim")
    for header in headers:
        number = header.startswith(">")
        grid.add_column(
            Text(header.lstrip(">")), justify="right" if number else "left", no_wrap=number, overflow="fold"
        )
    for row in rows:
        grid.add_row(*(Text("–" if cell is None else str(cell)) for cell in row))
    with console().capture() as drawn:
        console().print(grid)
    print("\n".join(line.rstrip() for line in drawn.get().splitlines()))


def facts(pairs: Iterable[tuple[str, object]]) -> None:
    filled = [(label, value) for label, value in pairs if value not in (None, "") and value is not False]
    width = max((len(label) for label, _ in filled), default=0)
    for label, value in filled:
        say(f"{label:<{width}}  {value}")


def warnings(sentences: Iterable[str]) -> None:
    for sentence in sentences:
        say(f"Warning: {sentence}", "yellow")


def show(result: Json, as_json: bool, draw: Callable[[Json], None] | None = None) -> None:
    if as_json:
        print(json.dumps(result, indent=2, allow_nan=False))
        return
    if "message" in result:
        say(result["message"])
    if draw:
        draw(result)
        if result["warnings"]:
            say()
    warnings(result["warnings"])
