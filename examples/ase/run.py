"""python run.py STEPS: biases four argon atoms at 10 K out of their tetrahedron. Run it again to continue."""

import sys
from pathlib import Path

import numpy as np
from ase import io, units
from ase.calculators.lj import LennardJones
from ase.calculators.plumed import Plumed
from ase.md.langevin import Langevin

TEMPERATURE, TIME_STEP = 10, 30 * units.fs


def main() -> None:
    restarts = Path("last.traj").exists()
    atoms = io.read("last.traj" if restarts else "start.xyz")
    step = atoms.info.get("step", 0)
    atoms.calc = Plumed(
        calc=LennardJones(sigma=3.4, epsilon=0.0103, rc=20),
        input=["INCLUDE FILE=plumed.dat"],
        timestep=TIME_STEP,
        atoms=atoms,
        kT=units.kB * TEMPERATURE,
        log="plumed.log",
        restart=restarts,
    )
    # The calculator counts its calls, and must be told where the last job ended.
    atoms.calc.istep = step
    generator = np.random.default_rng(step)
    dynamics = Langevin(
        atoms, TIME_STEP, temperature_K=TEMPERATURE, friction=0.001 / units.fs, fixcm=False, rng=generator
    )
    with atoms.calc:
        dynamics.run(int(sys.argv[1]))
    last = atoms.copy()
    last.info["step"] = step + dynamics.nsteps
    io.write("last.traj", last)


if __name__ == "__main__":
    main()
