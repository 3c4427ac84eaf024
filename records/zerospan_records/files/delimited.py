"""Tables as text: CSV, TSV and the like."""

import csv
import io
import re
from collections.abc import Iterator, Sequence
from functools import partial
from pathlib import Path

from zerospan_budget.errors import InputError

from .grid import TITLE_ROWS, Grid, Record
from .text import decode, marked_encoding, plain_lines

_DELIMITERS = {",": "comma", ";": "semicolon", "\t": "tab", "|": "bar"}
_CODE_PAGES = ("cp1252", "cp1250")
_STARTS_AS_NUMBER = re.compile(r"\s*[-+−]?\d")
_TOP = 2**18


def text_grids(path: Path, data: bytes, encoding: str | None) -> Iterator[Grid]:
    """Every way to read the text, the likelier first. The headers decide among them."""
    if (text := decode(data, path, encoding)) is not None:
        named = encoding or marked_encoding(data) or "utf-8"
        yield from _grids(path, text, named.removesuffix("-sig"))
        return
    sample = data[:_TOP].decode("utf-8", "replace")
    # Text in a code page hardly ever forms a valid UTF-8 sequence, so this is UTF-8 with a garbled sign.
    if len(re.findall("[^\\x00-\\x7f\ufffd]", sample)) > sample.count("\ufffd"):
        yield from _grids(path, plain_lines(data.decode("utf-8", "replace"), path), "utf-8, with some garbled signs")
    # Digits and separators are the same in every Windows code page, so only headers and labels are at stake.
    for page in _CODE_PAGES:
        text = plain_lines(data.decode(page, "replace"), path)
        yield from _grids(path, text, f"{page} (the file does not say; --encoding names another)")


def _grids(path: Path, text: str, encoding: str) -> Iterator[Grid]:
    if re.match(r"\s*<(\?xml|html|!doctype|table)", text[:200], re.IGNORECASE):
        raise InputError(f"{path}: this is HTML or XML, not a table. Open it in a spreadsheet, and save it as xlsx")
    delimiters = "".join(_DELIMITERS)
    if declared := re.match(r'"?sep=(.)"?[^\n]*\n', text, re.IGNORECASE):
        text, delimiters = "\n" + text[declared.end() :], declared[1]
    top = "\n".join(text[:_TOP].split("\n", TITLE_ROWS)[:TITLE_ROWS])
    for delimiter in delimiters:
        yield Grid(
            (("Format", "text"), ("Encoding", encoding), ("Separator", _DELIMITERS.get(delimiter, delimiter))),
            _top(path, top, delimiter),
            partial(_records, path, text, delimiter),
            delimiter=delimiter,
            ends_in_mid_line=not text.endswith("\n"),
        )


def _top(path: Path, text: str, delimiter: str) -> list[Record]:
    found: list[Record] = []
    try:
        found.extend(_records(path, text, delimiter))
    except InputError:
        # With the wrong separator a quote may look open. With the right one, reading the rows reports it.
        return found
    return found


def _lines(text: str) -> Iterator[str]:
    """In pieces, since StringIO takes four bytes a sign."""
    start = 0
    while start < len(text):
        end = text.find("\n", start + _TOP) + 1 or len(text)
        yield from io.StringIO(text[start:end])
        start = end


def _records(path: Path, text: str, delimiter: str) -> Iterator[Record]:
    reader = csv.reader(_lines(text), delimiter=delimiter, skipinitialspace=True)
    line = 1
    try:
        for cells in reader:
            yield line, list(map(str.strip, cells))
            line = reader.line_num + 1
    except csv.Error as error:
        raise InputError(f"{path}, row {line}: {error}. Look for a quote that is not closed") from None


def refuse_swallowed_rows(path: Path, line: int, cells: Sequence[str], delimiter: str, least_cells: int) -> None:
    """A quote that is left open makes one cell of the rows below it. A note of several lines is no such thing."""
    for cell in cells:
        for below in cell.split("\n")[1:]:
            if sum(bool(_STARTS_AS_NUMBER.match(part)) for part in below.split(delimiter)) >= max(least_cells, 2):
                raise InputError(f"{path}, row {line}: a quote is not closed, and hides the rows below. Close it")
