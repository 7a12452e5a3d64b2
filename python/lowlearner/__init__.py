"""Learn collective variables from biased simulations. All the work is done by the LowLearner library."""

from ._library import LowLearnerError, LowLearnerWarning, version
from .colvar import Colvar, read_colvar
from .commands import features, fes, fit, info, project, rank, rates, report, states, timescales
from .ensemble import Difference, Ensemble, Surface
from .estimators import MRSE, DiffusionMap, Estimator, StKE, load
from .learner import Learner, Step
from .results import Features, Ranking, Rates, Report, Result, States, Timescales

__version__ = version()
__all__ = [
    "MRSE",
    "Colvar",
    "Difference",
    "DiffusionMap",
    "Ensemble",
    "Estimator",
    "Features",
    "Learner",
    "LowLearnerError",
    "LowLearnerWarning",
    "Ranking",
    "Rates",
    "Report",
    "Result",
    "StKE",
    "States",
    "Step",
    "Surface",
    "Timescales",
    "features",
    "fes",
    "fit",
    "info",
    "load",
    "project",
    "rank",
    "rates",
    "read_colvar",
    "report",
    "states",
    "timescales",
]
