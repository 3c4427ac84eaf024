"""A campaign's limits: a field for each channel and for dust, and one line for all the others."""

from zerospan_budget.errors import InputError
from zerospan_budget.units import MASS_FLOW, parse_quantity
from zerospan_daemon.client import Json
from zerospan_records.dust.limits import DUST, mass_flow_key

from .form import Field, Values

PREFIX = "limit "
OTHERS = PREFIX + "*"
_EXAMPLE = "HCl = 10 mg/m3; dust = 2 kg/h; flow = 50000 Nm3/h"


def limit_fields(channels: list[Json], limits: dict[str, str]) -> list[Field]:
    names = [*(each["name"] for each in channels if not each["oxygen"]), DUST]
    hint = "The emission limit with its unit, such as 200 mg/m3"
    others = "; ".join(f"{name} = {limit}" for name, limit in limits.items() if name not in names)
    return [
        *(
            Field(PREFIX + name, f"Limit {name}", limits.get(name, ""), hint, option=f"--limit {name}")
            for name in names
        ),
        Field(OTHERS, "Other limits", others, f"Such as {_EXAMPLE}", option="--limit"),
    ]


def _others(text: str) -> dict[str, str]:
    limits = {}
    for part in filter(str.strip, text.split(";")):
        name, _, limit = (each.strip() for each in part.partition("="))
        if not (name and limit):
            raise InputError(f"--limit: write them as {_EXAMPLE}")
        try:
            by_flow = parse_quantity(limit).unit.kind == MASS_FLOW
        except InputError as error:
            raise InputError(f"--limit: {name}: {error}") from None
        limits[mass_flow_key(name.removesuffix(mass_flow_key(""))) if by_flow else name] = limit
    return limits


def typed_limits(values: Values, earlier_others: str = "") -> dict[str, str]:
    """In the order in which they apply. "SO2" also sets a channel's limit, so the channel's own field comes last."""
    own = {key.removeprefix(PREFIX): value for key, value in values.items() if key.startswith(PREFIX) and key != OTHERS}
    if OTHERS not in values:
        return own
    others = _others(values[OTHERS])
    if twice := next((name for name in others for each in own if name.casefold() == each.casefold()), None):
        raise InputError(f"--limit: the concentration of {twice} has a field of its own")
    return {name: "" for name in _others(earlier_others) if name not in others} | others | own
