"""The two kinds of probe, each giving one JSON object."""

import math
from collections.abc import Callable
from typing import Any

from ..capture import legible
from ..links import Passage
from ..settings import InstrumentSettings
from .commission import read_out, station_block
from .holders import refuse_if_held
from .plan import Scope
from .registers import Registers
from .search import Search
from .trial import Trial, try_instrument
from .wire import LineSettings, bare_settings

Json = dict[str, Any]


async def probe_instrument(settings: InstrumentSettings, driver: str) -> Json:
    """Raises PortUnavailable."""
    refuse_if_held(settings)
    line = LineSettings(settings.baud, f"{settings.data_bits}{settings.parity}{settings.stop_bits}")
    address = None if settings.sends_unasked else settings.address
    return _link(settings.port, driver, line, address, settings.echo) | _view(await try_instrument(settings))


async def probe_port(scope: Scope, profile: str | None, progress: Callable[[str], None]) -> Json:
    """Raises PortUnavailable."""
    refuse_if_held(bare_settings(scope.port, LineSettings()))
    search = Search(scope, progress)
    sighting = await search.run()
    if sighting is None:
        heard = Trial(traffic=search.traffic, error=None if search.talks and not scope.sends else _why_not(search))
        return _link(scope.port, None, None, None, search.echoed) | _view(heard)
    progress(f"Found {sighting.driver}. Reading it")
    trial = await read_out(sighting, scope)
    trial.traffic = trial.traffic or search.traffic
    if sighting.echo:
        trial.warnings.append("The adapter sends each request back, so the block sets echo = true.")
    block = station_block(sighting, trial, (profile, scope.profile) if profile and scope.profile else None)
    link = _link(sighting.port, sighting.driver, sighting.line, sighting.address, sighting.echo)
    return link | _view(trial) | {"block": block}


def _why_not(search: Search) -> str:
    scope = search.scope
    if search.talks:
        return (
            f"{scope.port} sends by itself, but no lines of text, so nothing was asked. If another logger polls this "
            "line, disconnect it; otherwise give --baud, or --driver to ask all the same"
        )
    if not scope.sends or scope.driver in ("line", "servomex"):
        return f"{scope.port} sent nothing: check the cable and that its output is on, or --listen for longer"
    if search.traffic:
        clue = "Something came back that no driver knows: keep it with --capture FILE"
    elif search.echoed:
        clue = "The adapter echoes, so the port works: check the instrument's power, and try A and B swapped"
    else:
        clue = "Check its power, that its interface is on, and the cable (RS-232 may need a null modem)"
    more = f"\n{search.left} rarer queries are left: raise --within, or give --driver, --baud or --address"
    return f"no instrument answered {search.asked} queries on {scope.port}. {clue}{more if search.left else ''}"


def _link(port: str, driver: str | None, line: LineSettings | None, address: int | None, echo: bool) -> Json:
    baud, framing = line if line and "://" not in port else (None, None)
    return {"port": port, "driver": driver, "baud": baud, "framing": framing, "address": address, "echo": echo}


def _view(trial: Trial) -> Json:
    units = {each.id: each.unit for each in trial.settings.channels} if trial.settings else {}
    return {
        "latency_s": trial.latency_s,
        "traffic": [
            {
                "name": "sent" if passage is Passage.SENT else "received",
                "seconds": seconds,
                "hex": data.hex(" ").upper(),
                "text": legible(data),
            }
            for seconds, passage, data in trial.traffic
        ],
        "channels": [
            {
                "name": each.channel,
                "value": each.value,
                "unit": units.get(each.channel) or None,
                "quality": each.quality,
            }
            for each in trial.readings
        ],
        "registers": [_registers(each) for each in trial.registers],
        "block": None,
        "error": trial.error,
        "warnings": trial.warnings,
    }


def _registers(registers: Registers) -> Json:
    channel = registers.channel
    return {
        "name": channel.id if channel else registers.table,
        "table": registers.table,
        "register": channel.start if channel else None,
        "words": [{"name": str(register), "word": word} for register, word in registers.words.items()],
        "decodings": [
            {
                "name": each.layout,
                "register": each.register,
                "value": each.value if math.isfinite(each.value) else None,
                "plausible": each.plausible,
            }
            for each in registers.decodings
        ],
    }
