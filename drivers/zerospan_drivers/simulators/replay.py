"""Plays a capture back as the instrument that was recorded."""

import math
from collections.abc import Iterator, Sequence
from itertools import cycle, pairwise

from ..capture import Event
from ..links import Passage

_TERMINATORS = (b"\n", b"\r", b"\x03")
_MBAP_PREFIX = 6
_IDLE_S = 3600.0
_SHORTEST_ROUND_S = 0.01

_Chunk = tuple[float, bytes]  # when it came, or the pause after it


class Replay:
    """Answers each request with its recorded replies in turn, and sends a stream with its timing. Both go round."""

    def __init__(self, events: Sequence[Event]) -> None:
        """Raises ValueError if the instrument sent nothing."""
        self.line_settings, sessions = _sessions(events)
        replies: dict[bytes, list[bytes]] = {}
        self._numbered: dict[bytes, list[tuple[bytes, bytes]]] = {}
        stream: list[_Chunk] = []
        for session in sessions:
            unasked, exchanges = _split(session)
            stream += _paced(_whole_frames(unasked))
            for request, reply in exchanges:
                if reply and self.line_settings == "tcp" and _mbap_size(request) == len(request):
                    self._numbered.setdefault(request[2:], []).append((request[:2], reply))
                elif reply:
                    replies.setdefault(request, []).append(reply)
        self.requests = len(replies) + len(self._numbered)
        if self.requests and not any(mark in data for _, data in stream for mark in _TERMINATORS):
            stream = []  # stray bytes before the first request
        self.stream_s = math.fsum(pause for pause, _ in stream)
        if not self.requests and not stream:
            raise ValueError("it holds no reply and no whole line from an instrument. Capture for longer")
        self._plain_turns = {request: cycle(each) for request, each in replies.items()}
        self._numbered_turns = {request: cycle(each) for request, each in self._numbered.items()}
        self._stream: Iterator[_Chunk] = cycle(stream or [(_IDLE_S, b"")])
        self.every_s, self._next = next(self._stream)

    def unasked(self) -> bytes:
        data = self._next
        self.every_s, self._next = next(self._stream)
        return data

    def respond(self, received: bytearray) -> bytes:
        replies = b""
        while found := self._first_request(received):
            start, end, request = found
            if start + len(request) == end:
                replies += next(self._plain_turns[request])
            else:
                recorded, reply = next(self._numbered_turns[request])
                replies += _renumbered(reply, recorded, bytes(received[start : start + 2]))
            del received[:end]
        return replies

    def _first_request(self, received: bytearray) -> tuple[int, int, bytes] | None:
        found = [(at, at + len(each), each) for each in self._plain_turns if (at := received.find(each)) >= 0]
        found += [(at - 2, at + len(each), each) for each in self._numbered if (at := received.find(each, 2)) >= 0]
        return min(found, key=lambda each: (each[0], -each[1]), default=None)


def _sessions(events: Sequence[Event]) -> tuple[str, list[list[Event]]]:
    """The traffic at the last line settings that heard anything: a search leaves noise at the wrong ones."""
    by_settings: dict[bytes, list[list[Event]]] = {b"tcp": [[]]}
    settings = heard_at = b"tcp"
    for event in events:
        if event.passage is Passage.OPENED:
            settings = event.data
            by_settings.setdefault(settings, []).append([])
        else:
            by_settings[settings][-1].append(event)
            if event.passage is Passage.RECEIVED:
                heard_at = settings
    return heard_at.decode(), by_settings[heard_at]


def _split(session: Sequence[Event]) -> tuple[list[_Chunk], list[tuple[bytes, bytes]]]:
    """What came before the first request, and each request with what came before the next."""
    unasked: list[_Chunk] = []
    exchanges: list[tuple[bytes, bytearray]] = []
    for seconds, passage, data in session:
        if passage is Passage.SENT:
            exchanges.append((data, bytearray()))
        elif exchanges:
            exchanges[-1][1].extend(data)
        else:
            unasked.append((seconds, data))
    return unasked, [(request, bytes(reply)) for request, reply in exchanges]


def _whole_frames(chunks: list[_Chunk]) -> list[_Chunk]:
    """Without the cut lines at both ends, which going round would join into a believable wrong value."""
    everything = b"".join(data for _, data in chunks)
    mark = next((each for each in _TERMINATORS if each in everything), None)
    if mark is None:
        return chunks if len(chunks) > 1 else []
    first, last, at = everything.find(mark) + 1, everything.rfind(mark) + 1, 0
    kept = []
    for seconds, data in chunks:
        # The chunk that ends the cut line stays, emptied, for its time.
        if at + len(data) >= first and at < last:
            kept.append((seconds, data[max(first - at, 0) : last - at]))
        at += len(data)
    return kept if first < last else []


def _paced(chunks: list[_Chunk]) -> list[_Chunk]:
    if not chunks:
        return []
    pauses = [later - earlier for (earlier, _), (later, _) in pairwise(chunks)]
    closing = max(pauses, default=1.0) if chunks[0][1] else 0.0
    pauses.append(max(closing, _SHORTEST_ROUND_S - sum(pauses)))
    return [(pause, data) for pause, (_, data) in zip(pauses, chunks, strict=True)]


def _mbap_size(data: bytes) -> int | None:
    return _MBAP_PREFIX + int.from_bytes(data[4:6]) if data[2:4] == b"\0\0" and len(data) > _MBAP_PREFIX else None


def _renumbered(reply: bytes, recorded: bytes, wanted: bytes) -> bytes:
    """A late reply to another request is left out: its old number could pass for a new one."""
    patched = b""
    while size := _mbap_size(reply):
        if reply[:2] == recorded:
            patched += wanted + reply[2:size]
        reply = reply[size:]
    return patched + reply
