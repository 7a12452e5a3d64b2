"""Where things are in the checkout."""

from pathlib import Path

ROOT = Path(__file__).resolve().parents[2]
# scripts/provision/released.sh builds this commit in this folder.
LAST_RELEASE = "fc33c69"
RELEASED = ROOT / ".tools" / "released"
