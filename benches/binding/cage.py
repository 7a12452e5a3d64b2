"""The model host of the example, whose exact answer comes from quadrature."""

import json
from dataclasses import dataclass
from pathlib import Path

from host_guest.cage import Cage
from sampling.gromacs import shell

from .runs import System, binding_figures, lowlearner


@dataclass(frozen=True)
class Caged(System):
    name: str
    cage: Cage
    steps: int

    def methods(self) -> dict[str, str]:
        line = f"ll: LOWLEARNER {self.cage.keywords()} FEATURES=auto BARRIER=60"
        if self.cage.solvent:
            return {"auto": f"{line} {self.cage.solvent_keyword()}", "without-solvent": line}
        return {"auto": line, "long-reach": f"{line} REACH=1.95"}

    def simulate(self, folder: Path, seed: int, method: str) -> None:
        self.cage.write(folder, self.steps, seed)
        shell("quietly gmx grompp -f md.mdp -o md.tpr; quietly gmx mdrun -nt 1 -deffnm md -plumed plumed.dat", folder)

    def compare(self, folder: Path) -> dict[str, object]:
        """Beside a solvent, the outside of the cage binds about as well as the inside, and must not count."""
        figures: dict[str, object] = {"reference": round(self.cage.exact_free_energy(), 2)}
        if self.cage.solvent:
            states = json.loads(lowlearner("states", folder / "ll.state", "--state=inside:separation=:0.25", "--json"))
            figures |= binding_figures(states)
        return figures
