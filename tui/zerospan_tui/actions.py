"""The keys that open a form from any tab. A new action is a form and a line here."""

from typing import NamedTuple

from .forms import campaigns, checks, periods, remarks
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
    Action("p", "start or stop a period", periods.start_or_stop, ("period.start", "period.stop")),
    Action("P", "add a past period", periods.add),
    Action("n", "note", remarks.note),
    Action("m", "mark out time", remarks.mark),
    Action("w", "withdraw an entry", remarks.withdraw),
)
