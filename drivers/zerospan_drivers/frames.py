"""Cuts a stream of bytes into frames at a terminator, without I/O."""

from .errors import BadFrame

MAX_FRAME = 2048


class Splitter:
    """Gives only frames whose start it has seen: the tail of `12.5` is a believable 2.5."""

    def __init__(self, terminator: bytes) -> None:
        self._terminator = terminator
        self._held = b""
        self._in_step = False

    @property
    def mid_frame(self) -> bool:
        return self._in_step and bool(self._held.strip(b"\r\n"))

    def lose_step(self) -> None:
        """Drop all up to the next terminator."""
        self._held, self._in_step = b"", False

    def feed(self, data: bytes) -> list[bytes | BadFrame]:
        """The frames that `data` completes, without terminators, and an error in place of each overlong one."""
        *whole, self._held = (self._held + data).split(self._terminator)
        frames: list[bytes | BadFrame] = []
        for frame in whole:
            if self._in_step and frame.strip(b"\r\n"):
                frames.append(frame if len(frame) <= MAX_FRAME else _overlong())
            self._in_step = True
        if len(self._held) >= MAX_FRAME + len(self._terminator):
            if self._in_step:
                frames.append(_overlong())
            # The last bytes may be the start of a terminator.
            self._held, self._in_step = self._held[-len(self._terminator) :], False
        return frames


def _overlong() -> BadFrame:
    return BadFrame(f"a line runs past {MAX_FRAME} bytes")
