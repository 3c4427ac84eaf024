"""Fitting a surrogate."""

from pathlib import Path
from typing import Annotated

from typer import Argument, Option, Typer

from zerospan_budget.errors import InputError

from ..options import AsJson, Decimal, Encoding, Headers, Output, Sheet, table_options

commands = Typer()


@commands.command()
def surrogate(
    file: Annotated[Path, Argument(help="A table of measurements made side by side.")],
    x: Annotated[str, Option("--x", metavar="HEADER", help="The surrogate, such as production.")],
    y: Annotated[str, Option("--y", metavar="HEADER", help="What it stands for, such as an emission.")],
    at: Annotated[float | None, Option("--at", metavar="X", help="Predict y at this value of x.")] = None,
    u_x: Annotated[
        float | None, Option("--u-x", metavar="U", help="The standard uncertainty of --at, in the unit of x.")
    ] = None,
    decimal: Decimal = None,
    sheet: Sheet = None,
    encoding: Encoding = None,
    header: Headers = None,
    output: Output = None,
    as_json: AsJson = False,
) -> None:
    """Fit a line that estimates one column from another."""
    from zerospan_records.analyses.surrogate_document import surrogate_document
    from zerospan_records.analyses.surrogate_view import surrogate_view

    from ..printing.documents import present

    if u_x is not None and at is None:
        raise InputError("--u-x is the uncertainty of --at. Give --at too")
    view = surrogate_view(file, x, y, at, u_x or 0.0, table_options(decimal, encoding, header, sheet=sheet))
    present(view, lambda: surrogate_document(view), as_json, output)
