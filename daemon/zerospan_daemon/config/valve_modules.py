"""The [[valve_module]] tables: relay modules that feed test gas to a probe."""

from collections.abc import Collection, Mapping, Sequence
from pathlib import Path
from typing import Any

from zerospan_budget.errors import InputError, suggest
from zerospan_drivers.modbus.valve_module import ValveModule
from zerospan_records.files.fields import Name, Settings, at_key, refuse_unknown_keys, validated

from .instruments import label, located
from .keys import Identifier

_LINK_KEYS = ("port", "address", "interval", "timeout", "baud", "parity", "data_bits", "stop_bits", "echo", "frame_gap")
_COIL_KEYS = ("zero", "span", "sample")


class _Names(Settings):
    id: Identifier
    sample_line: Name = "main"


def read_valve_modules(
    tables: Sequence[Mapping[str, Any]], beside: Path, sample_lines: Collection[str], cylinders: Collection[str]
) -> tuple[ValveModule, ...]:
    modules: dict[str, ValveModule] = {}
    for place, table in enumerate(tables, start=1):
        with at_key(label("valve_module", table, place)):
            module = _read(table, beside)
            if (line := module.sample_line) not in sample_lines:
                raise InputError(f"sample_line: no analyzer is on {line!r}. {suggest(line, sample_lines)}")
            if line in modules:
                raise InputError(f"{modules[line].id} already feeds sample line {line!r}. Keep one module for each")
            for name in module.span if isinstance(module.span, dict) else ():
                if name not in cylinders:
                    raise InputError(f"span: there is no cylinder {name!r}. {suggest(name, cylinders)}")
            modules[line] = module
    return tuple(modules.values())


def _read(table: Mapping[str, Any], beside: Path) -> ValveModule:
    refuse_unknown_keys(table, [*_Names.model_fields, *_LINK_KEYS, *_COIL_KEYS])
    names = validated(_Names, {key: table[key] for key in _Names.model_fields if key in table})
    return validated(ValveModule, located(table, beside) | names.model_dump())
