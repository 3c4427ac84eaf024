"""The drivers by name, and the rules for sharing a port."""

import os
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from itertools import combinations
from typing import Any

from .ak.driver import AkDriver
from .ak.settings import AkChannel, AkInstrument
from .bayern_hessen.driver import BayernHessenDriver
from .bayern_hessen.settings import BayernHessenChannel, BayernHessenInstrument
from .c_link.driver import CLinkDriver
from .c_link.settings import CLinkChannel, CLinkInstrument
from .dcon.driver import DconDriver
from .dcon.settings import DconChannel, DconInstrument
from .driver import Driver
from .eco_physics.driver import EcoPhysicsDriver
from .eco_physics.settings import EcoPhysicsChannel, EcoPhysicsInstrument
from .line import Line
from .modbus.driver import ModbusDriver
from .modbus.settings import ModbusChannel, ModbusInstrument
from .servomex.driver import ServomexDriver
from .servomex.settings import ServomexChannel, ServomexInstrument
from .settings import ChannelSettings, InstrumentSettings
from .text.driver import line_driver
from .text.settings import LineChannel, LineInstrument


@dataclass(frozen=True)
class DriverKind:
    instrument: type[InstrumentSettings]
    channel: type[ChannelSettings]
    build: Callable[[Any, Line], Driver]  # takes an instance of `instrument`


DRIVERS: dict[str, DriverKind] = {
    "modbus": DriverKind(ModbusInstrument, ModbusChannel, ModbusDriver),
    "ak": DriverKind(AkInstrument, AkChannel, AkDriver),
    "bayern-hessen": DriverKind(BayernHessenInstrument, BayernHessenChannel, BayernHessenDriver),
    "c-link": DriverKind(CLinkInstrument, CLinkChannel, CLinkDriver),
    "eco-physics": DriverKind(EcoPhysicsInstrument, EcoPhysicsChannel, EcoPhysicsDriver),
    "servomex": DriverKind(ServomexInstrument, ServomexChannel, ServomexDriver),
    "dcon": DriverKind(DconInstrument, DconChannel, DconDriver),
    "line": DriverKind(LineInstrument, LineChannel, line_driver),
}


def build_driver(settings: InstrumentSettings, line: Line) -> Driver:
    for kind in DRIVERS.values():
        if isinstance(settings, kind.instrument):
            return kind.build(settings, line)
    raise TypeError(f"no driver takes {type(settings).__name__}")


def by_port(instruments: Sequence[InstrumentSettings]) -> list[list[InstrumentSettings]]:
    """Group instruments by the device or network endpoint behind their port."""
    groups: dict[object, list[InstrumentSettings]] = {}
    for each in instruments:
        endpoint = each.endpoint
        groups.setdefault((endpoint.host, endpoint.port) if endpoint else os.path.realpath(each.port), []).append(each)
    return list(groups.values())


def check_sharing(instruments: Sequence[InstrumentSettings]) -> None:
    """Raise ValueError if two instruments on one port cannot share it."""
    for group in by_port(instruments):
        for one, other in combinations(group, 2):
            both = f"{one.id} and {other.id} share {one.port}"
            if one.framing != other.framing:
                raise ValueError(f"{both} but speak {one.framing} and {other.framing}: give each its own port")
            if not (one.shares_port and other.shares_port):
                raise ValueError(f"{both}, but {one.framing} carry no address: give each its own port")
            for key in ("echo",) if one.endpoint else ("baud", "parity", "data_bits", "stop_bits", "echo"):
                if getattr(one, key) != getattr(other, key):
                    raise ValueError(f"{both} but differ in {key}: set the same on both")
            if one.address == other.address:
                raise ValueError(
                    f"{both} and address {one.address}: give each its own address, or make them one instrument"
                )
