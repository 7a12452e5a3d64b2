"""The systems that are no peptides: a cluster, a ring, a coarse-grained hairpin and Go models of proteins."""

from .cluster import Cluster
from .folding import Folding
from .hairpin import Hairpin
from .model import Model
from .ring import Ring
from .structures import barrel, villin

# A name has about the free energy of unfolding, in kT.
PROTEINS = [
    Folding("villin-5", villin, temperature=251),
    Folding("villin-12", villin, temperature=218),
    Folding("barrel-5", barrel, temperature=277),
    Folding("barrel-12", barrel, temperature=248),
    Folding("barrel-5-from-unfolded", barrel, temperature=277, starts_folded=False),
]
MODELS: dict[str, Model] = {model.name: model for model in [Cluster(), Hairpin(), Ring(), *PROTEINS]}
