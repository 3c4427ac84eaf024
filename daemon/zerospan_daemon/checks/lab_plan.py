"""The steps of each laboratory check, from what the user asks for."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Annotated

from pydantic import Field

from zerospan_budget.errors import InputError
from zerospan_budget.gases import gas_key
from zerospan_budget.laboratory import LEAST_ZERO_READINGS, require_linearity_gases
from zerospan_budget.units import VOLUME_FRACTION, parse_quantity, parse_share
from zerospan_records.entries import Moment
from zerospan_records.files.fields import Name, Number, QuantityText, Settings, ShareText, at_key
from zerospan_records.laboratory.entries import MIXTURE, LabChecked, LabStep, Test
from zerospan_records.laboratory.results import lab_result
from zerospan_records.setup import ChannelSetup, Setup, find_channel

_GAS_FOR_T90 = (0.5, 0.9)  # of range


class LabRequest(Settings):
    test: Test
    channel: str
    gases: tuple[Annotated[Number, Field(ge=0)], ...] = ()
    """Linearity's, or the converter's NO2, in the channel's unit."""
    interferents: dict[Name, QuantityText] = Field(default_factory=dict)
    expected: dict[Name, QuantityText] = Field(default_factory=dict)
    mixture: bool = False
    cylinder: str | None = None
    no2_share: ShareText = "10 %"


@dataclass(frozen=True)
class LabPlan:
    request: LabRequest
    channel: ChannelSetup
    steps: tuple[LabStep, ...]
    by: str | None

    def check(self, readings: Sequence[float], at: Moment, *, guided: bool) -> LabChecked:
        test, steps = self.request.test, self.steps
        if test == "detection-limit":
            steps = tuple(LabStep(name=f"zero {number}", gas=0.0) for number in range(1, len(readings) + 1))
        if len(readings) != len(steps):
            raise InputError(f"give --reading once for each of: {', '.join(step.name for step in steps)}")
        if test == "response-time" and min(readings) <= 0:
            raise InputError("--reading: a response time is above zero. Give it in seconds")
        check = LabChecked(
            by=self.by,
            channel=self.channel.number,
            test=test,
            at=at,
            guided=guided,
            steps=tuple(
                step.model_copy(update={"reading": value}) for step, value in zip(steps, readings, strict=True)
            ),
            no2_share=parse_share(self.request.no2_share) if test == "converter" else None,
        )
        lab_result(check, self.channel)  # What has no result must not be stored.
        return check


def _interference(request: LabRequest) -> list[LabStep]:
    if not request.interferents or MIXTURE in request.interferents:
        raise InputError('--interferent: name each gas with its concentration, such as "CO2=15 vol%"')
    if unknown := request.expected.keys() - request.interferents.keys():
        raise InputError(f"--expect: {min(unknown)} is not among the interferents")
    steps = [LabStep(name="base gas")]
    for name, text in request.interferents.items():
        with at_key(f"--interferent {name}"):
            tested = parse_quantity(text)
            if tested.unit.kind != VOLUME_FRACTION or tested.value <= 0:
                raise InputError(f"{text!r} must be above zero, in ppm or vol%")
            unit = tested.unit.symbol
            expected = parse_quantity(request.expected[name]).to(unit) if name in request.expected else None
        steps.append(LabStep(name=name, gas=tested.value, unit=unit, expected=expected))
    return steps + [LabStep(name=MIXTURE)] * request.mixture


def _response_time(request: LabRequest, setup: Setup, channel: ChannelSetup) -> list[LabStep]:
    if not (request.cylinder and (gas := setup.cylinder(request.cylinder).value_for(channel))):
        raise InputError(f"--cylinder: name one that holds {channel.gas}")
    if not _GAS_FOR_T90[0] <= gas / channel.range <= _GAS_FOR_T90[1]:
        raise InputError(
            f"--cylinder: T90 needs a gas at 50 to 90 % of range, and this is at {100 * gas / channel.range:.0f} %"
        )
    return [LabStep(name="rise", gas=gas), LabStep(name="fall", gas=gas)]


def _converter(request: LabRequest, channel: ChannelSetup) -> list[LabStep]:
    if gas_key(channel.gas) != "nox":
        raise InputError(f"{channel.name} is no NOx channel, so it has no converter")
    if len(request.gases) != 1 or not request.gases[0]:
        raise InputError(f"--gas: give the NO2 of the test gas, in {channel.unit}")
    if parse_share(request.no2_share) > 1:
        raise InputError("--no2-share: give at most 100 %")
    return [LabStep(name="zero gas", gas=0.0), LabStep(name="NO2", gas=request.gases[0])]


def plan_lab_check(request: LabRequest, setup: Setup, by: str | None) -> LabPlan:
    channel = find_channel(setup.channels, request.channel)
    if max(request.gases, default=0) > channel.range:
        raise InputError(f"--gas: {max(request.gases):g} is above the range of {channel.range:g} {channel.unit}")
    match request.test:
        case "linearity":
            with at_key("--gas"):
                require_linearity_gases(request.gases)
            steps = [LabStep(name=f"{gas:g} {channel.unit}", gas=gas) for gas in request.gases]
        case "interference":
            steps = _interference(request)
        case "response-time":
            steps = _response_time(request, setup, channel)
        case "converter":
            steps = _converter(request, channel)
        case "detection-limit":
            steps = [LabStep(name="zero", gas=0.0)] * LEAST_ZERO_READINGS
    return LabPlan(request, channel, tuple(steps), by)
