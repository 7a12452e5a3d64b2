"""prepare.py KELVIN STEPS SEED [PDB]: writes the Go model of a protein for GROMACS, into the working folder.

Without a PDB file it takes villin.
"""

import sys
from pathlib import Path

from .go_model import GoModel
from .structures import read_protein, villin


def main() -> None:
    kelvin, steps, seed, *pdb = sys.argv[1:]
    protein = GoModel(read_protein(Path(pdb[0])) if pdb else villin())
    protein.write(Path.cwd(), protein.positions, steps=int(steps), kelvin=float(kelvin), seed=int(seed))


if __name__ == "__main__":
    main()
