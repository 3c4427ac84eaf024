"""A document as a PDF. The template is the only source that typst sees: all else reaches it as JSON."""

import json
import math
import re
import unicodedata
from collections.abc import Sequence
from importlib.resources import files
from itertools import pairwise
from typing import Any

import typst

from ..errors import Failure
from .document import Bar, Block, Cell, Document, Facts, Heading, Number, Paragraph, Table
from .plots import drawing

# These four agree with the template.
_TEXT_WIDTH = 482.0
_TABLE_SIZE = 8.5
_GUTTER = 7.0
_LONGEST_WORD = 24

_INDENT = 5.0
_BAR_EMS = 6.0
_EMS = dict.fromkeys(" .,:;'()[]iljtfI-/", 0.32) | dict.fromkeys("mwMW→", 0.9)
_CONTROLS = {code: " " for code in (*range(32), *range(127, 160)) if code != ord("\n")}
_PROBE = b'#set text(font: "Libertinus Serif")\n#sys.inputs.data'


def _ems(text: str) -> float:
    """A little over the width of `text` in the table's font. Having typst measure every cell is slow."""
    return sum(_EMS.get(letter, 0.5 if letter.islower() or letter.isdigit() else 0.68) for letter in text)


def _column_ems(header: str, cells: Sequence[Cell]) -> tuple[float, float]:
    """The width that a column needs, and the width at which none of its cells wraps."""
    least = max((_ems(word[:_LONGEST_WORD]) * 1.08 for word in header.split()), default=0.5)
    most = 0.0
    for cell in cells:
        if isinstance(cell, Bar):
            least = max(least, _BAR_EMS)
        elif isinstance(cell, Number) and len(cell.text) <= _LONGEST_WORD:
            least = max(least, _ems(cell.text) * 1.05)
        elif text := cell.text if isinstance(cell, Number) else cell:
            least = max([least, *(_ems(word[:_LONGEST_WORD]) for word in text.split())])
            most = max(most, _ems(text))
    return least, max(least, most)


def _widths(table: Table, columns: Sequence[Sequence[Cell]], indents: Sequence[float]) -> tuple[float, list[float]]:
    """The type size, and the columns' widths. Spare room unwraps short cells, then long ones, then the headers."""
    needs = [_column_ems(header, cells) for header, cells in zip(table.headers, columns, strict=True)]
    widths = [least for least, _ in needs]
    room = max(_TEXT_WIDTH - _GUTTER * len(widths) - sum(indents), _TEXT_WIDTH / 2)
    short = [max(least, min(most, 10.0)) for least, most in needs]
    size = min(_TABLE_SIZE, room / sum(widths), max(room / sum(short), 7.5))
    whole = [most for _, most in needs]
    headed = [max(most, _ems(header) * 1.08) for most, header in zip(whole, table.headers, strict=True)]
    for wanted in (short, whole, headed):
        lacking = [max(want - width, 0.0) for want, width in zip(wanted, widths, strict=True)]
        share = min(1.0, max(room / size - sum(widths), 0.0) / (sum(lacking) or 1.0))
        widths = [width + share * lack for width, lack in zip(widths, lacking, strict=True)]
    return size, [width * size + _GUTTER + indent for width, indent in zip(widths, indents, strict=True)]


def _cell(cell: Cell) -> str | float | None:
    if isinstance(cell, Bar):
        return min(max(float(cell.share), 0.0), 1.0) if math.isfinite(cell.share) else None
    return cell.text if isinstance(cell, Number) else cell


def _table(table: Table) -> dict[str, Any]:
    count = len(table.headers)
    rows = [[*row, *[None] * count][:count] for row in table.rows]
    columns = [[row[index] for row in rows] for index in range(count)]
    right = [any(isinstance(cell, Number) for cell in column) for column in columns]
    # Words set to the left would otherwise run on from the numbers before them.
    indents = [_INDENT * (before and not this) for before, this in pairwise([False, *right])]
    size, widths = _widths(table, columns, indents)
    return {
        "headers": list(table.headers),
        "rows": [[_cell(cell) for cell in row] for row in rows],
        "right": right,
        "indents": indents,
        "strong": list(table.strong_columns),
        "size": size,
        "widths": widths,
    }


def _block(block: Block) -> dict[str, Any]:
    if isinstance(block, Heading):
        return {"kind": "heading", "text": block.text}
    if isinstance(block, Paragraph):
        return {"kind": block.tone, "text": block.text}
    if isinstance(block, Facts):
        items = [(label, _cell(value)) for label, value in block.items]
        paired = len(items) > 3 and all(_ems(label) < 11.5 and _ems(str(value)) < 15 for label, value in items)
        return {"kind": "facts", "items": items, "paired": paired}
    if isinstance(block, Table):
        return {"kind": "table", **_table(block)}
    return {"kind": "plot", **drawing(block)}


def _plain(data: Any) -> Any:
    if isinstance(data, str):
        return unicodedata.normalize("NFC", data).translate(_CONTROLS)
    if isinstance(data, dict):
        return {key: value if key == "svg" else _plain(value) for key, value in data.items()}
    return [_plain(each) for each in data] if isinstance(data, list | tuple) else data


def _compile(source: bytes, data: str) -> bytes:
    compiler = typst.Compiler(source, ignore_system_fonts=True)
    # PDF/A is made for keeping, and it refuses a letter without a glyph where plain PDF prints a blank box.
    content = compiler.compile(format="pdf", sys_inputs={"data": data}, pdf_standards=["a-2b"], pdf_tags=False)
    assert isinstance(content, bytes)
    return content


def _unprintable(text: str) -> set[str]:
    found = set()
    for letter in set(re.findall(r"[^\x00-\x7f]", text)):
        try:
            _compile(_PROBE, f"a {letter}")
        except (typst.TypstError, UnicodeError):
            found.add(letter)
    return found


def pdf_bytes(document: Document) -> bytes:
    data = _plain(
        {
            "title": document.title,
            "subtitle": document.subtitle,
            "footer": document.footer,
            "stamp": document.stamp,
            "sections": [
                {"title": each.title, "new_page": each.new_page, "blocks": [_block(block) for block in each.blocks]}
                for each in document.sections
            ],
        }
    )
    template = files(__package__).joinpath("report.typ").read_bytes()
    text = json.dumps(data | {"substituted": False}, ensure_ascii=False, allow_nan=False)
    try:
        return _compile(template, text)
    except (typst.TypstError, UnicodeError):
        codes = {ord(letter): f"[U+{ord(letter):04X}]" for letter in _unprintable(text)}
    try:
        return _compile(template, json.dumps(data | {"substituted": True}, ensure_ascii=False).translate(codes))
    except typst.TypstError as error:
        raise Failure(f"the PDF could not be typeset: {error.message}. Try a workbook, with -o FILE.xlsx") from None
