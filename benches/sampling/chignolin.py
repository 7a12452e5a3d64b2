"""chignolin.py FOLDER NANOSECONDS SEED: all-atom chignolin in OpenMM's implicit water, from its atoms alone.

It needs a Python with conda-forge's openmm and openmm-plumed, and in LOWLEARNER_PLUGIN a plugin for their PLUMED. It
starts from the extended chain of YYDPETGTWY. Run it again to go on.
"""

import os
import subprocess
import sys
from pathlib import Path

import openmm
from openmm import app
from openmmplumed import PlumedForce

KELVIN, TIME_STEP, FRICTION = 300, 0.004, 1.0
RESIDUES = ["TYR", "TYR", "ASP", "PRO", "GLU", "THR", "GLY", "THR", "TRP", "TYR"]
STEPS_BETWEEN_CHECKPOINTS = 50_000
# The hydrogen bonds of the hairpin, from the turn outwards: the residues of the nitrogen and of the oxygen.
HAIRPIN = [(7, 3), (3, 8), (10, 1)]
BUILDER = Path(__file__).resolve().parents[2] / "examples" / "build_peptide.py"


def build(force_field: app.ForceField) -> None:
    """Writes start.pdb."""
    lines = subprocess.check_output([sys.executable, BUILDER, *RESIDUES, "NME"], text=True).splitlines()
    atoms = [line for line in lines if line.startswith("ATOM") and "NME" not in line]
    # The last oxygen takes the place of the cap's nitrogen.
    cap = next(line for line in lines if "NME" in line)
    atoms.append(f"{cap[:12]} OXT{atoms[-1][16:30]}{cap[30:54]}")
    Path("built.pdb").write_text("\n".join(atoms) + "\n")
    built = app.PDBFile("built.pdb")
    chain = app.Modeller(built.topology, built.positions)
    chain.addHydrogens(force_field)
    context = openmm.Context(force_field.createSystem(chain.topology), openmm.VerletIntegrator(TIME_STEP))
    context.setPositions(chain.positions)
    openmm.LocalEnergyMinimizer.minimize(context)
    app.PDBFile.writeFile(chain.topology, context.getState(getPositions=True).getPositions(), "start.pdb")


def plumed_input(topology: app.Topology, *, restarts: bool) -> str:
    numbers = {(atom.residue.index + 1, atom.name): atom.index + 1 for atom in topology.atoms()}
    lines = ["RESTART"] if restarts else []
    lines.append(f"LOAD FILE={os.environ['LOWLEARNER_PLUGIN']}")
    for place, (donor, acceptor) in enumerate(HAIRPIN):
        lines.append(f"x{place}: DISTANCE ATOMS={numbers[donor, 'N']},{numbers[acceptor, 'O']}")
    lines.append(f"ll: LOWLEARNER ATOMS=1-{len(numbers)} FEATURES=auto BARRIER=50")
    lines.append("PRINT ARG=(x[0-9]),ll.* STRIDE=250 FILE=COLVAR")
    lines.append(f"FLUSH STRIDE={STEPS_BETWEEN_CHECKPOINTS}")
    return "\n".join(lines)


def main() -> None:
    folder, nanoseconds, seed = sys.argv[1:]
    Path(folder).mkdir(parents=True, exist_ok=True)
    os.chdir(folder)
    force_field = app.ForceField("amber99sbildn.xml", "amber99_obc.xml")
    checkpoint = Path("checkpoint")
    if not checkpoint.exists():
        build(force_field)
    start = app.PDBFile("start.pdb")
    system = force_field.createSystem(start.topology, constraints=app.HBonds, hydrogenMass=3 * openmm.unit.amu)
    bias = PlumedForce(plumed_input(start.topology, restarts=checkpoint.exists()))
    bias.setTemperature(KELVIN)
    system.addForce(bias)
    integrator = openmm.LangevinMiddleIntegrator(KELVIN, FRICTION, TIME_STEP)
    integrator.setRandomNumberSeed(int(seed))
    processor = openmm.Platform.getPlatformByName("CPU")
    simulation = app.Simulation(start.topology, system, integrator, processor, {"Threads": "1"})
    simulation.context.setPositions(start.positions)
    if checkpoint.exists():
        simulation.loadCheckpoint(str(checkpoint))
    while simulation.currentStep * TIME_STEP < 1000 * float(nanoseconds):
        simulation.step(STEPS_BETWEEN_CHECKPOINTS)
        simulation.saveCheckpoint("checkpoint.partial")
        Path("checkpoint.partial").rename(checkpoint)


if __name__ == "__main__":
    main()
