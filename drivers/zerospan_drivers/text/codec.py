"""Lines of text, without I/O. They carry no checksum, so anything irregular rejects the whole line."""

import re

from ..errors import BadFrame
from ..line import Request
from ..reading import Quality, Reading
from .settings import LineChannel, LineInstrument

_NUMBER = r"(?:[+-] *)?(?:(?:\d+{0}?\d*|{0}\d+)(?:e[+-]?\d+)?|nan|inf(?:inity)?)"


class LineCodec:
    def __init__(self, settings: LineInstrument) -> None:
        self.terminator = settings.terminator.encode("ascii")
        self._settings = settings
        self._pattern = re.compile(settings.pattern, re.ASCII) if settings.pattern else None
        self._number = re.compile(_NUMBER.format(re.escape(settings.decimal_mark)), re.ASCII | re.IGNORECASE)
        self._allowed = set(settings.separator)
        if settings.pattern and ("\t" in settings.pattern or r"\t" in settings.pattern):
            self._allowed.add("\t")
        self._last_count: int | None = None

    def request(self) -> Request[bytes]:
        return Request((self._settings.request or "").encode("ascii"), self.parse_reply)

    def parse_reply(self, data: bytes) -> tuple[bytes, bytes] | None:
        """The first line that is not empty and the bytes after it, or None if it is incomplete."""
        while self.terminator in data:
            line, _, data = data.partition(self.terminator)
            if line.strip(b"\r\n"):
                return line, data
        return None

    def decode(self, line: bytes) -> list[Reading]:
        """Every channel's reading from one line without its terminator, or BadFrame."""
        text = self._text(line.removesuffix(b"\r") if self.terminator == b"\n" else line)
        fields = self._match(self._pattern, text) if self._pattern else self._split(text)
        return [self._reading(channel, fields) for channel in self._settings.channels]

    def _text(self, line: bytes) -> str:
        try:
            text = line.decode(self._settings.encoding)
        except UnicodeDecodeError as error:
            raise BadFrame(
                f"the line {line[:60]!r} holds the byte {line[error.start]:02X}h, "
                f"which `encoding` ({self._settings.encoding}) does not allow"
            ) from None
        if not all(sign.isprintable() or sign in self._allowed for sign in text):
            raise BadFrame(f"the line {line[:60]!r} holds a control byte that is neither `terminator` nor `separator`")
        return text

    def _split(self, text: str) -> list[str]:
        separator = self._settings.separator
        fields = [each for each in text.split(" ") if each] if separator == " " else text.split(separator)
        # A separator lost or gained would move every later value into its neighbour's channel.
        expected = self._settings.fields or self._last_count or len(fields)
        self._last_count = len(fields)
        if len(fields) != expected:
            source = "`fields` says" if self._settings.fields else "the last had"
            raise BadFrame(f"the line {text[:60]!r} has {len(fields)} fields where {source} {expected}")
        return fields

    def _match(self, pattern: re.Pattern[str], text: str) -> list[str]:
        match = pattern.fullmatch(text) or pattern.fullmatch(text.strip(" "))
        if match is None:
            raise BadFrame(f"the line {text[:60]!r} does not match `pattern`")
        for channel in self._settings.channels:
            start, end = match.span(channel.field)
            # A wildcard could swallow a damaged digit, and leave the rest of the number to the group.
            beside = match.string[max(start - 1, 0) : start] + match.string[end : end + 1] if start >= 0 else ""
            if any(not sign.isascii() and sign not in pattern.pattern for sign in beside):
                raise BadFrame(f"in the line {text[:60]!r}, a sign that `pattern` does not name touches {channel.id}")
        return list(match.groups(""))

    def _reading(self, channel: LineChannel, fields: list[str]) -> Reading:
        if channel.field > len(fields):
            raise BadFrame(f"the line has {len(fields)} fields at this `separator`, and none for {channel.id}")
        text = fields[channel.field - 1].strip(" ")
        if text in channel.words:
            return channel.reading(channel.words[text], Quality.OK)
        if not text or text in channel.no_value_words:
            return channel.reading(None, Quality.INVALID)
        if channel.words:
            raise BadFrame(f"{text[:20]!r} is not among the `words` of {channel.id}")
        if not self._number.fullmatch(text):
            raise BadFrame(f"{text[:20]!r}, for {channel.id}, is not a number with a decimal {self._settings.decimal}")
        return channel.reading(float(text.replace(" ", "").replace(",", ".")), Quality.OK)
