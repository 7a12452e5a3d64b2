"""python run.py STEPS: runs plumed.dat on start.pdb, in vacuum at 300 K. Run it again to continue."""

import sys
from pathlib import Path

import openmm
from openmm import app, unit
from openmmplumed import PlumedForce

KELVIN = 300
TIME_STEP = 0.002 * unit.picosecond
FRICTION = 1 / unit.picosecond
STEPS_BETWEEN_FRAMES = 250
CHECKPOINT = Path("state.chk")


def main() -> None:
    restarts = CHECKPOINT.exists()
    start = app.PDBFile("start.pdb")
    system = app.ForceField("amber99sb.xml").createSystem(start.topology, constraints=app.HBonds)
    bias = PlumedForce(Path("plumed.dat").read_text())
    # PLUMED gets neither of these from OpenMM itself.
    bias.setTemperature(KELVIN)
    bias.setRestart(restarts)
    system.addForce(bias)

    integrator = openmm.LangevinMiddleIntegrator(KELVIN, FRICTION, TIME_STEP)
    # For so few atoms this platform is the fastest. Leave it out for a real system.
    simulation = app.Simulation(start.topology, system, integrator, openmm.Platform.getPlatformByName("Reference"))
    simulation.context.setPositions(start.positions)
    simulation.context.setVelocitiesToTemperature(KELVIN)
    if restarts:
        simulation.loadCheckpoint(str(CHECKPOINT))
    simulation.reporters.append(app.DCDReporter("run.dcd", STEPS_BETWEEN_FRAMES, append=restarts))
    simulation.step(int(sys.argv[1]))
    simulation.saveCheckpoint(str(CHECKPOINT))


if __name__ == "__main__":
    main()
