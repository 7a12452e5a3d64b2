"""The systems that are no peptides: a cluster, a coarse-grained hairpin and a ring."""

from .cluster import Cluster
from .hairpin import Hairpin
from .model import Model
from .ring import Ring

MODELS: dict[str, Model] = {model.name: model for model in [Cluster(), Hairpin(), Ring()]}
