"""A relay module whose coils let test gas in at the probe, for every analyzer on a sample line."""

from typing import Self

from pydantic import Field, TypeAdapter, ValidationError, field_validator, model_validator

from ..driver import Poll
from ..errors import DriverError
from ..line import Line
from ..reading import Gas, Quality, Reading
from .blocks import Span
from .driver import ModbusDriver
from .settings import Address, ModbusChannel, ModbusInstrument


class ValveModule(ModbusInstrument):
    channels: tuple[ModbusChannel, ...] = Field(default=(), alias="channel")
    sample_line: str = "main"
    zero: Address
    span: Address | dict[str, Address]
    """One coil for whichever cylinder is connected, or a coil for each cylinder id."""
    sample: Address | None = None

    @field_validator("span", mode="before")
    @classmethod
    def _is_a_coil_or_a_table(cls, span: object) -> object:
        try:
            TypeAdapter(list[Address]).validate_python(
                list(span.values()) if isinstance(span, dict) and span else [span]
            )
        except ValidationError:
            raise ValueError(
                "give a coil, or a coil for each cylinder id, such as { NO-880 = 1, CO-160 = 2 }"
            ) from None
        return span

    @model_validator(mode="after")
    def _channels_are_distinct(self) -> Self:
        """Replaces an instrument's need for a channel."""
        return self

    @model_validator(mode="after")
    def _coils_differ(self) -> Self:
        if len(set(self.valve_coils)) < len(self.valve_coils):
            raise ValueError("two valves have the same coil: give each its own")
        return self

    @property
    def valve_coils(self) -> list[int]:
        spans = self.span.values() if isinstance(self.span, dict) else [self.span]
        return [self.zero, *spans, *([] if self.sample is None else [self.sample])]

    def span_coil(self, cylinder: str | None) -> int | None:
        return self.span.get(cylinder or "") if isinstance(self.span, dict) else self.span


class ValveModuleDriver(ModbusDriver):
    """Its one reading has the quality `check` unless the coils stand on sample gas."""

    def __init__(self, settings: ValveModule, line: Line) -> None:
        super().__init__(settings, line)
        self._module = settings
        self._told = Gas.SAMPLE

    async def poll(self) -> Poll:
        module = self._module
        async with self._line.turn(self._exchange):
            held = await self._read_spans(Span("coil", coil, 1) for coil in module.valve_coils)
        on = {span.start for span, bit in held.items() if any(bit)}
        if test_gas := sorted(on - {module.sample}):
            state = f"test gas is open (coil {', '.join(map(str, test_gas))})"
        elif module.sample is not None and not on:
            state = f"the sample valve is shut (coil {module.sample})"
        else:
            return Poll([Reading("valves", 0.0, Quality.OK)])
        fault = (
            f"{state} outside a check, so no reading on sample line {module.sample_line!r} counts: "
            "set it back at the module, or run a check, which ends on sample gas"
        )
        return Poll([Reading("valves", 1.0, Quality.CHECK)], fault if self._told is Gas.SAMPLE else None)

    async def switch_gas(self, gas: Gas, cylinder: str | None = None) -> None:
        module = self._module
        coil = {Gas.SAMPLE: module.sample, Gas.ZERO: module.zero, Gas.SPAN: module.span_coil(cylinder)}[gas]
        if coil is None and gas is Gas.SPAN:
            raise DriverError(
                f"{module.id} has no coil for cylinder {cylinder}: connect it by hand, or add it to `span`"
            )
        self._told = gas
        await self._open_only(coil)
