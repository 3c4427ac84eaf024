"""The station file's keys for an instrument that sends lines of text."""

import re
from typing import Any, Literal, Self

from pydantic import Field, field_validator, model_validator

from ..settings import ChannelSettings, InstrumentSettings, Number

_MIN_SILENCE = 10.0
_SILENT_INTERVALS = 3
_MAX_POLL_TIMEOUT = 30
_MAX_SILENCE = _SILENT_INTERVALS * 3600


class LineChannel(ChannelSettings):
    field: int = Field(ge=1, strict=True)
    words: dict[str, Number] = Field(default_factory=dict)
    no_value_words: tuple[str, ...] = ()

    @model_validator(mode="after")
    def _words_are_values(self) -> Self:
        if self.words and self.scale != 1:
            raise ValueError("`words` gives the values themselves: remove `scale`")
        return self


class LineInstrument(InstrumentSettings):
    channels: tuple[LineChannel, ...] = Field(alias="channel")
    timeout: Number = Field(default=0.5, gt=0, le=_MAX_SILENCE)
    request: str | None = Field(default=None, min_length=1)
    terminator: str = Field(default="\n", min_length=1, max_length=8)
    separator: str = Field(default=" ", min_length=1)
    pattern: str | None = None
    fields: int | None = Field(default=None, ge=1, strict=True)
    decimal: Literal["point", "comma"] = "point"
    encoding: str = "ascii"

    @model_validator(mode="before")
    @classmethod
    def _a_stream_may_pause(cls, table: Any) -> Any:
        if not isinstance(table, dict) or table.get("request") is not None:
            return table
        interval = table.get("interval")
        pause = _SILENT_INTERVALS * interval if isinstance(interval, int | float) else 0
        return {"timeout": min(max(_MIN_SILENCE, pause), _MAX_SILENCE)} | table

    @field_validator("request", "terminator", "separator")
    @classmethod
    def _can_be_on_the_wire(cls, text: str | None) -> str | None:
        if text and not text.isascii():
            raise ValueError(f"{text!r} is not ASCII: write a control byte as \\r, \\n, \\t or \\u0002")
        if text and re.search(r"\\[rnt]", text):
            raise ValueError("single quotes keep a backslash as it is: write this text in double quotes")
        return text

    @field_validator("encoding")
    @classmethod
    def _extends_ascii(cls, encoding: str) -> str:
        plain = bytes(range(128))
        try:
            if plain.decode(encoding) == plain.decode("ascii"):
                return encoding
        except (LookupError, ValueError):
            pass
        raise ValueError(f'{encoding!r} is not an encoding that extends ASCII: write "latin-1", "cp1250" or "utf-8"')

    @model_validator(mode="after")
    def _link_suits_lines(self) -> Self:
        if self.endpoint and self.endpoint.scheme != "tcp":
            raise ValueError("rtu+tcp:// is for Modbus: write tcp://HOST:PORT for lines of text")
        if self.address:
            raise ValueError("the line driver sends no address of its own: write it into `request`")
        if self.request and self.timeout > _MAX_POLL_TIMEOUT:
            raise ValueError(f"a reply is awaited for at most {_MAX_POLL_TIMEOUT} s: lower `timeout`")
        return self

    @model_validator(mode="after")
    def _fields_can_be_found(self) -> Self:
        count = self.fields
        if self.pattern is not None:
            count = self._groups(self.pattern)
        elif set(self.separator) <= set("0123456789+-" + self.decimal_mark):
            raise ValueError(f"the separator {self.separator!r} would cut numbers apart: check it and `decimal`")
        for channel in self.channels:
            if count is not None and channel.field > count:
                raise ValueError(f"{channel.id} is field {channel.field} of a line that has {count}: lower `field`")
        return self

    def _groups(self, pattern: str) -> int:
        if "separator" in self.model_fields_set:
            raise ValueError("`pattern` and `separator` both say where the fields are: remove one")
        try:
            groups = re.compile(pattern, re.ASCII).groups
        except re.error as error:
            raise ValueError(f"`pattern` is not a regular expression ({error}): correct it") from None
        if not groups:
            raise ValueError("`pattern` has no group: put brackets round each field")
        if self.fields not in (None, groups):
            raise ValueError(f"`pattern` has {groups} groups, but `fields` is {self.fields}: remove `fields`")
        return groups

    @property
    def decimal_mark(self) -> str:
        return "," if self.decimal == "comma" else "."

    @property
    def framing(self) -> str:
        return "lines of text"

    @property
    def sends_unasked(self) -> bool:
        return self.request is None

    @property
    def shares_port(self) -> bool:
        return False
