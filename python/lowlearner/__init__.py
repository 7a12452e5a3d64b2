"""Learn collective variables from biased simulations. All the work is done by the LowLearner library."""

from ._library import LowLearnerError, LowLearnerWarning, version
from .colvar import Colvar, read_colvar
from .ensemble import Difference, Ensemble, Surface
from .estimators import MRSE, DiffusionMap, Estimator, StKE, load
from .learner import Learner, Step

__version__ = version()
__all__ = [
    "MRSE",
    "Colvar",
    "Difference",
    "DiffusionMap",
    "Ensemble",
    "Estimator",
    "Learner",
    "LowLearnerError",
    "LowLearnerWarning",
    "StKE",
    "Step",
    "Surface",
    "load",
    "read_colvar",
]
