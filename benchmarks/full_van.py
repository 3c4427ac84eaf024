"""A van of Modbus analyzers for the benchmarks: its station file, its servers and its working day."""

import random
from collections.abc import Awaitable, Callable, Iterator, Sequence
from contextlib import ExitStack, contextmanager
from pathlib import Path

import measuring  # noqa: F401 (it puts the tests' support on the path)

from support.stations import write_station

GASES = ("CO", "NOx", "SO2", "O2", "NO", "N2O", "CH4", "NH3")
PERIODS_A_DAY = 8
_HEAD = """
[station]
name = "van-1"
timezone = "Europe/Copenhagen"

[[cylinder]]
id = "MIX"
contents = {{ {contents} }}
max = "2 %"
"""
_INSTRUMENT = """
[[instrument]]
id = "a{number}"
serial_number = "A-{number}"
driver = "modbus"
port = "{port}"
interval = {interval}
channel = [
{channels}
]
"""
_CHANNEL = (
    '{{ id = "{gas}", unit = "{unit}", range = {range}, table = "input", register = {register},'
    ' type = "float32", order = "ABCD" }},'
)


def _unit_and_range(gas: str) -> tuple[str, float]:
    return ("vol%", 25) if gas == "O2" else ("ppm", 200)


def level(gas: str) -> float:
    return 0.3 * _unit_and_range(gas)[1]


def span_gas(gas: str) -> float:
    return 0.8 * _unit_and_range(gas)[1]


def station_file(folder: Path, ports: Sequence[str], channels: int = 8, interval: float = 1) -> Path:
    """One analyzer on each port."""
    contents = ", ".join(f'{gas} = "{span_gas(gas):g} {_unit_and_range(gas)[0]}"' for gas in GASES)
    rows = "\n".join(
        _CHANNEL.format(gas=gas, unit=_unit_and_range(gas)[0], range=_unit_and_range(gas)[1], register=2 * place)
        for place, gas in enumerate(GASES[:channels])
    )
    instruments = (
        _INSTRUMENT.format(number=number, port=port, interval=interval, channels=rows)
        for number, port in enumerate(ports, start=1)
    )
    return write_station(folder, _HEAD.format(contents=contents) + "".join(instruments))


@contextmanager
def analyzers(folder: Path, count: int = 8) -> Iterator[list]:
    # It brings pytest with it, which has no place in a process whose memory is measured.
    from support.libmodbus import LibmodbusServer

    with ExitStack() as stack:
        servers = [stack.enter_context(LibmodbusServer(folder)) for _ in range(count)]
        for server in servers:
            for place, gas in enumerate(GASES):
                server.set_float(2 * place, level(gas))
        yield servers


Ask = Callable[..., Awaitable[dict]]


async def begin_campaign(ask: Ask, name: str, channels: Sequence, noise: random.Random) -> None:
    details = {
        "site": "Benchmark",
        "oxygen_reference": "10 vol%",
        "oxygen_channel": "a1.O2",
        "limits": {"a1.CO": "150 mg/m3"},
    }
    await ask("campaign.start", name=name, details=details)
    await check_each(ask, "before", channels, noise)


async def check_each(ask: Ask, role: str, channels: Sequence, noise: random.Random) -> None:
    """A check for each analyzer."""
    for instrument in dict.fromkeys(channel.instrument for channel in channels):
        own = [channel for channel in channels if channel.instrument == instrument]
        zero = [round(noise.gauss(0, 0.001) * span_gas(each.gas), 3) for each in own]
        span = [round(noise.gauss(1, 0.003) * span_gas(each.gas), 3) for each in own]
        await ask("check.typed", role=role, channels=[each.name for each in own], cylinder="MIX", zero=zero, span=span)


async def work_a_day(
    ask: Ask, name: str, channels: Sequence, noise: random.Random, measure: Callable[[], Awaitable[None]]
) -> None:
    """`measure` lets one period's time pass."""
    await begin_campaign(ask, name, channels, noise)
    for number in range(1, PERIODS_A_DAY + 1):
        await ask("period.start", name=f"p{number}")
        await measure()
        await ask("period.stop")
    await check_each(ask, "after", channels, noise)
    await ask("campaign.end")
