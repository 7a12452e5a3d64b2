"""python with_ase.py START STEPS: runs plumed.dat on a molecule at 300 K, with GFN2-xTB."""

import sys

import numpy as np
from ase import io, units
from ase.calculators.plumed import Plumed
from ase.md.langevin import Langevin
from tblite.ase import TBLite

TEMPERATURE, TIME_STEP, FRICTION = 300, 1 * units.fs, 0.005 / units.fs


class PlumedWithMasses(Plumed):  # type: ignore[misc]
    """ASE frees the masses that it has passed before PLUMED reads them, and they tell the elements."""

    def compute_bias(self, *arguments: object) -> object:
        masses = self.atoms.get_masses()
        self.atoms.get_masses = lambda: masses
        return super().compute_bias(*arguments)


def main() -> None:
    atoms = io.read(sys.argv[1])
    atoms.calc = PlumedWithMasses(
        calc=TBLite(method="GFN2-xTB", accuracy=30, verbosity=0),
        input=["INCLUDE FILE=plumed.dat"],
        timestep=TIME_STEP,
        atoms=atoms,
        kT=units.kB * TEMPERATURE,
        log="plumed.log",
    )
    generator = np.random.default_rng(1)
    dynamics = Langevin(atoms, TIME_STEP, temperature_K=TEMPERATURE, friction=FRICTION, fixcm=False, rng=generator)
    with atoms.calc:
        dynamics.run(int(sys.argv[2]))


if __name__ == "__main__":
    main()
