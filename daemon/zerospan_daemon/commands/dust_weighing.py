"""Weighing a run's filter, rinse and blank, usually days after the campaign."""

from typing import Any

from zerospan_budget.errors import InputError
from zerospan_records.dust import entries as d
from zerospan_records.dust.lookup import find_run
from zerospan_records.dust.run import Run
from zerospan_records.files.fields import Name, Text

from ..client import Json
from ..desk import Desk
from .dust_plan import saved
from .registry import Caller, command
from .typed import option, within

_FAR_UNDER_TARE = 10  # standard uncertainties of one weighing
_HEAVIEST_MG = 5e6


def _refuse_lost_weight(run: Run, weighing: d.Weighing) -> None:
    balance = run.sampler.weighing.uncertainty
    noise = max(_FAR_UNDER_TARE * balance.standard("mg", 0.0) if balance else 0.0, 1.0)
    if weighing.gain is not None and weighing.gain < -noise:
        raise InputError(f"--gross is {-weighing.gain:.4g} mg under --tare. Are they swapped, or in the wrong unit?")
    for key in ("rinse", "blank"):
        if (getattr(weighing, key) or 0.0) < -noise:
            raise InputError(f"{option(key)}: it is far under zero. Give the net mass that was gained")


@command("dust.weigh")
async def weigh(
    desk: Desk,
    caller: Caller,
    run: str,
    filter_id: Name | None = None,
    tare: str | None = None,
    gross: str | None = None,
    rinse: str | None = None,
    rinse_shared_with: tuple[str, ...] = (),
    blank: str | None = None,
    campaign: str | None = None,
    reason: Text = "",
) -> Json:
    """It may be given in parts. Changing a part that was given needs a reason."""
    owner, found = find_run(desk.ledger, run, campaign)
    masses = {"tare": tare, "gross": gross, "rinse": rinse, "blank": blank}
    changes: dict[str, Any] = {
        key: within(key, text, "mg", 0 if key in ("tare", "gross") else -_HEAVIEST_MG, _HEAVIEST_MG)
        for key, text in masses.items()
        if text
    }
    if filter_id:
        changes["filter_id"] = filter_id
    if rinse_shared_with:
        others = {find_run(desk.ledger, name, owner.name)[1].seq for name in rinse_shared_with}
        changes["rinse_shared_with"] = tuple(sorted(others - {found.seq}))
    if not changes:
        raise InputError("give at least one of --filter-id, --tare, --gross, --rinse and --blank")
    if gross and not found.finished:
        raise InputError(f"--gross: run {found.name!r} is not finished. Finish it first: zerospan dust finish")
    for key, value in changes.items():
        if getattr(found.weighing, key) not in (None, "", (), value) and not reason:
            raise InputError(f"{option(key)} is already given for {found.name}. Say why it is changed with --reason")
    weighing = found.weighing.model_copy(update=changes)
    if weighing.rinse_shared_with and weighing.rinse is None:
        raise InputError("--rinse-shared-with needs --rinse")
    _refuse_lost_weight(found, weighing)
    if weighing.rinse:
        for other in owner.runs.values():
            theirs = {other.seq, *other.weighing.rinse_shared_with}
            if other is not found and other.weighing.rinse and theirs & {found.seq, *weighing.rinse_shared_with}:
                raise InputError(
                    f"--rinse: the rinse given for {other.name} covers the same run, and would count twice"
                )
    body = d.Weighed(by=caller.user, campaign=owner.seq, run=found.seq, weighing=weighing, reason=reason)
    return await saved(desk, body, f"The weighing is saved, in campaign {owner.name}.")
