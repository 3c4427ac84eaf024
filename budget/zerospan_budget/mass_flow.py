"""Mass flow: the dry normal flow times the dry normal concentration at the oxygen that was measured."""

from .budget import Budget, Row, Scaling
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
            factor=factor,
            inner=own,
        )
        for own, other, factor in (
            (concentration.renamed("concentration"), flow, None),
            (flow.renamed("flow"), concentration, Scaling(flow.u / flow.value) if flow.value else None),
        )
    )
    parts = (concentration.renamed("concentration"), flow.renamed("flow"))
    return Budget("mass_flow", concentration.value * flow.value * _KG_PER_MG, "kg/h", rows, parts)
