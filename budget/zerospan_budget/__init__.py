"""The metrology of zerospan: pure functions, with no file, clock or socket.

Only the names below stay compatible from release to release. The sub-modules are internal.
"""

from .analyzer import Analyzer, Influence, Interferent
from .budget import Budget
from .drift import DriftPair, DriftStatistics, drift_statistics
from .errors import InputError, Undefined
from .reading import reading_budget
from .uncertainty import Uncertainty

__all__ = [
    "Analyzer",
    "Budget",
    "DriftPair",
    "DriftStatistics",
    "Influence",
    "InputError",
    "Interferent",
    "Uncertainty",
    "Undefined",
    "drift_statistics",
    "reading_budget",
]
