"""The tabs, in the order of their number keys. A new one is a module here and a name in TABS."""

from .base import Tab
from .budget import BudgetTab
from .campaigns import CampaignsTab
from .check import CheckTab
from .drift import DriftTab
from .dust import DustTab
from .events import EventsTab
from .live import LiveTab

TABS: tuple[type[Tab], ...] = (LiveTab, CheckTab, DriftTab, BudgetTab, CampaignsTab, EventsTab, DustTab)

__all__ = ["TABS", "Tab"]
