"""All that a search can send. Each frame only asks for something: add none that sets anything.

A reply is recognised by its shape alone. The protocol's own driver then reads the instrument, with all its checks.
"""

import re
from collections.abc import Awaitable, Callable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import partial, reduce
from operator import xor
from typing import Any

from ..ak import codec as ak
from ..errors import BadFrame
from ..modbus.codec import Codec
from ..text.codec import LineCodec
from ..text.settings import LineInstrument
from .registers import RegisterTable
from .sighting import Seen

Ask = Callable[[bytes, Callable[[bytes], object]], Awaitable[bytes]]

_STX, _ETX, _CR = b"\x02", b"\x03", b"\r"
_NUMBER = rb"[+-]?(?:\d+\.?\d*|\.\d+)(?:[Ee][+-]?\d+)?"
_C_LINK_GASES = ("nox", "no", "no2", "co", "so2", "co2", "o2", "o3")
_DCON_INPUTS = 8
_NO_CURRENT_MA = 0.1
_EIGHT_BITS = {"8N1": 1, "8E1": 2, "8O1": 8, "8N2": 8}
_ANY_BITS = {"8N1": 1, "7E1": 4, "8E1": 6, "7N1": 10, "7O1": 10, "8O1": 12, "8N2": 12, "7E2": 20}


async def _nothing_more(ask: Ask, address: int, reply: bytes) -> list[Seen]:
    return []


@dataclass(frozen=True)
class Dialect:
    driver: str
    frame: Callable[[int], bytes]
    answers: Callable[[int, bytes], object]  # whether the bytes hold a reply to that frame
    addresses: range
    usual: Sequence[int]
    framings: Mapping[str, int]  # each with how rare it is
    values: Callable[[Ask, int, bytes], Awaitable[list[Seen]]] = _nothing_more
    keys: Mapping[str, Any] = field(default_factory=dict)
    rarity: int = 1
    scheme: str = "tcp"
    sign_of_checksum: bytes | None = None
    wipe: bytes = b""  # ends what another protocol's query left in the instrument's buffer


def _fields(count: int) -> list[Seen]:
    return [Seen(f"field {place}", {"field": place}) for place in range(1, count + 1)]


def _modbus(table: RegisterTable, register: int, *, rtu: bool, network: bool) -> Dialect:
    def answers(address: int, data: bytes) -> bool:
        try:
            parsed = Codec(address, rtu=rtu).read(table, register, 1).parse(data)
        except BadFrame:
            return False
        # A refusal is an answer too, unless it is a gateway's, for an address that is silent.
        return parsed is not None and parsed[0].exception not in (10, 11)

    return Dialect(
        "modbus",
        lambda address: Codec(address, rtu=rtu).read(table, register, 1).frame,
        answers,
        range(1, 248) if rtu else range(256),
        (1,) if rtu else (1, 255, 0),
        _EIGHT_BITS,
        scheme="rtu+tcp" if rtu and network else "tcp",
    )


def _ak_reply(_: int, data: bytes) -> ak.Reply | None:
    try:
        parsed = ak.parse_reply(ak.Command.CONCENTRATIONS, data)
    except BadFrame:
        return None
    return parsed[0] if parsed and not parsed[0].refusal else None


async def _ak_values(ask: Ask, address: int, data: bytes) -> list[Seen]:
    reply = _ak_reply(address, data)
    count = 0
    for token in reply.tokens if reply else ():
        try:
            ak.number(token)
        except BadFrame:
            break
        count += 1
    return _fields(count)


def _checked(text: str) -> tuple[bytes, int]:
    frame = _STX + text.encode("ascii") + _ETX
    return frame, reduce(xor, frame)


def _bayern_hessen_frame(address: int) -> bytes:
    return b"%b%02X" % _checked(f"DA{address:03d}")


async def _bayern_hessen_values(ask: Ask, address: int, data: bytes) -> list[Seen]:
    ids = re.findall(rb"(\d{3}) [+-]\d{4}[+-]\d\d ", data)
    return [Seen(f"field {at}", {"value_id": int(name), "field": at}) for at, name in enumerate(ids, start=1)]


def _c_link_frame(command: str, address: int) -> bytes:
    return (bytes((128 + address,)) if address else b"") + command.encode("ascii") + _CR


