"""Notes, marked-out time, withdrawals, and pairs taken out of a series."""

from zerospan_budget.display import clock_time
from zerospan_budget.errors import InputError
from zerospan_daemon.client import Json

from ..session import Session
from .form import TIME_HINT, Field, Form, Values, time_field

_REASON = Field("reason", "Reason", hint="It goes into the record", required=True)


async def note(session: Session) -> Form:
    name = session.viewed_campaign or session.open_campaign()["name"]
    fields = [Field("text", "Note", required=True), time_field()]
    return Form(f"Add a note to {name}", "note", fields, fixed={"campaign": name})


async def mark(session: Session) -> Form:
    name, channels = session.viewed_campaign or session.open_campaign()["name"], session.channel_names
    fields = [
        Field("start", "From", hint=TIME_HINT, required=True, option="--from"),
        time_field("end", "To", "--to"),
        _REASON,
        Field("all", "All channels", True),
        *(Field(f"use {each}", each, False, shown=lambda values: not values["all"]) for each in channels),
    ]

    def arguments(values: Values) -> Json:
        chosen = [each for each in channels if values.get(f"use {each}")]
        if not (chosen or values["all"]):
            raise InputError("tick at least one channel")
        return {"start": values["start"], "end": values["end"] or None, "reason": values["reason"], "channels": chosen}

    text = "The readings stay in the record, but count in no mean."
    return Form(f"Mark out time in {name}", "mark", fields, arguments, {"campaign": name}, text)


async def withdraw(session: Session) -> Form:
    campaign = await session.campaign_to_change()
    entries = {
        **{each["entry"]: f"period {each['name']}, {clock_time(each['from'])[5:]}" for each in campaign["periods"]},
        **{
            each["entry"]: f"check {each['role']}, {clock_time(each['from'])[5:]}, {each['cylinder']}"
            for each in campaign["checks"]
        },
        **{each["entry"]: f"dust run {each['name']}, {each['state']}" for each in campaign["runs"]},
        **{
            each["entry"]: f"leak check {each['role']} of {run['name']}, {each['leak_l_min']:.3g} l/min"
            for run in campaign["runs"]
            for each in run["leak_checks"]
        },
        **{each["entry"]: f"wash bottles {each['name']}, {each['state']}" for each in campaign["bottles"]},
        **{each["entry"]: f"mark: {each['reason']}" for each in campaign["marks"]},
        **{each["entry"]: f"note: {each['text']}" for each in campaign["notes"]},
    }
    if not entries:
        raise InputError(f"campaign {campaign['name']} holds nothing that can be withdrawn")
    options = {str(entry): f"{entry} {entries[entry]}" for entry in sorted(entries, reverse=True)}
    return Form(
        f"Withdraw from {campaign['name']}",
        "withdraw",
        [Field("entry", "Entry", next(iter(options)), options=options), _REASON],
        lambda values: values | {"entry": int(values["entry"])},
        text="It stays in the record, but no longer counts.",
        verb="withdraw",
    )


async def judge_pair(channel: str, pair: Json, _: Session) -> Form:
    verb = "restore" if pair["excluded"] else "exclude"
    return Form(
        f"{verb.capitalize()} a pair of {channel}",
        "pair.judge",
        [_REASON],
        fixed={"pair": pair["name"], "excluded": not pair["excluded"]},
        text=f"Campaign {pair['campaign']}: Δ zero {pair['zero_delta']:+z.2f}, Δ span {pair['span_delta']:+z.2f}.",
        verb=verb,
    )
