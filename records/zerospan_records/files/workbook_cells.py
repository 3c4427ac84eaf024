"""Workbook cells that calamine would hand over as empty, or as another number than the one on the screen."""

import io
import re
from collections.abc import Iterator
from xml.etree.ElementTree import Element, fromstring, iterparse
from zipfile import ZipFile

Faults = dict[tuple[int, int], str]
"""Row and column, from 0 → the complaint."""

_NO_RESULT = "a formula with no stored result. Open the workbook in a spreadsheet, and save it again"
_PERCENTAGE = "formatted as a percentage, so it holds a hundredth of what it shows. Type it as a plain number"
_LONGEST_RUN = 1024


def _error(shown: str) -> str:
    return f"the cell shows the error {shown}. Correct it, or empty it"


def unusable_cells(data: bytes, kind: str, sheet: str) -> Faults:
    if kind not in ("xlsx", "ods"):
        return {}
    with ZipFile(io.BytesIO(data)) as archive:
        return dict(_in_xlsx(archive, sheet) if kind == "xlsx" else _in_ods(archive.read("content.xml"), sheet))


def _name(qualified: str) -> str:
    return qualified.rpartition("}")[2]


def _attributes(element: Element) -> dict[str, str]:
    return {_name(key): value for key, value in element.attrib.items()}


def _percent_styles(archive: ZipFile) -> set[str]:
    if "xl/styles.xml" not in archive.namelist():
        return set()
    styles = fromstring(archive.read("xl/styles.xml"))
    formats = {"9", "10"} | {
        each.get("numFmtId", "")
        for each in styles.iterfind("{*}numFmts/{*}numFmt")
        if "%" in re.sub(r'"[^"]*"|[\\_].', "", each.get("formatCode", ""))
    }
    return {str(n) for n, each in enumerate(styles.iterfind("{*}cellXfs/{*}xf")) if each.get("numFmtId") in formats}


def _in_xlsx(archive: ZipFile, sheet: str) -> Iterator[tuple[tuple[int, int], str]]:
    listed = fromstring(archive.read("xl/workbook.xml")).iterfind("{*}sheets/{*}sheet")
    link = next(_attributes(each)["id"] for each in listed if each.get("name") == sheet)
    links = fromstring(archive.read("xl/_rels/workbook.xml.rels"))
    part = next(each.attrib["Target"] for each in links if each.get("Id") == link)
    xml = archive.read(part[1:] if part.startswith("/") else f"xl/{part}")
    percent = _percent_styles(archive)
    if not percent and not re.search(rb't="e"|[<:]f[ >/]', xml):
        return
    row = -1
    for _, element in iterparse(io.BytesIO(xml)):
        if _name(element.tag) != "row":
            continue
        row, column = int(element.get("r", row + 2)) - 1, -1
        for cell in element:
            letters = cell.get("r", "").rstrip("0123456789")
            column = (
                sum((ord(sign) - 64) * 26**n for n, sign in enumerate(letters[::-1])) - 1 if letters else column + 1
            )
            kind, value = cell.get("t", "n"), cell.findtext("{*}v")
            if kind == "e" and value != "#N/A":
                yield (row, column), _error(value or "")
            elif not value and (kind != "str" or value is None) and cell.find("{*}f") is not None:
                yield (row, column), _NO_RESULT
            elif value and kind == "n" and cell.get("s") in percent:
                yield (row, column), _PERCENTAGE
        element.clear()


def _in_ods(xml: bytes, sheet: str) -> Iterator[tuple[tuple[int, int], str]]:
    if b":formula=" not in xml and b'value-type="percentage"' not in xml:
        return
    row, inside = 0, False
    for event, element in iterparse(io.BytesIO(xml), ("start", "end")):
        tag = _name(element.tag)
        if (event, tag) == ("start", "table"):
            row, inside = 0, _attributes(element).get("name") == sheet
        elif (event, tag) == ("end", "table-row"):
            height, column = int(_attributes(element).get("number-rows-repeated", 1)), 0
            for cell in element if inside else ():
                width = int(_attributes(cell).get("number-columns-repeated", 1))
                if complaint := _ods_complaint(cell):
                    for down in range(min(height, _LONGEST_RUN)):
                        yield from (((row + down, column + n), complaint) for n in range(min(width, _LONGEST_RUN)))
                column += width
            row += height
            element.clear()


def _ods_complaint(cell: Element) -> str | None:
    attributes, shown = _attributes(cell), "".join(cell.itertext()).strip()
    if "formula" in attributes:
        # An error is stored with the value 0 by some versions.
        if attributes.get("value-type") == "error" or re.match(r"#[A-Z]|Err:\d", shown):
            return _error(shown)
        if "value-type" not in attributes and len(cell) == 0:
            return _NO_RESULT
    return _PERCENTAGE if attributes.get("value-type") == "percentage" else None
