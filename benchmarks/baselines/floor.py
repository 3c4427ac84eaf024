"""The least that logs these devices safely: asyncio, pymodbus, sqlite3, and one commit a second.

floor.py DATABASE INTERVAL PORT...    An interval of 0 polls flat out.
"""

import asyncio
import sqlite3
import struct
import sys
import time

from pymodbus.client import AsyncModbusTcpClient


async def poll(device: int, port: int, interval: float, rows: list[tuple[float, int, float]]) -> None:
    client = AsyncModbusTcpClient("127.0.0.1", port=port)
    await client.connect()
    while True:
        reply = await client.read_input_registers(0, count=16)
        now, values = time.time(), struct.unpack(">8f", struct.pack(">16H", *reply.registers))
        rows += [(now, channel, value) for channel, value in enumerate(values, 8 * device)]
        if interval:
            await asyncio.sleep(interval - time.monotonic() % interval)


async def main(path: str, interval: float, ports: list[int]) -> None:
    database = sqlite3.connect(path)
    database.execute("PRAGMA journal_mode = WAL")
    database.execute("PRAGMA synchronous = FULL")
    database.execute("CREATE TABLE reading (time REAL, channel INTEGER, value REAL)")
    rows: list[tuple[float, int, float]] = []
    async with asyncio.TaskGroup() as group:
        for device, port in enumerate(ports):
            group.create_task(poll(device, port, interval, rows))
        while True:
            await asyncio.sleep(1)
            with database:
                database.executemany("INSERT INTO reading VALUES (?, ?, ?)", rows)
            rows.clear()


if __name__ == "__main__":
    asyncio.run(main(sys.argv[1], float(sys.argv[2]), [int(port) for port in sys.argv[3:]]))
