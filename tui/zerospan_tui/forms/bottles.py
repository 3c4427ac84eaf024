"""Recording a wash-bottle sampling."""

import re

from zerospan_budget.dust.manual import SUBSTANCES
from zerospan_daemon.client import Json

from ..session import Session
from .campaigns import unused_name
from .dust_fields import HANDLED_IN, UNIT_NEEDED, reading_field
from .form import TIME_HINT, Field, Form, Values, filled, reason_if_ended, time_field


async def add(session: Session) -> Form:
    campaign = await session.campaign_to_change()
    meters = {"": "one with no certificate"} | {each["name"]: each["name"] for each in session.live["samplers"]}
    fields = [
        Field("name", "Name", unused_name("B", (each["name"] for each in campaign["bottles"])), required=True),
        Field("substances", "Substances", "", f"One or more of {', '.join(SUBSTANCES)}", True, option="--substance"),
        Field("start", "From", hint=TIME_HINT, required=True, option="--from"),
        time_field("end", "To", "--to"),
        Field("gas_volume", "Gas volume", hint=f"At the meter. {UNIT_NEEDED}, such as 60 l", required=True),
        reading_field("meter_temperature", required=True),
        reading_field("barometric_pressure", required=True),
        Field("oxygen", "O2", hint="Empty for the analyzer's mean over that time", unit="vol%"),
        Field("sampler", "Gas meter", hint="A sampler brings its certificates", options=meters),
        Field("handled_in", "Handled in", "field", options=HANDLED_IN),
        Field("efficiency", "Absorption", hint="Each bottle's efficiency. Needed for metals", unit="%"),
        Field("stratification", "Stratification", hint="Empty for a well-mixed duct", unit="%"),
        *reason_if_ended(campaign),
    ]

    def arguments(values: Values) -> Json:
        return filled(values, *values) | {"substances": re.findall(r"[^\s,;]+", values["substances"])}

    title, fixed = f"Wash bottles in {campaign['name']}", {"campaign": campaign["name"]}
    return Form(title, "bottle.add", fields, arguments, fixed)
