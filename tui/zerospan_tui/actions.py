"""The keys that open a form from any tab. A new action is a form and a line here."""

from typing import NamedTuple

from .forms import bottles, campaigns, checks, dust_plan, dust_sampling, lab_checks, periods, remarks
from .forms.form import Opener


class Action(NamedTuple):
    key: str
    what: str
    opener: Opener
    steps: tuple[str, ...] = ()
    """The daemon's next steps that it carries out."""


ACTIONS = (
    Action("c", "start a campaign", campaigns.start, ("campaign.start",)),
    Action("e", "edit the campaign", campaigns.edit),
    Action("E", "end the campaign", campaigns.end, ("campaign.end",)),
    Action("g", "guided check", checks.guided, ("check",)),
    Action("t", "type in a check", checks.typed),
    Action("L", "guided laboratory check", lab_checks.guided),
    Action("T", "type in a laboratory check", lab_checks.typed),
    Action("p", "start or stop a period", periods.start_or_stop, ("period.start", "period.stop")),
    Action("P", "add a past period", periods.add),
    Action("d", "plan a dust run", dust_plan.plan),
    Action("b", "record wash bottles", bottles.add),
    Action("n", "note", remarks.note),
    Action("m", "mark out time", remarks.mark),
    Action("w", "withdraw an entry", remarks.withdraw),
)
STEP_FORMS: dict[str, Opener] = {
    **{step: action.opener for action in ACTIONS for step in action.steps},
    "dust.survey": dust_sampling.survey,
    "dust.edit": dust_plan.settings,
    "dust.leak": dust_sampling.leak,
    "dust.point": dust_sampling.point,
    "dust.finish": dust_sampling.finish,
}
