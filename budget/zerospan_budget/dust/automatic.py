"""The budgets of an automatic dust sampler, from the calibration of its subsystems."""

from dataclasses import dataclass, replace

from ..budget import Budget, Row
from ..errors import InputError, Undefined
from ..figures import Figure, Term, product_budget
from ..uncertainty import Percentage, Uncertainty

DEFAULTS = {
    "composition": Uncertainty.parse("expanded", "2 %"),
    "flow_method": Uncertainty.parse("expanded", "6 %"),
    "duct_size": Uncertainty.parse("expanded", "1 %"),
    "mass": Uncertainty.parse("max", "0.5 mg"),
}
# The method expects a certificate for each of these. Without one, the manual method's worst case stands in.
WITHOUT_CERTIFICATE = {
    "barometric_pressure": Uncertainty.parse("expanded", "10 hPa"),
    "static_pressure": Uncertainty.parse("expanded", "2 hPa"),
    "duct_temperature": Uncertainty.parse("expanded", "2 %"),
    "dynamic_pressure": Uncertainty.parse("expanded", "10 %"),
    "velocity": Uncertainty.parse("expanded", "10 %"),
    "humidity": Uncertainty.parse("expanded", "4.4 %"),
    "sample_flow": Uncertainty.parse("max", "5 %"),
    "duration": Uncertainty.parse("expanded", "0.66 %"),
}


def _share(name: str, group: str, uncertainty: Uncertainty, power: float = 1.0) -> Term:
    if not isinstance(uncertainty.amount, Percentage):
        raise InputError(f"{name}: give its uncertainty as a percentage")
    source = str(uncertainty) + (" × 2" if power == 2 else "")
    return Term(name, group, uncertainty.standard("m", 1.0), source, uncertainty.distribution, power)


def _measured(name: str, group: str, figure: Figure, power: float = 1.0) -> Term:
    source = figure.source + (", halved" if abs(power) == 0.5 else "")
    return Term(name, group, figure.relative(name), source, figure.distribution, power)


def _part(name: str, group: str, budget: Budget, power: float = 1.0) -> Term:
    source = f"U {budget.U_percent:.3g} %" + (", halved" if abs(power) == 0.5 else "")
    return Term(name, group, budget.u / budget.value, source, power=power, inner=budget)


def _added(name: str, group: str, figure: Figure, sensitivity: float = 1.0) -> Row:
    return Row(name, group, sensitivity * figure.u, figure.source, distribution=figure.distribution)


def _relative(name: str, *factors: Term) -> Budget:
    return product_budget(name, 100.0, "%", factors)


@dataclass(frozen=True)
class DuctReadings:
    """In Pa and K. `velocity` replaces `dynamic_pressure` if it is certified itself."""

    barometric_pressure: Figure
    static_pressure: Figure
    duct_temperature: Figure
    humidity: Figure | None
    """None for dry gas."""
    dynamic_pressure: Figure | None = None
    velocity: Figure | None = None
    composition: Uncertainty = DEFAULTS["composition"]
    flow_method: Uncertainty = DEFAULTS["flow_method"]
    duct_size: Uncertainty = DEFAULTS["duct_size"]

    def density_parts(self) -> tuple[Budget, Budget, Budget]:
        absolute = self.barometric_pressure.value + self.static_pressure.value
        if absolute <= 0:
            raise Undefined("static_pressure: with the barometric pressure it must be above zero")
        sensors = {"barometric_pressure": self.barometric_pressure, "static_pressure": self.static_pressure}
        rows = tuple(_added(name, "density", figure) for name, figure in sensors.items())
        pressure = Budget("static_pressure", absolute, "Pa", rows)
        humidity = [_measured("humidity", "density", self.humidity)] if self.humidity and self.humidity.value else []
        constant = _relative("gas_constant", *humidity, _share("composition", "density", self.composition))
        density = _relative(
            "density",
            _part("gas_constant", "density", constant, -1),
            _measured("duct_temperature", "density", self.duct_temperature, -1),
            _part("static_pressure", "density", pressure),
        )
        return pressure, constant, density


def flow_budget(flow: float, unit: str, duct: DuctReadings) -> Budget:
    """The volume flow: its part `flow` is δ_w, to which the duct's size is added."""
    parts: tuple[Budget, ...] = duct.density_parts()
    factors = [_share("flow_method", "flow", duct.flow_method)]
    if duct.velocity:
        factors.append(_measured("velocity", "flow", duct.velocity))
    elif (dynamic := duct.dynamic_pressure) and dynamic.value > 0:
        factors += [_measured("dynamic_pressure", "flow", dynamic, 0.5), _part("flow_density", "flow", parts[-1], -0.5)]
        parts += (Budget("dynamic_pressure", dynamic.value, "Pa", (_added("dynamic_pressure", "flow", dynamic),)),)
    else:
        raise Undefined("dynamic_pressure: it must be above zero, or there is no flow")
    velocity = product_budget("flow", flow, unit, factors)
    budget = product_budget("flow", flow, unit, [*factors, _share("duct_size", "flow", duct.duct_size, 2)])
    return replace(budget, parts=(*parts, velocity), approach="emisja")


def concentration_budget(
    per_mg: float,
    mass: Figure,
    sample_flow: Figure,
    duration: Figure,
    duct: DuctReadings,
    sample_density: Uncertainty | None = None,
) -> Budget:
    """`per_mg` is the concentration in mg/m³ that each mg gives, so that a catch of 0 still has a budget."""
    density = duct.density_parts()[-1]
    group = "concentration"
    factors = [
        _measured("sample_flow", group, sample_flow, -1),
        _measured("time", group, duration, -1),
        _part("density", group, density),
        _share("sample_density", group, sample_density, -1)
        if sample_density
        else _part("sample_density", group, density, -1),
    ]
    budget = product_budget(group, per_mg * mass.value, "mg/m³", factors)
    return replace(budget, rows=(*budget.rows, _added("mass", group, mass, per_mg)), approach="emisja")


def with_oxygen(concentration: Budget, factor: float, share: float, source: str, oxygen: Figure) -> Budget:
    """At reference oxygen: `share` is the factor's relative standard uncertainty."""
    corrected = concentration.scaled(factor, concentration.unit)
    term = Term("oxygen", "concentration", -share, source, oxygen.distribution, -1, oxygen.budget)
    return replace(corrected, rows=(*corrected.rows, term.row(corrected.value)))


def emission_budget(concentration: Budget, flow: Budget) -> Budget:
    """In kg/h, from mg/m³ and m³/h at the same conditions, with every row of both."""
    rows = concentration.scaled(flow.value * 1e-6, "kg/h").rows + flow.scaled(concentration.value * 1e-6, "kg/h").rows
    value = concentration.value * flow.value * 1e-6
    return Budget("mass_flow", value, "kg/h", rows, (*flow.parts, concentration), approach="emisja")
