"""The script that people usually write: pymodbus, and an ORM commit for each poll.

It gets the floor's single request and its SQLite settings, so that it differs only in how it stores.
usual.py DATABASE INTERVAL PORT...    An interval of 0 polls flat out.
"""

import sys
import time

from pymodbus.client import ModbusTcpClient
from sqlalchemy import create_engine
from sqlalchemy.orm import DeclarativeBase, Mapped, Session, mapped_column


class Base(DeclarativeBase):
    pass


class Reading(Base):
    __tablename__ = "reading"

    id: Mapped[int] = mapped_column(primary_key=True)
    time: Mapped[float]
    channel: Mapped[int]
    value: Mapped[float]


def main(path: str, interval: float, ports: list[int]) -> None:
    connection = create_engine(f"sqlite:///{path}").connect()
    connection.exec_driver_sql("PRAGMA journal_mode = WAL")
    connection.exec_driver_sql("PRAGMA synchronous = FULL")
    Base.metadata.create_all(connection)
    connection.commit()
    clients = [ModbusTcpClient("127.0.0.1", port=port) for port in ports]
    with Session(connection) as session:
        while True:
            for device, client in enumerate(clients):
                registers = client.read_input_registers(0, count=16).registers
                now, values = time.time(), client.convert_from_registers(registers, client.DATATYPE.FLOAT32)
                session.add_all(Reading(time=now, channel=n, value=value) for n, value in enumerate(values, 8 * device))
                session.commit()
            if interval:
                time.sleep(interval - time.monotonic() % interval)


if __name__ == "__main__":
    main(sys.argv[1], float(sys.argv[2]), [int(port) for port in sys.argv[3:]])
