"""Learn collective variables from biased simulations. All the work is done by the LowLearner library."""

from ._library import LowLearnerError, LowLearnerWarning, version
from .colvar import Colvar, read_colvar
from .estimators import MRSE, DiffusionMap, Estimator, StKE, load

__version__ = version()
__all__ = [
    "MRSE",
    "Colvar",
    "DiffusionMap",
    "Estimator",
    "LowLearnerError",
    "LowLearnerWarning",
    "StKE",
    "load",
    "read_colvar",
]
