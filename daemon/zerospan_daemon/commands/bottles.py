"""Wash bottles: the sampling on site, and the laboratory's result later."""

from asyncio import to_thread

from zerospan_budget.dust.manual import SUBSTANCES, HandledIn, is_metal, substance_named
from zerospan_budget.errors import InputError
from zerospan_records.dust import entries as d
from zerospan_records.dust.bottles import bottle_view
from zerospan_records.dust.lookup import find_bottle
from zerospan_records.dust.views import run_results
from zerospan_records.files.fields import Name, Stated, Text, at_key, validated

from ..client import Json
from ..desk import Desk
from .details import volume_percent
from .periods import typed_span
from .registry import Caller, command
from .typed import share, typed_readings, within


def _substance(typed: str) -> str:
    with at_key("--substance"):
        return substance_named(typed)


async def _view(desk: Desk, campaign_seq: int, seq: int) -> Json:
    ledger, archive = desk.ledger, desk.recorder.archive
    campaign = ledger.campaigns[campaign_seq]
    return await to_thread(
        lambda: bottle_view(ledger, archive, campaign, campaign.bottles[seq], run_results(ledger, archive, campaign))
    )


@command("bottle.add")
async def add(
    desk: Desk,
    caller: Caller,
    name: Name,
    substances: tuple[str, ...],
    start: str,
    gas_volume: Name,
    meter_temperature: Name,
    barometric_pressure: Name,
    end: str | None = None,
    oxygen: str | None = None,
    sampler: str | None = None,
    handled_in: HandledIn = "field",
    efficiency: str | None = None,
    stratification: str = "0 %",
    campaign: str | None = None,
    reason: Text = "",
) -> Json:
    owner = desk.campaign_to_change(campaign, reason)
    if any(bottle.name == name for bottle in owner.bottles.values()):
        raise InputError(f"campaign {owner.name!r} already has a sampling {name!r}. Choose another name")
    if not (known := tuple(dict.fromkeys(map(_substance, substances)))):
        raise InputError(f"--substance: missing. Choose from: {', '.join(SUBSTANCES)}")
    if efficiency is None and any(map(is_metal, known)):
        raise InputError("--efficiency: for metals, give each bottle's absorption efficiency, such as 95 %")
    warnings: list[str] = []
    first, last = typed_span(desk, start, end, warnings)
    readings = typed_readings(
        {
            "sample_volume": gas_volume,
            "meter_temperature": meter_temperature,
            "barometric_pressure": barometric_pressure,
        }
    )
    if not readings["sample_volume"]:
        raise InputError("--gas-volume: it must be above zero")
    with at_key("--oxygen"):
        typed_oxygen = volume_percent(oxygen, owner.setup.oxygen_in_air) if oxygen else None
    absorbed = share("efficiency", efficiency) if efficiency else None
    if absorbed is not None and absorbed < 0.5:
        raise InputError(f"--efficiency: {efficiency!r} is under 50 %. Give it in per cent, such as 95 %")
    (entry,) = await desk.recorder.save(
        d.BottleSampled(
            by=caller.user,
            campaign=owner.seq,
            reason=reason,
            name=name,
            substances=known,
            start=first,
            end=last,
            readings=readings,
            sampler=owner.setup.sampler(sampler).id if sampler else None,
            oxygen=typed_oxygen,
            handled_in=handled_in,
            efficiency=absorbed,
            stratification=share("stratification", stratification),
        )
    )
    view = await _view(desk, owner.seq, entry.seq)
    if view["oxygen"] is None and owner.details.oxygen_reference is not None:
        warnings.append("The analyzers give no oxygen for that time. Withdraw the sampling and add it with --oxygen.")
    desk.recorder.event("info", "wash bottle", f"{name} is sampled for {', '.join(known)}.")
    return {
        "message": f"Sampling {name} is saved, and awaits analysis.",
        **view,
        "warnings": warnings + view["warnings"],
    }


@command("bottle.result")
async def result(
    desk: Desk,
    caller: Caller,
    name: str,
    mass: str,
    substance: str | None = None,
    expanded: str | None = None,
    laboratory: Text = "",
    campaign: str | None = None,
    reason: Text = "",
) -> Json:
    """`mass` is all that the bottles held, and may be given as "< x"."""
    owner, bottle = find_bottle(desk.ledger, name, campaign)
    sampled_for = bottle.sampling.substances
    if substance is None and len(sampled_for) > 1:
        raise InputError(f"--substance: say which of {', '.join(sampled_for)} this is")
    analyte = _substance(substance) if substance else sampled_for[0]
    if analyte not in sampled_for and not (is_metal(analyte) and "metals" in sampled_for):
        raise InputError(f"--substance: {name} was sampled for {', '.join(sampled_for)}, not {analyte}")
    if analyte in bottle.analyses and not reason:
        raise InputError(f"{name} already has a result for {analyte}. Say why it is changed with --reason")
    mass_mg = within("mass", mass.strip().removeprefix("<"), "mg", 1e-12, 1e6)
    stated = validated(Stated, {"expanded": expanded} if expanded else {})
    with at_key("--expanded"):
        if stated.uncertainty:
            stated.uncertainty.standard("mg", mass_mg)
    await desk.recorder.save(
        d.BottleAnalysed(
            by=caller.user,
            campaign=owner.seq,
            reason=reason,
            bottle=bottle.seq,
            substance=analyte,
            mass_mg=mass_mg,
            less_than=mass.strip().startswith("<"),
            uncertainty=stated,
            laboratory=laboratory,
        )
    )
    return {
        "message": f"The result for {analyte} is saved, in campaign {owner.name}.",
        **await _view(desk, owner.seq, bottle.seq),
    }


@command("bottle.show", changes=False)
async def show(desk: Desk, _: Caller, name: str, campaign: str | None = None) -> Json:
    owner, bottle = find_bottle(desk.ledger, name, campaign)
    return await _view(desk, owner.seq, bottle.seq)
