"""The gas that the running analyzers saw while a sample was drawn."""

from collections.abc import Sequence
from dataclasses import dataclass

from zerospan_budget.budget import Budget
from zerospan_budget.dust.flow import AIR_MOLAR_MASS, dry_molar_mass
from zerospan_budget.dust.manual import DEFAULTS
from zerospan_budget.errors import Undefined
from zerospan_budget.figures import Figure
from zerospan_budget.gases import gas_key

from ..campaigns.campaign import Campaign
from ..campaigns.ledger import Ledger
from ..campaigns.means import PeriodSums
from ..campaigns.reference import dry_volume_percent, oxygen_channel
from ..campaigns.results import ChannelResult, period_result

# Burning a usual fuel turns about this much of the oxygen that it takes into CO2.
_CO2_PER_O2_USED = 0.85


@dataclass(frozen=True)
class Composition:
    oxygen: Figure | None
    carbon_dioxide: float | None
    """Both in vol% of dry gas."""
    no_oxygen: str | None
    air: float
    warnings: tuple[str, ...] = ()
    too_low: bool = False
    """Oxygen readings over range were left out, which lowers a result at reference oxygen."""

    @property
    def molar_mass(self) -> float:
        if self.oxygen is None and self.carbon_dioxide is None:
            return AIR_MOLAR_MASS
        oxygen = self.oxygen.value if self.oxygen else self.air - (self.carbon_dioxide or 0.0) / _CO2_PER_O2_USED
        estimate = _CO2_PER_O2_USED * max(self.air - oxygen, 0.0)
        return dry_molar_mass(
            max(oxygen, 0.0) / 100, (estimate if self.carbon_dioxide is None else self.carbon_dioxide) / 100
        )

    @property
    def density_warnings(self) -> list[str]:
        if self.oxygen is None and self.carbon_dioxide is None:
            return ["Neither O2 nor CO2 is known, so the density is that of air."]
        return ["CO2 is not measured, so the density takes it from the oxygen."] if self.carbon_dioxide is None else []


def _dry(campaign: Campaign, result: ChannelResult) -> Budget:
    if result.assessment is None:
        raise Undefined(f"{result.name} has no result ({result.no_result})")
    return dry_volume_percent(result.assessment, campaign.details)


def _carbon_dioxide(campaign: Campaign, results: Sequence[ChannelResult]) -> float | None:
    for result in results:
        if gas_key(result.channel.gas) == "co2" and result.assessment:
            try:
                return _dry(campaign, result).value
            except Undefined:
                continue
    return None


def composition_of(
    ledger: Ledger,
    campaign: Campaign,
    sums: PeriodSums | None,
    oxygen: float | None,
    carbon_dioxide: float | None = None,
) -> Composition:
    """Typed values go before the analyzers'. `sums` is None where the sampling's time is not known."""
    results = period_result(ledger, sums).channels if sums else ()
    if carbon_dioxide is None:
        carbon_dioxide = _carbon_dioxide(campaign, results)
    air = campaign.setup.oxygen_in_air
    if oxygen is not None:
        return Composition(Figure.of(oxygen, "vol%", DEFAULTS["oxygen"]), carbon_dioxide, None, air)
    try:
        if sums is None:
            raise Undefined("the time of the sampling is not known")
        name = oxygen_channel(campaign.setup, campaign.details).name
        result = next(each for each in results if each.name == name)
        budget = _dry(campaign, result)
    except Undefined as reason:
        return Composition(None, carbon_dioxide, f"{reason}. Give it with --oxygen", air)
    figure = Figure(
        budget.value, "vol%", budget.u, f"{name}, {budget.value:.4g} vol%, u {budget.u:.2g} vol%", budget=budget
    )
    unchecked = result.drift == "unchecked" and sums.period.end and campaign.details.oxygen_reference is not None
    warnings = [f"The oxygen correction uses {name}, which is unchecked."] if unchecked else []
    if result.assessment and campaign.details.oxygen_reference is not None:
        # The sample's own rows can dilute the doubt, and no period need show this mean of the channel.
        warnings += [
            f"The oxygen correction uses {name}. Its own warning: {each}" for each in result.assessment.budget.doubts
        ]
    if too_low := bool(result.over_range) and campaign.details.oxygen_reference is not None:
        warnings.append(f"{name} was over range at times, so the value at reference oxygen cannot show compliance.")
    return Composition(figure, carbon_dioxide, None, air, tuple(warnings), too_low)
