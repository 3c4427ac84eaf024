"""Serves a capture file until stopped."""

import asyncio
import signal
from contextlib import AsyncExitStack
from pathlib import Path

from zerospan_budget.errors import InputError
from zerospan_drivers.capture import LARGEST, parse_capture
from zerospan_drivers.simulators.replay import Replay
from zerospan_drivers.simulators.serve import on_pty, on_tcp
from zerospan_records.files.text import decode, read_bytes


def read_replay(path: Path) -> Replay:
    data = read_bytes(path, 4 * LARGEST)
    # Only a comment can be in a code page, so any will do.
    text = decode(data, path) or decode(data, path, "latin-1") or ""
    try:
        return Replay(parse_capture(text))
    except ValueError as error:
        raise InputError(f"{path}: {error}") from None


async def serve_replay(path: Path, link: Path | None, tcp: int | None) -> None:
    replay = read_replay(path)
    stop = asyncio.Event()
    for number in (signal.SIGTERM, signal.SIGINT, signal.SIGHUP):
        asyncio.get_running_loop().add_signal_handler(number, stop.set)
    async with AsyncExitStack() as ports:
        if tcp is not None or (link is None and replay.line_settings == "tcp"):
            port = f"tcp://127.0.0.1:{await ports.enter_async_context(on_tcp(replay, tcp or 0))}"
        else:
            link = link or Path("replay.tty")
            # A link that is left over leads nowhere, or to a terminal that has been handed out again.
            if link.exists() and not (link.is_symlink() and link.resolve().is_relative_to("/dev/pts")):
                raise InputError(f"{link} exists, and is left as it is. Name another path with --link")
            port = str((await ports.enter_async_context(on_pty(replay, link))).absolute())
        parts = [f"replies to {replay.requests} different requests"] if replay.requests > 1 else []
        parts += ["replies to one request"] if replay.requests == 1 else []
        parts += [f"{replay.stream_s:.1f} s sent unasked"] if replay.stream_s else []
        print(f"Replaying {' and '.join(parts)} on {port}", flush=True)
        await stop.wait()
