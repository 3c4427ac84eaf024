"""The control socket. Whoever may open the file may give commands; there is no network port."""

import asyncio
import json
import logging
import pwd
import socket
import struct
from collections.abc import AsyncIterator
from contextlib import asynccontextmanager, suppress

from zerospan_budget.errors import InputError
from zerospan_records.errors import Failure

from .client import Json
from .commands import Caller, dispatch
from .desk import Desk
from .location import SOCKET_NAME, socket_address

_LONGEST_REQUEST = 32 * 2**20
_CREDENTIALS = struct.Struct("iII")


def account_name(uid: int) -> str:
    try:
        return pwd.getpwuid(uid).pw_name
    except KeyError:
        return f"uid {uid}"


def _peer(writer: asyncio.StreamWriter) -> str | None:
    if not hasattr(socket, "SO_PEERCRED"):
        return None
    credentials = writer.get_extra_info("socket").getsockopt(socket.SOL_SOCKET, socket.SO_PEERCRED, _CREDENTIALS.size)
    return account_name(_CREDENTIALS.unpack(credentials)[1])


async def _answer(desk: Desk, caller: Caller, line: bytes) -> str:
    reply: Json
    try:
        request = json.loads(line)
        name, arguments = str(request["command"]), request.get("arguments", {})
    except (ValueError, TypeError, KeyError, RecursionError):
        return json.dumps({"refused": 'send one line of JSON, such as {"command": "status"}'})
    try:
        return json.dumps({"result": await dispatch(desk, caller, name, arguments)}, allow_nan=False)
    except InputError as error:
        reply = {"refused": str(error)}
    except Failure as error:
        reply = {"failed": str(error)}
    except Exception as error:  # A fault in one command must not stop the logging.
        logging.getLogger("zerospan").exception("The command %s failed", name)
        reply = {"failed": f"the daemon could not do that ({error!r}). Its log has the details"}
    return json.dumps(reply)


@asynccontextmanager
async def serving(desk: Desk) -> AsyncIterator[None]:
    clients: set[asyncio.StreamWriter] = set()

    async def attend(reader: asyncio.StreamReader, writer: asyncio.StreamWriter) -> None:
        clients.add(writer)
        caller = Caller(_peer(writer))
        try:
            with suppress(OSError, ValueError, asyncio.CancelledError):  # ValueError: an endless line
                while line := await reader.readline():
                    writer.write((await _answer(desk, caller, line)).encode() + b"\n")
                    await writer.drain()
        finally:
            for farewell in caller.on_leaving:
                farewell()
            clients.discard(writer)
            writer.close()

    path = desk.config.folder / SOCKET_NAME
    try:
        # The folder's lock is held, so a socket that is there was left by a kill.
        path.unlink(missing_ok=True)
        with socket_address(desk.config.folder) as address:
            server = await asyncio.start_unix_server(attend, address, limit=_LONGEST_REQUEST)
        path.chmod(0o660)
    except OSError as error:
        raise Failure(
            f"{path}: the control socket cannot be made ({error.strerror}). Choose another data_dir"
        ) from None
    try:
        yield
    finally:
        server.close()
        for writer in list(clients):
            writer.close()
        path.unlink(missing_ok=True)
