"""The entry point and the exit codes. Each command imports what it needs itself, so that all start quickly."""

import atexit
import gc
import os
import sys
from collections.abc import Iterable
from importlib import import_module
from typing import Annotated, NoReturn

import typer

from zerospan_budget.errors import InputError
from zerospan_records.errors import Failure

MODULES = (
    "station", "probe", "campaign", "check", "period", "dust", "laboratory", "bottle", "analysis", "annual",
    "variation", "surrogate", "compare", "transfer", "report", "record", "collect", "fleet", "profiles",
)  # fmt: skip
# The commands that somebody waits for do without building all the others.
_ALONE = {"run": ["station"], "status": ["station"], "tui": ["station"]}
_OBJECTS_A_COLLECTION = 50_000


def _show_version(wanted: bool) -> None:
    if wanted:
        from importlib.metadata import version

        print(f"zerospan {version('zerospan')}")
        raise typer.Exit


def _root(
    _: Annotated[
        bool, typer.Option("--version", callback=_show_version, is_eager=True, help="Show the version.")
    ] = False,
) -> None:
    """Logger, zero and span checks and live uncertainty budgets for a stack-emission van. Try: zerospan demo"""


def tree(modules: Iterable[str] = MODULES) -> typer.Typer:
    app = typer.Typer(
        name="zerospan",
        no_args_is_help=True,
        add_completion=False,
        rich_markup_mode=None,
        pretty_exceptions_enable=False,
        context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 110},
    )
    app.callback()(_root)
    for module in modules:
        app.add_typer(import_module(f".commands.{module}", __package__).commands)
    return app


def _fail(code: int, error: object) -> NoReturn:
    for line in str(error).splitlines():
        print(f"zerospan: {line}", file=sys.stderr)
    sys.exit(code)


def collect_rarely() -> None:
    """Imports and the record's replay make objects that stay, and Python would search them again after each 700."""
    gc.set_threshold(_OBJECTS_A_COLLECTION)


def main() -> None:
    command = "".join(sys.argv[1:2])
    if command not in ("tui", "demo"):  # whose redraws leave cycles behind
        collect_rarely()
    # The sums are small, and a BLAS thread for each core only costs memory and start-up time.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    # The last collections would walk all that was imported: a fifth of a short command's time.
    atexit.register(gc.freeze)
    if reconfigure := getattr(sys.stdout, "reconfigure", None):
        reconfigure(errors="backslashreplace")
    try:
        tree(_ALONE.get(command, MODULES))(prog_name="zerospan")
    except InputError as error:
        _fail(2, error)
    except Failure as error:
        _fail(1, error)
    except OSError as error:
        _fail(1, f"{error.filename}: {error.strerror}" if error.filename else error)
