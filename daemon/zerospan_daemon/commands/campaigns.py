"""Starting, editing and ending a campaign; its notes; withdrawing an entry."""

from zerospan_budget.errors import InputError, suggest
from zerospan_records import entries as e
from zerospan_records.files.fields import Name, Text
from zerospan_records.files.rule_sets import RuleSet
from zerospan_records.laboratory.entries import LabWithdrawn

from ..client import Json
from ..desk import Desk
from ..progress import awaiting_check_after, names_of
from .details import TypedDetails, details_warnings
from .registry import Caller, command, done

_UNCHANGED = TypedDetails()


def _rule_set(desk: Desk, name: str) -> RuleSet:
    if name not in desk.config.rule_sets:
        raise InputError(f"--rules: there is no rule set {name!r}. {suggest(name, desk.config.rule_sets)}")
    return desk.config.rule_sets[name]


@command("campaign.start")
async def start(
    desk: Desk,
    caller: Caller,
    name: Name,
    details: TypedDetails = _UNCHANGED,
    rules: str | None = None,
    at: str | None = None,
) -> Json:
    ledger = desk.ledger
    if ledger.open_campaign:
        raise InputError(f"campaign {ledger.open_campaign.name!r} is still open. End it first: zerospan campaign end")
    if any(campaign.name == name for campaign in ledger.campaigns.values()):
        raise InputError(f"there is already a campaign {name!r}. Choose another name")
    checked = details.over(e.Details(), ledger.setup)
    warnings = details_warnings(checked, ledger.setup)
    rule_set = _rule_set(desk, rules or desk.config.default_rules)
    moment = desk.moment(at, "--at", warnings)
    await desk.recorder.save(e.CampaignStarted(by=caller.user, name=name, at=moment, details=checked, rules=rule_set))
    desk.recorder.event("info", "campaign", f"{name} started.")
    return done(f"Campaign {name} has started, under rule set {rule_set.name}.", warnings, name=name)


@command("campaign.edit")
async def edit(
    desk: Desk,
    caller: Caller,
    details: TypedDetails = _UNCHANGED,
    rules: str | None = None,
    campaign: str | None = None,
    reason: Text = "",
) -> Json:
    found = desk.campaign_to_change(campaign, reason)
    checked = details.over(found.details, found.setup)
    rule_set = _rule_set(desk, rules) if rules else found.rules
    if (checked, rule_set) == (found.details, found.rules):
        return done(f"Nothing in campaign {found.name} has changed.", name=found.name)
    await desk.recorder.save(
        e.CampaignEdited(by=caller.user, campaign=found.seq, details=checked, rules=rule_set, reason=reason)
    )
    return done(f"Campaign {found.name} is updated.", details_warnings(checked, found.setup), name=found.name)


@command("campaign.end")
async def end(desk: Desk, caller: Caller, at: str | None = None) -> Json:
    campaign = desk.ledger.campaign(None)
    if desk.check_in_progress:
        raise InputError("a check is in progress. Let it finish, or cancel it: zerospan check cancel")
    if (run := campaign.active_run) and run.begun:
        raise InputError(f"dust run {run.name!r} is not finished. Finish it first: zerospan dust finish")
    warnings: list[str] = []
    moment = desk.moment(at, "--at", warnings)
    running = campaign.running_period
    if moment.tick < max(campaign.start.tick, running.start.tick + 1 if running else campaign.start.tick):
        raise InputError(f"--at: that is before the {'running period' if running else 'campaign'} began. Correct it")
    last = [*(span.end for span in campaign.spans.values()), *(check.end for check in campaign.checks.values())]
    if any(each and each.tick > moment.tick for each in last):
        warnings.append("The end lies before the last of its periods and checks. They count all the same.")
    bodies: list[e.Body] = []
    if running:
        bodies.append(e.PeriodStopped(by=caller.user, campaign=campaign.seq, period=running.seq, end=moment))
        warnings.append(f"Period {running.name} was still running, and is stopped.")
    if unchecked := awaiting_check_after(campaign):
        warnings.append(
            f"There is no check after the last period for {names_of(unchecked)}, so its drift is unchecked."
        )
    statistics = desk.ledger.statistics_to_keep(campaign)
    bodies.append(e.CampaignEnded(by=caller.user, campaign=campaign.seq, at=moment, statistics=statistics))
    await desk.recorder.save(*bodies)
    desk.recorder.event("warning" if warnings else "info", "campaign", " ".join([f"{campaign.name} ended.", *warnings]))
    return done(f"Campaign {campaign.name} has ended.", warnings, name=campaign.name)


@command("note")
async def note(desk: Desk, caller: Caller, text: Text, at: str | None = None, campaign: str | None = None) -> Json:
    if not text:
        raise InputError("the note is empty. Give its text")
    warnings: list[str] = []
    found = desk.ledger.campaign(campaign)
    moment = desk.moment(at, "--at", warnings)
    (entry,) = await desk.recorder.save(e.Note(by=caller.user, campaign=found.seq, at=moment, text=text))
    return done("The note is saved.", warnings, entry=entry.seq)


@command("withdraw")
async def withdraw(desk: Desk, caller: Caller, entry: int, reason: Name) -> Json:
    if entry in desk.ledger.lab_checks.keys() - desk.ledger.lab_withdrawals.keys():
        await desk.recorder.save(LabWithdrawn(by=caller.user, entry=entry, reason=reason))
        return done(f"The laboratory check in entry {entry} is withdrawn. It stays in the record.")
    for campaign in desk.ledger.campaigns.values():
        for kind, items in campaign.withdrawable.items():
            if entry in items:
                if kind == "check" and desk.check_in_progress:
                    raise InputError("a check is in progress. Let it finish first")
                await desk.recorder.save(
                    e.Withdrawal(by=caller.user, campaign=campaign.seq, entry=entry, reason=reason)
                )
                message = f"The {kind} in entry {entry} of {campaign.name} is withdrawn. It stays in the record."
                desk.recorder.event("info", "campaign", f"{message} Reason: {reason}")
                return done(message)
    raise InputError(f"entry {entry} is nothing that can be withdrawn. `zerospan campaign show` gives the numbers")
