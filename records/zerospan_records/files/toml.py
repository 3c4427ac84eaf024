"""Reading a TOML file. This is all that finding the daemon needs, so it imports little."""

import re
import tomllib
from pathlib import Path
from typing import Any

from zerospan_budget.errors import InputError

from .text import decode, read_bytes

_LARGEST = 2**20
# The same byte means the same sign in the Western and the Central European code page only for these.
_SAFE_IN_CODE_PAGES = "°µ±§–—"


def read_toml(path: Path) -> dict[str, Any]:
    data = read_bytes(path, _LARGEST)
    if (text := decode(data, path)) is not None:
        return parse_toml(text, str(path))
    table = parse_toml(decode(data.decode("cp1252", "replace").encode(), path) or "", str(path))
    # Comments may hold anything, and m³ can only be m³. A name could be misspelled, so it is refused.
    for word in repr(table).replace("m³", "").split():
        if any(not sign.isascii() and sign not in _SAFE_IN_CODE_PAGES for sign in word):
            raise InputError(f"{path}: not UTF-8, so the letters in {word.strip(',')} are uncertain. Save it as UTF-8")
    return table


def parse_toml(text: str, source: str) -> dict[str, Any]:
    try:
        return tomllib.loads(text)
    except RecursionError:
        raise InputError(f"{source}: brackets are nested too deeply. Is it the right file?") from None
    except ValueError as error:
        mend = 'Text and quantities need straight quotes, as in unit = "ppm"; a bare number takes a decimal point'
        if (at := re.search(r"at line (\d+), column (\d+)", str(error))) and _is_odd_space(
            text, *map(int, at.groups())
        ):
            mend = "A no-break or other special space stands there. Type a plain one"
        raise InputError(f"{source}: not valid TOML: {error}. {mend}") from None


def _is_odd_space(text: str, line: int, column: int) -> bool:
    sign = text.split("\n")[line - 1][column - 1 : column]
    return sign.isspace() and not sign.isascii()
