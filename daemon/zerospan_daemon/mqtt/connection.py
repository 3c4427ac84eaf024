"""Staying connected to the broker, for the van and the collector alike."""

import asyncio
import logging
import math
import random
import socket
from collections.abc import AsyncIterator, Awaitable, Callable
from contextlib import asynccontextmanager, suppress
from typing import NoReturn

import aiomqtt
from aiomqtt.exceptions import MqttConnectError

from zerospan_budget.errors import InputError

from .broker import Broker

UNTIMED = math.inf
"""A message may take as long as the link needs. The keep-alive finds a dead one."""
FAREWELL_S = 1.0
_KEEP_ALIVE_S, _LONGEST_KEEP_ALIVE_S = 20, 3600
_SLOWEST_LINK = 2000  # bytes a second
_FIRST_PAUSE_S, _LONGEST_PAUSE_S = 0.5, 8.0
_LOGIN_REFUSED = (134, 135)  # bad user name or password, not authorized

# The library logs each dropped message and each failed write. `trouble` says it once.
_quiet = logging.getLogger("zerospan-mqtt")
_quiet.disabled = True
_leaving: set[asyncio.Task[None]] = set()


async def stay_connected(
    broker: Broker,
    username: str,
    identifier: str,
    session: Callable[[aiomqtt.Client], Awaitable[None]],
    trouble: Callable[[str, bool], None],
    *,
    will: aiomqtt.Will | None = None,
    most_queued: int = 0,
    bytes_to_send: Callable[[], int] = int,
) -> NoReturn:
    """`trouble` hears why each attempt ended, and whether that needs a person."""
    pause, loop = _FIRST_PAUSE_S, asyncio.get_running_loop()
    while True:
        began = loop.time()
        try:
            password, tls = await asyncio.to_thread(lambda: (broker.password(), broker.tls_context()))
            client = aiomqtt.Client(
                broker.host,
                broker.port,
                username=broker.username or username,
                password=password,
                identifier=identifier,
                tls_context=tls,
                will=will,
                # The ping waits behind whatever is being sent.
                keepalive=min(_KEEP_ALIVE_S + bytes_to_send() // _SLOWEST_LINK, _LONGEST_KEEP_ALIVE_S),
                max_queued_incoming_messages=most_queued,
                socket_options=[(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)],
                logger=_quiet,
            )
            async with _connected(client):
                await session(client)
        except Exception as error:  # Nothing that goes wrong on this link may stop the logging.
            trouble(*_explained(error, broker))
        pause = _FIRST_PAUSE_S if loop.time() - began > _KEEP_ALIVE_S else min(2 * pause, _LONGEST_PAUSE_S)
        # A fleet that lost its broker at one instant should not come back at one instant.
        await asyncio.sleep(pause * random.uniform(0.5, 1))


@asynccontextmanager
async def _connected(client: aiomqtt.Client) -> AsyncIterator[None]:
    """Left to itself, the library keeps the socket of an attempt that was cancelled or timed out."""
    entering = asyncio.ensure_future(client.__aenter__())

    async def leave() -> None:
        with suppress(Exception):
            await entering
        client.timeout = FAREWELL_S
        with suppress(Exception):
            await client.__aexit__(None, None, None)

    try:
        await asyncio.shield(entering)
        yield
    finally:
        _leaving.add(leaving := asyncio.create_task(leave()))
        leaving.add_done_callback(_leaving.discard)
        if entering.done():
            await asyncio.shield(leaving)


def _explained(error: BaseException, broker: Broker) -> tuple[str, bool]:
    if isinstance(error, MqttConnectError) and error.rc in _LOGIN_REFUSED:
        return f"The broker at {broker} refuses the login. Check the user name and the password.", True
    if isinstance(error, aiomqtt.MqttError) and "CERTIFICATE_VERIFY_FAILED" in str(error):
        return (
            f"The certificate of the broker at {broker} is not trusted. Check the CA file and the clock: {error}",
            True,
        )
    if isinstance(error, aiomqtt.MqttError) and (error.__cause__ or isinstance(error, aiomqtt.MqttCodeError)):
        return f"The connection to the broker at {broker} was lost or turned down.", False
    if isinstance(error, aiomqtt.MqttError | OSError):
        return f"The broker at {broker} cannot be reached: {error}.", False
    return f"{error}." if isinstance(error, InputError) else f"The link failed: {type(error).__name__}: {error}.", True
