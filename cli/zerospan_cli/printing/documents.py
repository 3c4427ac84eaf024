"""A report's Document in the terminal, so that one description serves the screen, the PDF and the workbook."""

from collections.abc import Callable
from pathlib import Path

from zerospan_budget.display import share_bar
from zerospan_daemon.client import Json
from zerospan_records.reports import document as d

from .console import console, facts, heading, say, show, table
from .plots import plot_lines

_BAR_WIDTH = 12
_WIDEST_PLOT = 100


def _text(cell: d.Cell) -> str | None:
    if isinstance(cell, d.Bar):
        return share_bar(min(max(cell.share, 0.0), 1.0), _BAR_WIDTH)
    return cell.text if isinstance(cell, d.Number) else cell


def _print_block(block: d.Block) -> None:
    match block:
        case d.Heading():
            heading(block.text)
        case d.Paragraph():
            say(
                f"Warning: {block.text}" if block.tone == "warning" else block.text,
                "yellow" if block.tone == "warning" else None,
            )
        case d.Facts():
            facts((label, _text(cell)) for label, cell in block.items)
        case d.Table():
            numeric = [
                any(isinstance(row[place], d.Number) for row in block.rows) for place in range(len(block.headers))
            ]
            headers = [(">" if number else "") + header for header, number in zip(block.headers, numeric, strict=True)]
            table(headers, ([_text(cell) for cell in row] for row in block.rows))
        case d.Plot():
            say()
            for line in plot_lines(block, min(console().width, _WIDEST_PLOT)):
                say(line)


def print_section(section: d.Section) -> None:
    heading(section.title)
    for block in section.blocks:
        _print_block(block)


def print_document(document: d.Document) -> None:
    say(f"{document.title}: {document.subtitle}" if document.subtitle else document.title, "bold")
    for section in document.sections:
        print_section(section)


def present(result: Json, document: Callable[[], d.Document], as_json: bool, output: Path | None) -> None:
    """The document must hold the result's warnings. It is only built if it is shown or written."""
    built = document() if output or not as_json else None
    if built and output:
        from zerospan_records.reports.output import write_document

        write_document(built, output)
    if built and not as_json:
        print_document(built)
        if output:
            say(f"\nWrote {output}")
    else:
        show(result, as_json)