async def _c_link_values(ask: Ask, address: int, _: bytes) -> list[Seen]:
    found = []
    for gas in _C_LINK_GASES:
        reply = await ask(_c_link_frame(gas, address), lambda data: data.endswith(_CR))
        if match := re.match(rb"\s*%b +%b +([!-)+-~]+)" % (gas.encode(), _NUMBER), reply):
            found.append(Seen(gas, {"command": gas}, match[1].decode(), gas))
    return found


def _eco_physics_frame(command: str, address: int) -> bytes:
    return b"%b%c" % _checked(f"{address:02d}{command}")


def _eco_physics_data(_: int, data: bytes) -> re.Match[bytes] | None:
    return re.match(rb"\x06[@-\x7f]\x02([ -~]*\d[ -~]*)\x03.", data, re.DOTALL)


async def _eco_physics_values(ask: Ask, address: int, data: bytes) -> list[Seen]:
    match = _eco_physics_data(address, data)
    texts = match[1].split(b",") if match else []
    return [each for each, text in zip(_fields(len(texts)), texts, strict=True) if re.fullmatch(_NUMBER, text.strip())]


def _dcon_frame(pattern: str, checksum: bool, address: int) -> bytes:
    text = pattern.format(address).encode("ascii")
    return text + (b"%02X" % (sum(text) % 256) if checksum else b"") + _CR


async def _dcon_values(checksum: bool, ask: Ask, address: int, setup: bytes) -> list[Seen]:
    reply = await ask(_dcon_frame("#{:02X}", checksum, address), lambda data: data.endswith(_CR))
    signals = [float(each) for each in re.findall(rb"[+-]\d+\.\d+", reply)][:_DCON_INPUTS]
    inputs = _fields(len(signals))
    if not re.search(rb"!..(?:06|07|0D|1A)", setup):
        return inputs
    # An input without current has nothing wired to it.
    live = [each for each, signal in zip(inputs, signals, strict=True) if signal > _NO_CURRENT_MA]
    return [each._replace(unit="mA") for each in live or inputs]


def dialects(*, network: bool, table: RegisterTable = "input", register: int = 0) -> list[Dialect]:
    return [
        *([_modbus(table, register, rtu=False, network=True)] if network else []),
        _modbus(table, register, rtu=True, network=network),
        Dialect(
            "ak",
            lambda address: ak.request(ak.Command.CONCENTRATIONS, address).frame,
            _ak_reply,
            range(100),
            (0,),
            _ANY_BITS,
            _ak_values,
        ),
        Dialect(
            "bayern-hessen",
            _bayern_hessen_frame,
            lambda _, data: re.search(rb"\x02MD\d\d [ -~]*(?:\x03[0-9A-F]{2}|\r)", data),
            range(1000),
            (1, 0, 42, 43, 48, 100, 200, 300),
            _ANY_BITS | {"7E1": 2},
            _bayern_hessen_values,
        ),
        Dialect(
            "c-link",
            partial(_c_link_frame, "gas mode"),
            lambda _, data: re.search(rb"(?:^|[\r\n])gas mode [ -~\n]+\r", data),
            range(128),
            (42, 43, 48, 0, 10, 49),
            _EIGHT_BITS | {"8E1": 8},
            _c_link_values,
            sign_of_checksum=b"\nsum ",
            wipe=_CR,
        ),
        *(
            Dialect(
                "eco-physics",
                partial(_eco_physics_frame, command),
                _eco_physics_data,
                range(100),
                (1, 0),
                {"7N1": 1, "8N1": 2, "7E1": 8, "7O1": 12},
                _eco_physics_values,
                {"command": command},
                rarity,
            )
            for command, rarity in (("RD3", 1), ("RD0", 2))
        ),
        *(
            Dialect(
                "dcon",
                partial(_dcon_frame, "${:02X}2", checksum),
                lambda address, data: re.search(rb"!%02X[0-9A-F]{6,8}\r" % address, data),
                range(256),
                (1, 0),
                {"8N1": 1, "8E1": 16, "8O1": 16, "8N2": 16},
                partial(_dcon_values, checksum),
                {"checksum": True} if checksum else {},
                1 + checksum,
                wipe=_CR,
            )
            for checksum in (False, True)
        ),
    ]


def line_dialect(settings: LineInstrument) -> Dialect:
    """The request of a user's own profile."""
    request = LineCodec(settings).request()

    def answers(_: int, data: bytes) -> bool:
        try:
            parsed = request.parse(data)
            return bool(parsed and LineCodec(settings).decode(parsed[0]))
        except BadFrame:
            return False

    return Dialect("line", lambda _: request.frame, answers, range(1), (0,), _ANY_BITS)
