"""Running tasks side by side, and making sure that they end."""

import asyncio
from collections.abc import Awaitable
from typing import Any

_TIME_TO_TIDY_S = 2.5


async def stop(*tasks: asyncio.Future[Any]) -> None:
    """Python 3.11's wait_for can swallow a cancellation, so it is repeated."""
    while running := [task for task in tasks if task.cancel()]:
        await asyncio.wait(running, timeout=_TIME_TO_TIDY_S)


async def together(*jobs: Awaitable[None]) -> None:
    """Until one of them fails. Unlike a TaskGroup, this raises that failure itself."""
    tasks = [asyncio.ensure_future(job) for job in jobs]
    try:
        await asyncio.gather(*tasks)
    finally:
        await stop(*tasks)
