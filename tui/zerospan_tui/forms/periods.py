"""Starting, stopping and adding a measuring period."""

from zerospan_budget.display import duration

from ..session import Session
from .campaigns import unused_name
from .form import TIME_HINT, Field, Form, reason_if_ended, time_field


async def start_or_stop(session: Session) -> Form:
    campaign, period = session.open_campaign(), session.live["period"]
    if period and period["running"]:
        text = f"It has run for {duration(period['duration_s'])}."
        return Form(f"Stop period {period['name']}", "period.stop", [time_field()], text=text, verb="stop")
    name = Field("name", "Name", unused_name("P", campaign["period_names"]), required=True)
    return Form("Start a period", "period.start", [name, time_field()], verb="start", then="live")


async def add(session: Session) -> Form:
    campaign = await session.campaign_to_change()
    fields = [
        Field("name", "Name", unused_name("P", (each["name"] for each in campaign["periods"])), required=True),
        Field("start", "From", hint=TIME_HINT, required=True, option="--from"),
        Field("end", "To", hint=TIME_HINT, required=True, option="--to"),
        *reason_if_ended(campaign),
    ]
    return Form(f"Add a period to {campaign['name']}", "period.add", fields, fixed={"campaign": campaign["name"]})
