"""A document as a PDF. The template is the only source that typst sees: all else reaches it as JSON."""

import json
import math
import re
import unicodedata
from collections.abc import Iterator, Sequence
from importlib.resources import files
from itertools import accumulate, pairwise, takewhile
from typing import Any

import typst

from ..errors import Failure
from .document import Bar, Block, Cell, Document, Facts, Heading, Number, Paragraph, Plot, Table
from .plots import drawing

# These three agree with the template.
_TEXT_WIDTH = 482.0
_GUTTER = 7.0
_LONGEST_WORD = 24

_TABLE_SIZE, _SMALL_SIZE = 8.5, 7.5
_BOLDER = 1.08
_KEPT_LINES = 16
_INDENT = 5.0
_BAR_EMS = 6.0
_EMS = dict.fromkeys(" .,:;'()[]iljtfI-/", 0.32) | dict.fromkeys("mwMW→", 0.9)
_CONTROLS = {code: " " for code in (*range(32), *range(127, 160)) if code != ord("\n")}
_PROBE = b'#set text(font: "Libertinus Serif")\n#sys.inputs.data'


def _ems(text: str) -> float:
    """A little over the width of `text` in the table's font. Having typst measure every cell is slow."""
    return sum(_EMS.get(letter, 0.5 if letter.islower() or letter.isdigit() else 0.68) for letter in text)


def _text_ems(cell: Cell) -> float:
    return _ems(cell.text if isinstance(cell, Number) else cell) if isinstance(cell, Number | str) else 0.0


def _wishes(header: str, cells: Sequence[Cell]) -> list[float]:
    """A column's widths, from the least it can do with to that at which nothing wraps."""
    least = max((_ems(word[:_LONGEST_WORD]) * _BOLDER for word in header.split()), default=0.5)
    for cell in cells:
        if isinstance(cell, Bar):
            least = max(least, _BAR_EMS)
        elif isinstance(cell, Number) and len(cell.text) <= _LONGEST_WORD:
            least = max(least, _ems(cell.text) * _BOLDER)
        elif text := cell.text if isinstance(cell, Number) else cell:
            least = max([least, *(_ems(word[:_LONGEST_WORD]) for word in text.split())])
    lengths, head = sorted(map(_text_ems, cells)) or [0.0], _ems(header) * _BOLDER
    short = max(min(lengths[-1], 10.0), head * 0.6)
    return list(accumulate((least, short, min(lengths[len(lengths) // 2], 40.0), min(lengths[-1], 60.0), head), max))


def _widths(wishes: Sequence[Sequence[float]], room: float) -> tuple[float, list[float]]:
    """The type size, and the columns' widths in ems. Every column has one wish granted before any has its next."""
    widths, short, *further = map(list, zip(*wishes, strict=True))
    size = min(_TABLE_SIZE, room / sum(widths), max(room / sum(short), _SMALL_SIZE))
    for wanted in (short, *further):
        lacking = [max(want - width, 0.0) for want, width in zip(wanted, widths, strict=True)]
        share = min(1.0, max(room / size - sum(widths), 0.0) / (sum(lacking) or 1.0))
        widths = [width + share * lack for width, lack in zip(widths, lacking, strict=True)]
    return size, widths


def _cell(cell: Cell) -> str | float | None:
    if isinstance(cell, Bar):
        return min(max(float(cell.share), 0.0), 1.0) if math.isfinite(cell.share) else None
    return cell.text if isinstance(cell, Number) else cell


def _lines(cell: Cell, width: float) -> int:
    return max(math.ceil(_text_ems(cell) / width), 1) + (cell.count("\n") if isinstance(cell, str) else 0)


def _table(table: Table) -> dict[str, Any]:
    count = len(table.headers)
    rows = [[*row, *[None] * count][:count] for row in table.rows]
    columns = [[row[index] for row in rows] for index in range(count)]
    right = [any(isinstance(cell, Number) for cell in column) for column in columns]
    # Words set to the left would otherwise run on from the numbers before them.
    indents = [_INDENT * (before and not this) for before, this in pairwise([False, *right])]
    room = max(_TEXT_WIDTH - _GUTTER * count - sum(indents), _TEXT_WIDTH / 2)
    size, widths = _widths([_wishes(*column) for column in zip(table.headers, columns, strict=True)], room)
    lines = [max(map(_lines, row, widths)) for row in rows]
    return {
        "headers": list(table.headers),
        "rows": [[_cell(cell) for cell in row] for row in rows],
        "right": right,
        "indents": indents,
        "strong": list(table.strong_columns),
        "size": size,
        "widths": [width * size + _GUTTER + indent for width, indent in zip(widths, indents, strict=True)],
        # What is short stays on one page. What is long must be free to break, or it would lose its end.
        "tall": [each > _KEPT_LINES for each in lines],
        "long": sum(lines) > _KEPT_LINES,
    }


def _leads(ahead: Sequence[Block]) -> bool:
    """Whether a heading and short paragraphs start `ahead` and bring in a table or a plot."""
    words = list(takewhile(lambda block: isinstance(block, Paragraph), ahead[1:]))
    follows = ahead[1 + len(words) :][:1]
    short = sum(len(block.text) for block in words if isinstance(block, Paragraph)) < 600
    return isinstance(ahead[0], Heading) and short and any(isinstance(block, Table | Plot) for block in follows)


def _blocks(blocks: Sequence[Block]) -> Iterator[dict[str, Any]]:
    leads = False
    for index, block in enumerate(blocks):
        leads = leads if isinstance(block, Paragraph) else _leads(blocks[index : index + 5])
        yield {**_block(block), "leads": leads}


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
                {"title": each.title, "new_page": each.new_page, "blocks": list(_blocks(each.blocks))}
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
