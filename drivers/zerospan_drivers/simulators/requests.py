"""Cuts a simulator's input into requests."""

import re
from collections.abc import Iterator


def take_requests(received: bytearray, ending: bytes) -> Iterator[bytes]:
    """Remove and give each run of bytes up to and including a match of the pattern `ending`."""
    while found := re.search(ending, bytes(received), re.DOTALL):
        request = bytes(received[: found.end()])
        del received[: found.end()]
        yield request
