"""From an instrument that was found to its values and its block for the station file."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

from ..modbus.settings import ModbusInstrument
from .decodings import Decoding, likeliest_floats, twin_of
from .plan import Scope
from .registers import Registers, RegisterTable, survey
from .sighting import Seen, Sighting
from .tables import Noted, block, settings_from
from .trial import Trial, try_instrument, watching

_SURVEYED = 40
_COUNT = 4
_USUAL = {"data_bits": 8, "parity": "none", "stop_bits": 1}
_ID = Noted(None, 'the gas, in quotes, such as "CO"')
_UNIT = Noted(None, '"ppm", "ppb", "vol%" or "mg/m³"')
_RANGE = Noted(None, "full scale, in that unit")
_UNKNOWN_REGISTER = {
    "table": Noted(None, '"input" or "holding"'),
    "register": Noted(None, "counted from 0"),
    "type": Noted(None, 'such as "int16"; add `scale` or `order` to suit'),
}


async def read_out(sighting: Sighting, scope: Scope) -> Trial:
    """Read it with its own driver. For Modbus without a profile, this also fills in the sighting's values."""
    timeout = {"timeout": 2 * scope.wait} if scope.wait > 0.25 and sighting.address is not None else {}
    if scope.profile:
        # The profile knows its own layout. Only what is set on the unit itself is kept.
        sighting.keys = {key: value for key, value in sighting.keys.items() if key in ("checksum", "timeout")}
    sighting.keys |= timeout
    if scope.profile:
        sighting.driver = scope.profile["driver"]
        return await try_instrument(settings_from({**scope.profile, **sighting.table}))
    surveyed = Trial()
    if sighting.driver == "modbus":
        with watching(surveyed.traffic):
            surveyed.registers = await _survey(sighting, scope)
        sighting.values = [seen for each in surveyed.registers for seen in _floats(each)]
    if not sighting.values:
        surveyed.error = _no_values(sighting, surveyed.registers)
        return surveyed
    channels = [{"id": each.name, **each.keys} | ({"unit": each.unit} if each.unit else {}) for each in sighting.values]
    table = sighting.table | {"channel": channels}
    if sighting.driver == "dcon":
        # What the signal stands for is not known, so it is shown as it is.
        table |= {"check_input_range": False, "channel": [each | {"signal": (0, 20), "range": 20} for each in channels]}
    trial = await try_instrument(settings_from(table), neighbours=False)
    trial.registers = surveyed.registers
    if trial.registers:
        trial.warnings.append("Modbus does not say what a register holds. Compare each value with the display.")
    for twin in filter(None, (twin_of(each.decodings) for each in trial.registers)):
        trial.warnings.append(
            f'register = {twin.register} with order = "{twin.order}", and so on for each channel, fits as well and '
            "differs by under 1 %. Take the layout from the manual, or compare every digit with the display."
        )
    if sighting.driver == "line":
        trial.warnings.append("The fields are worked out from one line. Compare each value with the display.")
    return trial


async def _survey(sighting: Sighting, scope: Scope) -> list[Registers]:
    any_channel = {"id": "none", "table": "input", "register": 0, "type": "uint16"}
    settings = settings_from(sighting.table | {"channel": [any_channel]})
    assert isinstance(settings, ModbusInstrument)
    start = scope.register or 0
    span = range(start, min(start + (scope.count or (_SURVEYED if scope.register is None else _COUNT)), 0x10000))
    tables: tuple[RegisterTable, ...] = (scope.table,) if scope.table else ("input", "holding")
    found = []
    for table in tables:
        registers = await survey(settings, table, span)
        found += [registers] if registers.words else []
        if likeliest_floats(registers.decodings):
            break
    return found


def _floats(registers: Registers) -> list[Seen]:
    def keys(each: Decoding) -> dict[str, Any]:
        return {"table": registers.table, "register": each.register, "type": each.type, "order": each.order}

    return [Seen(f"{registers.table} {each.register}", keys(each)) for each in likeliest_floats(registers.decodings)]


def _no_values(sighting: Sighting, registers: list[Registers]) -> str | None:
    if registers:
        return None
    if sighting.driver == "modbus":
        return "it answers, but refuses these registers: name others from its manual with --register and --table"
    return "no number was found in what it sends: see its manual, and the instruments page of the docs"


def station_block(sighting: Sighting, trial: Trial, profile: tuple[str, Mapping[str, Any]] | None) -> str:
    keys = sighting.table
    if sighting.is_serial:
        # A relative path in the station file would start from that file's folder.
        keys["port"] = str(Path(sighting.port).absolute())
    stated = profile[1] if profile else {}
    keys = {key: value for key, value in keys.items() if key in stated or (key, value) not in _USUAL.items()}
    head = {"id": Noted("analyzer", "any short name"), "serial_number": Noted(None, "from its plate, in quotes")}
    if profile:
        del keys["driver"]
        blanks = [
            {"id": each["id"]} | {key: note for key, note in (("unit", _UNIT), ("range", _RANGE)) if key not in each}
            for each in stated["channel"]
            if "role" not in each
        ]
        return block(head | {"profile": profile[0]} | keys, [each for each in blanks if len(each) > 1])
    read = {each.channel: each.value for each in trial.readings}
    unknown = _UNKNOWN_REGISTER if sighting.driver == "modbus" else {"field": Noted(None, "its place, from 1")}
    channels = [_channel(each, read.get(each.name), sighting.driver) for each in sighting.values]
    return block(head | keys, channels or [{"id": _ID, "unit": _UNIT, "range": _RANGE} | unknown])


def _channel(seen: Seen, value: float | None, driver: str) -> dict[str, Any]:
    keys = dict(seen.keys)
    if value is not None:
        last = next(reversed(keys))
        doubt = ": compare with the display" if driver == "modbus" else ""
        keys[last] = Noted(keys[last], f"reads {value:.6g} {seen.unit}".rstrip() + doubt)
    if driver == "dcon":
        keys["signal"] = Noted(None, "at 0 and at full scale, such as [4, 20]")
    return {
        "id": Noted(None, f"the gas, in quotes; it says {seen.label}") if seen.label else _ID,
        "unit": Noted(None, f"in quotes; it sends {seen.unit}") if seen.unit and driver != "dcon" else _UNIT,
        "range": _RANGE,
    } | keys
