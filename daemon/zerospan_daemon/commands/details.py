"""A campaign's details as they are typed, checked against the station."""

from typing import Any

from pydantic import StrictBool

from zerospan_budget.dust.manual import METALS, SUBSTANCES
from zerospan_budget.errors import InputError, Undefined
from zerospan_budget.gases import concentration_in, gas_key, molar_mass_of
from zerospan_budget.units import MASS_FLOW, VOLUME_FRACTION, parse_quantity, split_number
from zerospan_records.campaigns.reference import oxygen_channel
from zerospan_records.dust.limits import DUST, FLOW, mass_flow_key
from zerospan_records.entries import Details
from zerospan_records.files.fields import Settings, Text, at_key
from zerospan_records.setup import ChannelSetup, Setup, find_channel


class TypedDetails(Settings):
    """None leaves a detail as it is, and empty text clears it."""

    site: Text | None = None
    source: Text | None = None
    operator: Text | None = None
    load: Text | None = None
    production: Text | None = None
    gas_cleaning: Text | None = None
    accredited: StrictBool | None = None
    oxygen_reference: Text | None = None
    oxygen_channel: Text | None = None
    water: Text | None = None
    water_u: Text | None = None
    limits: dict[Text, Text] | None = None
    """By channel or by gas."""

    def over(self, earlier: Details, setup: Setup) -> Details:
        changes: dict[str, Any] = self.model_dump(exclude_none=True)
        for key, below in (("oxygen_reference", setup.oxygen_in_air), ("water", 100), ("water_u", 100)):
            if key in changes:
                with at_key("--" + key.replace("_", "-")):
                    changes[key] = volume_percent(changes[key], below) if changes[key] else None
        if self.oxygen_channel is not None:
            with at_key("--oxygen-channel"):
                oxygen = (channel for channel in setup.channels if channel.is_oxygen)
                changes["oxygen_channel"] = (
                    find_channel(oxygen, self.oxygen_channel).name if self.oxygen_channel else None
                )
        if self.limits is not None:
            changes["limits"] = _limits(earlier.limits, self.limits, setup)
        return earlier.model_copy(update=changes)


def volume_percent(text: str, below: float) -> float:
    value, unit = split_number(text)
    if unit != "%":
        value = parse_quantity(text, "vol%").to("vol%")
    if not 0 <= value < below:
        raise InputError(f"{text!r} must be at least 0 and under {below:g} vol%")
    return value


def _limited(key: str, setup: Setup) -> dict[str, ChannelSetup | None]:
    """All that a typed name stands for. SO2 may be both a channel's gas and a wash bottle's substance."""
    found: dict[str, ChannelSetup | None] = {
        each.name: each for each in setup.channels if gas_key(each.gas) == gas_key(key)
    }
    # Case tells cobalt from carbon monoxide.
    if key in METALS:
        return {key: None}
    found |= {name: None for name in (DUST, FLOW, *SUBSTANCES) if name.casefold() == key.casefold()}
    return found or {(channel := find_channel(setup.channels, key)).name: channel}


def _limits(earlier: dict[str, str], typed: dict[str, str], setup: Setup) -> dict[str, str]:
    """A limit's unit says whether it is for the concentration or the mass flow."""
    limits = dict(earlier)
    for key, text in typed.items():
        with at_key(f"--limit {key}"):
            limit = parse_quantity(text) if text else None
            plain = key.removesuffix(mass_flow_key(""))
            by_flow = plain != key or bool(limit and limit.unit.kind == MASS_FLOW)
            for name, channel in _limited(plain, setup).items():
                if channel and channel.is_oxygen:
                    raise InputError("oxygen has no emission limit. Did you mean --oxygen-reference?")
                stored_as = mass_flow_key(name) if by_flow else name
                if limit is None:
                    limits.pop(stored_as, None)
                    continue
                if by_flow or name == FLOW:
                    value = limit.to("Nm³/h" if name == FLOW else "kg/h")
                else:
                    unit, molar_mass = (channel.unit, channel.molar_mass) if channel else ("mg/m³", molar_mass_of(name))
                    value = concentration_in(limit, unit, None if name in METALS else molar_mass)
                if value <= 0:
                    raise InputError(f"{text!r} must be above zero")
                by_volume = not (channel or by_flow or name == FLOW) and limit.unit.kind == VOLUME_FRACTION
                limits[stored_as] = f"{value:.12g} mg/m³" if by_volume else str(limit)
    return limits


def details_warnings(details: Details, setup: Setup) -> list[str]:
    warnings = []
    if 0 < (details.oxygen_reference or 0) < 1:
        warnings.append(
            f"The reference oxygen is {details.oxygen_reference:g} vol%. It is in per cent, not a fraction."
        )
    if details.oxygen_reference is not None:
        try:
            oxygen_channel(setup, details)
        except Undefined as reason:
            warnings.append(f"There will be no values at reference oxygen: {reason}.")
    if details.water is None and (wet := [channel.name for channel in setup.channels if channel.wet]):
        warnings.append(
            f"{', '.join(wet)} measures wet gas. Give the water content for values at reference conditions."
        )
    return warnings
