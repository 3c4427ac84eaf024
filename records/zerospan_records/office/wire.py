"""The two messages of replication: a van's batch of entries, and the collector's answer."""

import gzip
import json
import zlib
from collections.abc import Mapping
from contextlib import suppress
from typing import Annotated, Final, Literal

from pydantic import BaseModel, ConfigDict, Field, ValidationError

VERSION: Final = 1
LARGEST_MESSAGE = 8 * 2**20
_LARGEST_UNPACKED = 32 * 2**20
_LARGEST_ANSWER = 2**16

Reason = Literal["malformed", "oversized", "out-of-sequence", "broken-chain", "other-record", "diverged", "storage"]

Hash = Annotated[str, Field(pattern="^[0-9a-f]{64}$")]
Count = Annotated[int, Field(ge=0, lt=2**62)]
Micros = Annotated[int, Field(gt=-(2**62), lt=2**62)]
Small = Annotated[int, Field(ge=0, lt=2**31)]
SentReading = tuple[Small, Small, float | None, Annotated[int, Field(ge=0, le=255)]]
"""offset_us, channel, value, quality"""
SentEntry = tuple[
    Annotated[str, Field(pattern="^[a-z0-9_]{1,64}$")],
    Micros,
    Micros,
    Annotated[str, Field(pattern="^[^\\x00]+$")] | None,
    Hash,
    Annotated[list[SentReading], Field(fail_fast=True)],
]
"""kind, time_us, tick_us, body, hash, readings"""


class Refused(Exception):
    def __init__(self, reason: Reason, message: str, sender_waits_for: str | None = None) -> None:
        super().__init__(message)
        self.reason, self.id = reason, sender_waits_for


class _Message(BaseModel):
    """Unknown keys are passed over, so that a later version may add some."""

    model_config = ConfigDict(strict=True, frozen=True, defer_build=True)

    version: Literal[1]


class Head(BaseModel):
    model_config = _Message.model_config

    seq: Count
    hash: Hash


class _Named(BaseModel):
    model_config = _Message.model_config

    id: Annotated[str, Field(pattern="^[0-9A-Za-z-]{1,64}$")]


class Batch(_Named, _Message):
    """With no entries, it only asks how far the office has come."""

    record: Hash
    """The hash of the van's first entry."""
    after: Head | None = None
    entries: Annotated[list[SentEntry], Field(fail_fast=True)] = []
    diverged: bool = False
    """The van has none of the heads that it was last told."""


class Answer(_Message):
    to: str
    heads: list[Head]
    """Where each copy ends that begins like the van's record."""
    refused: str | None = None


def packed(batch: Mapping[str, object]) -> bytes:
    text = json.dumps({"version": VERSION, **batch}, separators=(",", ":"), ensure_ascii=False, default=repr)
    return gzip.compress(text.encode(), compresslevel=3, mtime=0)


def fits(payload: bytes) -> bool:
    """A gzip stream ends with its unpacked length."""
    return len(payload) <= LARGEST_MESSAGE and int.from_bytes(payload[-4:], "little") <= _LARGEST_UNPACKED


def read_batch(payload: bytes) -> Batch:
    unpacker = zlib.decompressobj(wbits=31)
    try:
        text = unpacker.decompress(payload, _LARGEST_UNPACKED + 1)
    except zlib.error:
        raise Refused("malformed", "A message was not gzip data, or was damaged.") from None
    if len(text) > _LARGEST_UNPACKED:
        raise Refused("oversized", f"A message unpacked to more than {_LARGEST_UNPACKED} bytes.")
    if not unpacker.eof or unpacker.unused_data:
        raise Refused("malformed", "A message was cut off, or had bytes after its end.")
    try:
        return Batch.model_validate_json(text)
    except ValidationError as error:
        fault, name = error.errors(include_input=False)[0], None
        with suppress(ValidationError):
            name = _Named.model_validate_json(text).id
        if fault["loc"] == ("version",) and fault["type"] != "missing":
            raise Refused("malformed", "A message was of an unknown version. Upgrade the collector.", name) from None
        place = ".".join(map(str, fault["loc"])) or "its JSON"
        raise Refused("malformed", f"A message was faulty at {place}: {fault['msg']}.", name) from None


def read_answer(payload: bytes) -> Answer | None:
    try:
        return Answer.model_validate_json(payload) if len(payload) <= _LARGEST_ANSWER else None
    except ValidationError:
        return None
