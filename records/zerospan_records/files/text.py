"""Reading a text file, however Windows or a spreadsheet saved it."""

import codecs
import os
from pathlib import Path

from zerospan_budget.errors import InputError

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


def read_bytes(path: Path, largest: int) -> bytes:
    try:
        with path.open("rb") as file:
            size = os.fstat(file.fileno()).st_size
            data = file.read(largest + 1) if size <= largest else b""
    except OSError as error:
        raise InputError(f"{path}: cannot be read ({error.strerror}). Check the path") from None
    if max(size, len(data)) > largest:
        raise InputError(f"{path}: larger than {largest // 2**20} MB, the most that is read. Is it the right file?")
    return data


def marked_encoding(data: bytes) -> str | None:
    encoding = next((name for mark, name in _MARKS if data.startswith(mark)), None)
    if not encoding and (head := data[:200]).count(0) > len(head) // 4:
        return "utf-16-be" if head[::2].count(0) > head[1::2].count(0) else "utf-16-le"
    return encoding


def decode(data: bytes, path: Path, encoding: str | None = None) -> str | None:
    """The text with LF line ends, or None where it is in a code page that the file does not name."""
    encoding = encoding or marked_encoding(data)
    try:
        text = data.decode(encoding or "utf-8")
    except LookupError:
        raise InputError(f"{encoding!r} is not a known encoding. Try utf-8, cp1252 or cp1250") from None
    except UnicodeError:
        if encoding:
            raise InputError(f"{path}: not readable as {encoding}. Save it as UTF-8") from None
        return None
    return plain_lines(text, path)


def plain_lines(text: str, path: Path) -> str:
    if "\0" in text:
        raise InputError(f"{path}: not a text file. Is it the right file?")
    # Some loggers end their lines with CR CR LF.
    return text.lstrip("\ufeff").replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n").rstrip("\x1a")
