"""The systems that are no peptides: a cluster, a ring, a coarse-grained hairpin and Go models of proteins."""

from folding.structures import barrel, villin

from .cluster import Cluster
from .folding import Folding
from .hairpin import Hairpin
from .model import Model
from .ring import Ring

# A name has about the free energy of unfolding, in kT.
PROTEINS = [
    Folding("villin-5", villin, temperature=246),
    Folding("villin-12", villin, temperature=214),
    Folding("barrel-5", barrel, temperature=265),
    Folding("barrel-12", barrel, temperature=239),
    Folding("barrel-5-from-unfolded", barrel, temperature=265, starts_folded=False),
]
MODELS: dict[str, Model] = {model.name: model for model in [Cluster(), Hairpin(), Ring(), *PROTEINS]}
