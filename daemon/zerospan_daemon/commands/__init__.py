"""The commands behind the control socket. With no daemon running, the command line calls the same ones."""

from . import (  # noqa: F401 (importing registers them)
    bottles,
    campaigns,
    checks,
    dust_plan,
    dust_sampling,
    dust_weighing,
    history,
    laboratory,
    logs,
    periods,
    queries,
)
from .registry import Caller, dispatch

__all__ = ["Caller", "dispatch"]
