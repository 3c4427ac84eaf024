"""An assessed value at reference conditions, and against its emission limit."""

import math
from collections.abc import Callable
from functools import lru_cache

from zerospan_budget.budget import Budget
from zerospan_budget.copying import replace
from zerospan_budget.errors import InputError, Undefined
from zerospan_budget.gases import concentration_factor, concentration_in
from zerospan_budget.reference import as_dry, as_mass_concentration, at_reference_oxygen
from zerospan_budget.units import parse_quantity

from ..entries import Details
from ..setup import ChannelSetup, Setup
from .assessment import Assessment

UNDETECTABLE = "The detection limit is above the emission limit, so there is no class."


def oxygen_channel(setup: Setup, details: Details) -> ChannelSetup:
    """Raises Undefined where the station has none, or the campaign has not said which."""
    found = [each for each in setup.channels if each.is_oxygen and details.oxygen_channel in (None, each.name)]
    if not found:
        raise Undefined("the station has no O2 channel")
    if len(found) > 1:
        raise Undefined("the station has several O2 channels. Name one with --oxygen-channel")
    return found[0]


def _dry(budget: Budget, channel: ChannelSetup, details: Details) -> Budget:
    if not channel.wet:
        return budget
    if details.water is None:
        raise Undefined(f"{channel.name} measures wet gas, and the campaign has no water content. Give --water")
    return as_dry(budget, details.water / 100, details.water_standard / 100)


def dry_mass_concentration(budget: Budget, channel: ChannelSetup, details: Details) -> Budget:
    """In mg/m³, dry, at the oxygen that was measured."""
    return _dry(as_mass_concentration(budget, channel.molar_mass), channel, details)


def dry_volume_percent(assessment: Assessment, details: Details) -> Budget:
    channel = assessment.basis.channel
    factor = concentration_factor(channel.unit, "vol%", channel.molar_mass)
    return _dry(assessment.budget.scaled(factor, "vol%"), channel, details)


def with_reference(
    assessment: Assessment,
    setup: Setup,
    details: Details,
    oxygen: Assessment | str,
    convert: Callable[[Assessment], tuple[Budget, float]] | None = None,
) -> Assessment:
    """Add the budget at reference conditions and the class. `oxygen` is a reason where there is no value.

    `convert` is a shorter way to that budget and its factor.
    """
    channel = assessment.basis.channel
    if channel.is_oxygen:
        return assessment
    limit = details.limits.get(channel.name) or channel.sheet.emission_limit
    if limit and details.oxygen_reference is None and not channel.wet:
        assessment = replace(assessment, budget=_against(assessment.budget, limit, channel))
    try:
        if convert:
            reference, factor = convert(assessment)
        else:
            reference = to_reference(assessment.budget, channel, setup, details, oxygen)
            factor = to_reference(Budget("", 1.0, channel.unit, ()), channel, setup, details, oxygen).value
    except Undefined as reason:
        return replace(assessment, no_reference=str(reason))
    reference = _against(reference, limit, channel) if limit else reference
    assessment = replace(assessment, reference=reference, reference_factor=factor)
    # "Less than" a figure above the limit shows nothing.
    if assessment.below_detection_limit and (assessment.reference_detection_limit or 0) > (reference.limit or math.inf):
        return replace(assessment, reference=replace(reference, notes=(*reference.notes, UNDETECTABLE))).without_class()
    return assessment


def to_reference(
    budget: Budget, channel: ChannelSetup, setup: Setup, details: Details, oxygen: Assessment | str
) -> Budget:
    dry = dry_mass_concentration(budget, channel, details)
    if details.oxygen_reference is None:
        return dry
    if isinstance(oxygen, str):
        raise Undefined(oxygen)
    return at_reference_oxygen(dry, dry_volume_percent(oxygen, details), details.oxygen_reference, setup.oxygen_in_air)


@lru_cache(maxsize=256)
def _limit_in(limit: str, unit: str, molar_mass: float | None) -> float:
    return concentration_in(parse_quantity(limit), unit, molar_mass)


def _against(budget: Budget, limit: str, channel: ChannelSetup) -> Budget:
    try:
        return replace(budget, limit=_limit_in(limit, budget.unit, channel.molar_mass))
    except InputError as error:
        return replace(budget, notes=(*budget.notes, f"The emission limit cannot be used: {error}."))
