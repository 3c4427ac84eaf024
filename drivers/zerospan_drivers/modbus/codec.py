"""Modbus frames, without I/O. The only module that uses pymodbus, whose API changes between minor versions.

Its framers hunt through noise for something that looks like a frame. Here a reply must start at the first byte and
have exactly the shape that was asked for, so they only ever see one whole frame.
"""

from functools import lru_cache, partial
from typing import NamedTuple

from pymodbus.framer import FramerRTU, FramerSocket
from pymodbus.pdu import DecodePDU, ModbusPDU
from pymodbus.pdu.bit_message import ReadCoilsRequest, ReadDiscreteInputsRequest, WriteSingleCoilRequest
from pymodbus.pdu.register_message import ReadHoldingRegistersRequest, ReadInputRegistersRequest

from ..errors import BadFrame
from ..line import Request
from .settings import Table

_READS: dict[Table, type[ModbusPDU]] = {
    "coil": ReadCoilsRequest,
    "discrete": ReadDiscreteInputsRequest,
    "holding": ReadHoldingRegistersRequest,
    "input": ReadInputRegistersRequest,
}
_EXCEPTION = 0x80
_MBAP_PREFIX = 6
_MAX_PDU = 253


class Frame(NamedTuple):
    address: int
    transaction: int
    pdu: bytes
    rest: bytes


class Reply(NamedTuple):
    data: bytes
    exception: int | None = None


class Framing:
    """Puts a PDU in its RTU or TCP envelope, and takes it out."""

    def __init__(self, *, rtu: bool) -> None:
        self.rtu = rtu
        self.framer = (FramerRTU if rtu else FramerSocket)(DecodePDU(is_server=False))

    def wrap(self, pdu: bytes, address: int, transaction: int) -> bytes:
        return self.framer.encode(pdu, address, transaction)

    def unwrap(self, data: bytes, pdu_size: int) -> Frame | None:
        """The frame at the start of `data`, or None if incomplete. RTU does not state its size, so the caller does."""
        if self.rtu:
            end = 1 + pdu_size
            if len(data) < end + 2:
                return None
            if not FramerRTU.check_CRC(data[:end], int.from_bytes(data[end : end + 2])):
                raise BadFrame("the reply fails its CRC")
            return Frame(data[0], 0, data[1:end], data[end + 2 :])
        if len(data) < _MBAP_PREFIX:
            return None
        length = int.from_bytes(data[4:6])
        if data[2:4] != b"\0\0" or not 3 <= length <= _MAX_PDU + 1:
            raise BadFrame("the reply is not Modbus TCP (a plain serial server needs rtu+tcp://)")
        end = _MBAP_PREFIX + length
        if len(data) < end:
            return None
        _, address, transaction, pdu = self.framer.decode(data[:end])
        return Frame(address, transaction, pdu, data[end:])


def _encoded(message: ModbusPDU) -> bytes:
    return bytes((message.function_code,)) + message.x_encode()


@lru_cache(maxsize=1024)
def _read_request(table: Table, start: int, count: int) -> tuple[bytes, bytes, int]:
    """Its PDU, how the reply must start, and how many bytes follow that."""
    pdu = _encoded(_READS[table](address=start, count=count))
    size = (count + 7) // 8 if table in ("coil", "discrete") else 2 * count
    return pdu, bytes((pdu[0], size)), size


class Codec:
    """Requests to one address, each with the parser for its reply."""

    def __init__(self, address: int, *, rtu: bool) -> None:
        self._address = address
        self._framing = Framing(rtu=rtu)
        self._transaction = 0

    def read(self, table: Table, start: int, count: int) -> Request[Reply]:
        pdu, head, size = _read_request(table, start, count)
        frame = self._build(pdu)
        return Request(frame, partial(self._parse, self._transaction, head, size), head if self._framing.rtu else None)

    def write_coil(self, coil: int, on: bool) -> Request[Reply]:
        head = _encoded(WriteSingleCoilRequest(address=coil, bits=[on]))
        frame = self._build(head)
        return Request(frame, partial(self._parse, self._transaction, head, 0), answered_by_copy=True)

    def _build(self, pdu: bytes) -> bytes:
        self._transaction = self._framing.framer.next_transaction_id(self._transaction)
        return self._framing.wrap(pdu, self._address, self._transaction)

    def _parse(self, transaction: int, head: bytes, size: int, data: bytes) -> tuple[Reply, bytes] | None:
        refusal = bytes((head[0] | _EXCEPTION,))
        pdu_size = len(head) + size
        if self._framing.rtu and data[1:2] == refusal:
            pdu_size = 2
        elif self._framing.rtu and not head.startswith(data[1 : 1 + len(head)]):
            raise BadFrame("the reply does not fit the request")
        frame = self._framing.unwrap(data, pdu_size)
        while frame is not None and frame.transaction != transaction:
            frame = self._framing.unwrap(frame.rest, pdu_size)
        if frame is None:
            return None
        if frame.address != self._address:
            raise BadFrame(f"the reply came from address {frame.address}")
        if frame.pdu.startswith(refusal) and len(frame.pdu) == 2:
            return Reply(b"", frame.pdu[1]), frame.rest
        if not frame.pdu.startswith(head) or len(frame.pdu) != len(head) + size:
            raise BadFrame("the reply does not fit the request")
        return Reply(frame.pdu[len(head) :]), frame.rest
