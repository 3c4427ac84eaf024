"""The commands behind the control socket. With no daemon running, the command line calls the same ones."""

from . import bottles, campaigns, checks, dust_plan, dust_sampling, dust_weighing, history, laboratory, periods, queries  # noqa: F401 (importing registers them)
from .registry import Caller, dispatch

__all__ = ["Caller", "dispatch"]
