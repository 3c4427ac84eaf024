"""Numbers held in 16-bit registers."""

import struct
from typing import Literal

ValueType = Literal["int16", "uint16", "int32", "uint32", "float32", "float64"]
Order = Literal["ABCD", "CDAB", "BADC", "DCBA"]

FORMATS: dict[ValueType, struct.Struct] = {
    "int16": struct.Struct(">h"),
    "uint16": struct.Struct(">H"),
    "int32": struct.Struct(">i"),
    "uint32": struct.Struct(">I"),
    "float32": struct.Struct(">f"),
    "float64": struct.Struct(">d"),
}


def decode(data: bytes, kind: ValueType, order: Order | None) -> float:
    """A is the most significant byte; the order says how the bytes came on the wire."""
    if order in ("DCBA", "CDAB"):
        data = data[::-1]
    if order in ("BADC", "CDAB"):
        data = bytes(data[index ^ 1] for index in range(len(data)))
    return float(FORMATS[kind].unpack(data)[0])
