"""Numbers in a table: the decimal mark is settled for the whole file, never guessed for one cell."""

import math
import re
from collections.abc import Iterable
from typing import Literal

Mark = Literal[".", ","]

_SPACES = re.compile(r"(?<=\d)[\s'’](?=\d{3}(?!\d))")
_EITHER = re.compile(r"[-+]?[1-9]\d{0,2}[.,]\d{3}")
_PLAIN = {mark: re.compile(rf"-?\d{{1,15}}(?:\{mark}\d+)?", re.ASCII) for mark in ".,"}
_FORMS = {
    mark: re.compile(
        rf"[-+]?(?:(?:[1-9]\d{{0,2}}(?:\{other}\d{{3}})+|\d+)(?:\{mark}\d*)?|\{mark}\d+)(?:[eE][-+]?\d+)?", re.ASCII
    )
    for mark, other in (".,", ",.")
}


def _tidy(cell: str) -> str:
    return _SPACES.sub("", cell.strip().replace("−", "-"))


def marks_shown(cells: Iterable[str]) -> dict[Mark, str]:
    """Each decimal mark that some cell proves to be in use, with the first such cell."""
    shown: dict[Mark, str] = {}
    for cell in cells:
        if ("." in cell and "." not in shown) or ("," in cell and "," not in shown):
            text = _tidy(cell)
            point, comma = bool(_FORMS["."].fullmatch(text)), bool(_FORMS[","].fullmatch(text))
            if point != comma:
                shown.setdefault("." if point else ",", cell)
    return shown


def parse_number(cell: str, mark: Mark | None) -> float:
    """`mark` is None where the file does not settle it. Raises ValueError with the mend."""
    if mark and _PLAIN[mark].fullmatch(cell):
        return float(cell.replace(",", "."))
    text = _tidy(cell)
    if mark is None:
        if _EITHER.fullmatch(text):
            whole, part = re.split("[.,]", text)
            raise ValueError(
                f"{cell!r} could be {whole}{part} or {whole}.{part}. Give --decimal point or --decimal comma"
            )
        mark = "." if _FORMS["."].fullmatch(text) else ","
    if not _FORMS[mark].fullmatch(text):
        if any(form.fullmatch(text) for form in _FORMS.values()):
            raise ValueError(f"{cell!r} does not use the file's decimal mark ({mark!r}). Correct it, or give --decimal")
        raise ValueError(f"{cell!r} is not a number. Correct it")
    number = float(text.replace("," if mark == "." else ".", "").replace(",", "."))
    if not math.isfinite(number) or abs(number) > 1e30:
        raise ValueError(f"{cell!r} is too large to be a measurement. Correct it")
    return number
