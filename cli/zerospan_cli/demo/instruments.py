"""The simulated van's stack and instruments, served on pseudo-terminals and loopback."""

import asyncio
import math
import signal
from contextlib import AsyncExitStack
from pathlib import Path
from string import Template

from zerospan_budget.errors import InputError
from zerospan_drivers.simulators.ak import AkSimulator
from zerospan_drivers.simulators.gas import Analyzer, Cell, SampleLine
from zerospan_drivers.simulators.modbus import ModbusSimulator
from zerospan_drivers.simulators.sampler import DustSampler
from zerospan_drivers.simulators.sampler_links import SamplerRegisters
from zerospan_drivers.simulators.serve import on_pty, on_tcp

VAN_FILES = Path(__file__).with_name("van")
HISTORY = "published-drift-880.csv"

DUST_MG_M3 = 12.0

_MIXTURE = {"NOx": 880.0, "CO": 160.0, "SO2": 80.0}
_AIR = {"O2": 20.9}
_WARM_AFTER_S = 600


def _stack(seconds: float) -> dict[str, float]:
    """A waste incinerator whose load swings a little."""

    def wave(period: float) -> float:
        return math.sin(2 * math.pi * seconds / period)

    return {
        "NOx": 220 + 9 * wave(71) + 4 * wave(17),
        "CO": 38 - 5 * wave(53) + 2 * wave(13),
        "SO2": 21 + 2 * wave(97),
        "O2": 9.0 + 0.3 * wave(53),
    }


class _WarmingCell(Cell):
    """It drifts fast enough to earn a correction within the demo, then holds, so that a long demo stays in range."""

    def read(self, line: SampleLine) -> float:
        self.gain = 0.975 + 0.045 * math.tanh(line.now() / _WARM_AFTER_S * 2)
        return super().read(line)


def _write_station(folder: Path, **ports: int) -> None:
    station = folder / "van.toml"
    for source in VAN_FILES.iterdir():
        if source.name != station.name:
            (folder / source.name).write_bytes(source.read_bytes())
    # The station file comes last and whole, since the demo takes it as the sign that all is ready.
    draft = station.with_suffix(".draft")
    draft.write_text(
        Template((VAN_FILES / station.name).read_text(encoding="utf-8")).substitute(ports), encoding="utf-8"
    )
    draft.replace(station)


async def serve_van(folder: Path) -> None:
    station = folder / "van.toml"
    if station.exists() and b"simulated = true" not in station.read_bytes():
        raise InputError(f"{station} is a real station's file, and is left as it is. Name another folder")
    folder.mkdir(parents=True, exist_ok=True)
    line = SampleLine(_stack)
    cld = Analyzer(line, [Cell("NOx", t90=1.0, dead_time=0.2, noise=0.5, zero=0.6, gain=1.006, zero_drift=1)], _MIXTURE)
    co = _WarmingCell("CO", t90=1.2, dead_time=0.2, noise=0.15, zero=0.2)
    so2 = Cell("SO2", t90=1.2, dead_time=0.2, noise=0.08, zero=-0.1, gain=0.996, gain_drift=-0.005)
    pma = Analyzer(line, [Cell("O2", t90=0.8, dead_time=0.2, noise=0.01, zero=0.02, gain_drift=0.003)], _AIR)
    stop = asyncio.Event()
    for number in (signal.SIGTERM, signal.SIGINT, signal.SIGHUP):
        asyncio.get_running_loop().add_signal_handler(number, stop.set)
    async with AsyncExitStack() as ports:
        await ports.enter_async_context(on_pty(AkSimulator(cld), folder / "cld.tty"))
        ndir = ModbusSimulator({1: Analyzer(line, [co, so2], _MIXTURE)})
        await ports.enter_async_context(on_pty(ndir, folder / "ndir.tty"))
        # An automatic sampler, which holds the isokinetic flow of its 8 mm nozzle by itself.
        sampler = DustSampler(concentration=DUST_MG_M3, carbon_dioxide=10.1)
        sampler.running = True
        await ports.enter_async_context(on_pty(ModbusSimulator({1: SamplerRegisters(sampler)}), folder / "dust.tty"))
        _write_station(folder, oxygen_port=await ports.enter_async_context(on_tcp(ModbusSimulator({1: pma}, "tcp"))))
        print(f"Simulated instruments are running. Log them with: zerospan run -c {station}", flush=True)
        await stop.wait()
