"""What the budget files for dust and for wash bottles have in common."""

from collections.abc import Mapping
from dataclasses import replace

from zerospan_budget.budget import Budget
from zerospan_budget.dust.manual import DEFAULTS, HandledIn, Sampled, manual_budget
from zerospan_budget.figures import Figure
from zerospan_budget.uncertainty import Uncertainty

from .fields import QuantityText, at_key
from .measured import Inputs, Measured, Override, OxygenKeys

_USUAL_AT_METER = (-30, 80)  # °C


class ManualSheet(OxygenKeys):
    gas_volume: Measured
    meter_temperature: Measured
    barometric_pressure: Measured
    handled_in: HandledIn = "field"
    emission_limit: QuantityText | None = None
    probe_loss: Override | None = None
    handling: Override | None = None
    representativeness: Override | None = None

    def budget_of(self, name: str, mass: Figure, defaults: Mapping[str, Uncertainty], inputs: Inputs) -> Budget:
        """Each of `defaults` gives way to the sheet's key of the same name."""
        sampled = Sampled(
            mass,
            inputs.figure("gas_volume", self.gas_volume, "m³", DEFAULTS["gas_volume"]),
            inputs.temperature(
                "meter_temperature", self.meter_temperature, DEFAULTS["meter_temperature"], _USUAL_AT_METER
            ),
            inputs.barometer(self.barometric_pressure, DEFAULTS["barometric_pressure"]),
            *self.oxygen_figures(inputs, DEFAULTS["oxygen"]),
        )
        influences = dict(defaults)
        for row in defaults:
            if override := getattr(self, row):
                with at_key(row):
                    override.uncertainty.standard("mg/m³", 1.0)
                influences[row] = override.uncertainty
        budget = manual_budget(name, sampled, influences)
        return replace(budget, notes=(*inputs.notes, *budget.notes))
