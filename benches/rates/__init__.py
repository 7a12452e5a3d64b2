"""Times of escape, against exact ones and unbiased runs."""

import sys

from common.checkout import ROOT

# The cage is that of an example.
sys.path.append(str(ROOT / "examples"))
