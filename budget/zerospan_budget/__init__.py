"""The metrology of zerospan: pure functions, with no file, clock or socket."""

from importlib import import_module
from typing import TYPE_CHECKING

from .analyzer import Analyzer, Influence, Interferent, analyzer_budget
from .budget import Budget, Row
from .drift import DriftPair, DriftStatistics, drift_statistics
from .errors import InputError, Undefined
from .mass_flow import mass_flow_budget
from .uncertainty import Uncertainty

if TYPE_CHECKING:
    from .annual import Correlation, Measurement, estimated_source, measured_source, site_budget, unmeasured_source
    from .comparison import LabResult, Round, compare_laboratories
    from .expression import Expression
    from .model import Model, ModelInput, model_budget
    from .monte_carlo_check import monte_carlo
    from .surrogate import fit_surrogate
    from .variation.autocorrelation import autocorrelation
    from .variation.control import moving_range_s, signals
    from .variation.series import ProcessSeries
    from .variation.states import anova
    from .variation.variogram import variogram

__all__ = [
    "Analyzer", "Budget", "Correlation", "DriftPair", "DriftStatistics", "Expression", "Influence", "InputError",
    "Interferent", "LabResult", "Measurement", "Model", "ModelInput", "ProcessSeries", "Round", "Row", "Uncertainty",
    "Undefined", "analyzer_budget", "anova", "autocorrelation", "compare_laboratories", "drift_statistics",
    "estimated_source", "fit_surrogate", "mass_flow_budget", "measured_source", "model_budget", "monte_carlo",
    "moving_range_s", "signals", "site_budget", "unmeasured_source", "variogram",
]  # fmt: skip

# These need NumPy, which the daemon and `zerospan status` must not wait for.
_ON_FIRST_USE = {
    "annual": ("Correlation", "Measurement", "estimated_source", "measured_source", "site_budget", "unmeasured_source"),
    "comparison": ("LabResult", "Round", "compare_laboratories"),
    "expression": ("Expression",),
    "model": ("Model", "ModelInput", "model_budget"),
    "monte_carlo_check": ("monte_carlo",),
    "surrogate": ("fit_surrogate",),
    "variation.autocorrelation": ("autocorrelation",),
    "variation.control": ("moving_range_s", "signals"),
    "variation.series": ("ProcessSeries",),
    "variation.states": ("anova",),
    "variation.variogram": ("variogram",),
}

if not TYPE_CHECKING:

    def __getattr__(name: str) -> object:
        for module, names in _ON_FIRST_USE.items():
            if name in names:
                return getattr(import_module(f".{module}", __name__), name)
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
