"""`make bench-sampling`: free energies of small peptides by our bias and its peers, against parallel tempering."""

import sys

from common.checkout import ROOT

# The chains of beads are those of an example.
sys.path.append(str(ROOT / "examples"))
