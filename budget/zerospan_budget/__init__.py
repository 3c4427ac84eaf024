"""The metrology of zerospan: pure functions, with no file, clock or socket."""

from .analyzer import Analyzer, Influence, Interferent, analyzer_budget
from .budget import Budget, Row
from .drift import DriftPair, DriftStatistics, drift_statistics
from .errors import InputError, Undefined
from .uncertainty import Uncertainty

__all__ = [
    "Analyzer",
    "Budget",
    "DriftPair",
    "DriftStatistics",
    "Influence",
    "InputError",
    "Interferent",
    "Row",
    "Uncertainty",
    "Undefined",
    "analyzer_budget",
    "drift_statistics",
]
