"""Binding free energies from the one line, against independent references."""

import sys

from common.checkout import ROOT

# The cage is that of an example.
sys.path.append(str(ROOT / "examples"))
