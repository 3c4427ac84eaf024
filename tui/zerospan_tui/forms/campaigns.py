"""Starting, editing and ending a campaign."""

from collections.abc import Iterable
from itertools import count

from zerospan_budget.errors import InputError
from zerospan_daemon.client import Json

from ..session import Session
from .form import Field, Form, Values, reason_if_ended, time_field
from .limits import OTHERS, PREFIX, limit_fields, typed_limits

_TEXTS = {
    "site": "The plant",
    "source": "The stack or line",
    "operator": "Who measures",
    "load": "The plant's load, such as 85 %",
    "production": "What the plant makes or burns",
    "gas_cleaning": "The state of the plant's gas cleaning",
}
_NOT_DETAILS = ("name", "rules", "reason")


def unused_name(stem: str, taken: Iterable[str]) -> str:
    names = set(taken)
    return next(name for number in count(1) if (name := f"{stem}{number}") not in names)


def _detail_fields(choices: Json, earlier: Json, rules: str) -> list[Field]:
    def text(key: str, label: str, hint: str) -> Field:
        value = earlier.get(key)
        return Field(key, label, f"{value:.10g}" if isinstance(value, float) else value or "", hint)

    channels = choices["channels"]
    fields = [text(key, key.replace("_", " ").capitalize(), hint) for key, hint in _TEXTS.items()]
    fields += [
        Field("accredited", "Accredited", bool(earlier.get("accredited"))),
        text("oxygen_reference", "Reference O2", "In vol%. Empty for no correction to a reference oxygen"),
    ]
    if len(oxygen := [each["name"] for each in channels if each["oxygen"]]) > 1:
        options = {"": "not chosen"} | {name: name for name in oxygen}
        fields.append(Field("oxygen_channel", "O2 channel", earlier.get("oxygen_channel") or "", options=options))
    if any(each["wet"] for each in channels) or earlier.get("water") is not None:
        fields += [
            text("water", "Water", "In vol%, for the channels that measure wet gas"),
            text("water_u", "Water, u", "Its standard uncertainty in vol%. Empty for the default"),
        ]
    fields += limit_fields(channels, earlier.get("limits", {}))
    return [*fields, Field("rules", "Rule set", rules, options={name: name for name in (*choices["rule_sets"], rules)})]


def _arguments(values: Values, other_limits: str = "") -> Json:
    details = {key: value for key, value in values.items() if key not in _NOT_DETAILS and not key.startswith(PREFIX)}
    limits = typed_limits(values, other_limits)
    return {key: values[key] for key in _NOT_DETAILS if key in values} | {"details": details | {"limits": limits}}


async def start(session: Session) -> Form:
    if campaign := session.live["campaign"]:
        raise InputError(f"campaign {campaign['name']} is still open. Press E to end it")
    taken = [each["name"] for each in (await session.ask("campaign.list"))["campaigns"]]
    choices, suggested = await session.ask("choices"), session.suggested_campaign
    name = suggested.get("name")
    if not name or name in taken:
        name = unused_name(f"{session.live['time'][:10]}-", taken)
    fields = [Field("name", "Name", name, required=True), *_detail_fields(choices, suggested, choices["default_rules"])]
    return Form("Start a campaign", "campaign.start", fields, _arguments, verb="start")


async def edit(session: Session) -> Form:
    campaign = await session.campaign_to_change()
    fields = _detail_fields(await session.ask("choices"), campaign, campaign["rules"]["name"])
    fields += reason_if_ended(campaign)

    def changes(values: Values) -> Json:
        """Only what was changed is sent, so that an edit from another terminal is not undone."""
        changed = {each.key: values[each.key] for each in fields if values[each.key] != each.value}
        if "water" in changed:
            changed["water_u"] = values["water_u"]
        if OTHERS in changed:
            changed |= {key: value for key, value in values.items() if key.startswith(PREFIX)}
        return _arguments(changed, next(str(each.value) for each in fields if each.key == OTHERS))

    return Form(f"Edit {campaign['name']}", "campaign.edit", fields, changes, {"campaign": campaign["name"]})


async def end(session: Session) -> Form:
    campaign = session.open_campaign()
    title, fields, warning = f"End {campaign['name']}", [time_field()], ""
    if owed := campaign["awaiting_check_after"]:
        warning = f"There is no check after the last period for {', '.join(owed)}, so the drift will be unchecked."
        fields.insert(0, Field("anyway", "End it anyway", False, required=True))

    def arguments(values: Values) -> Json:
        return {"at": values["at"] or None}

    return Form(title, "campaign.end", fields, arguments, warning=warning, verb="end", then="campaigns")
