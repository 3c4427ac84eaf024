"""Mass flow: the dry normal flow times the dry normal concentration at the oxygen that was measured."""

from .budget import Budget, Row
from .display import significant

_KG_PER_MG = 1e-6


def mass_flow_budget(concentration: Budget, flow: Budget) -> Budget:
    """From mg/m³ and m³/h at the same conditions, taken as independent."""
    rows = tuple(
        Row(
            own.name,
            "measurement",
            own.u * abs(other.value) * _KG_PER_MG,
            f"{own.value:.6g} {own.unit}, u {significant(own.u)}",
            own.dof,
        )
        for own, other in ((concentration.renamed("concentration"), flow), (flow.renamed("flow"), concentration))
    )
    parts = (concentration.renamed("concentration"), flow.renamed("flow"))
    return Budget("mass_flow", concentration.value * flow.value * _KG_PER_MG, "kg/h", rows, parts)
