"""Learning and biasing inside a simulation that Python drives, without PLUMED."""

import ctypes
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ._library import Array, Handle, LowLearnerError, call, forwarding_warnings
from ._prototypes import Frame

_BOLTZMANN = 0.008314462618
"""In kJ/(mol K)."""


@dataclass(frozen=True)
class Step:
    """What a learner makes of one configuration."""

    energy: float
    """The built-in bias, which is 0 without `barrier`, and the wall of a ligand or of reactants."""
    forces: Array
    """Its force on every atom of the system, to be added to the engine's."""
    virial: Array
    """Its derivative by the strain of the box, as a 3 x 3 array. Divided by the volume, that is ASE's stress."""
    components: dict[str, float]
    """Those of the action: `cv-0` and on, `epoch`, and with `barrier` also `bias` and `logweight`."""


class Learner:
    """The action LOWLEARNER, for an engine such as OpenMM or ASE. Use it in a `with` block, which ends the run.

    `atoms` is ATOMS, counted from 1, and `options` are the action's other keywords in lower case, as `ligand`,
    `site`, `solvent` and `reactive` are. The units are multiples of kJ/mol, nm and ps. Files are named after `label`.
    Progress goes to the logger "lowlearner".
    """

    def __init__(
        self,
        atoms: Iterable[int],
        *,
        ligand: Iterable[int] = (),
        site: Iterable[int] = (),
        solvent: Iterable[int] = (),
        reactive: Iterable[int] = (),
        label: str = "ll",
        restart: bool = False,
        time_step: float = 0.0,
        energy_unit: float = 1.0,
        length_unit: float = 1.0,
        time_unit: float = 1.0,
        **options: Any,
    ) -> None:
        numbers = _atom_numbers(atoms, "atoms")
        if numbers.size == 0:
            raise LowLearnerError("atoms must be whole numbers that count from 1, such as range(1, 23)")
        roles = {"ligand": ligand, "site": site, "solvent": solvent, "reactive": reactive}
        partners = [_atom_numbers(listed, role) for role, listed in roles.items()]
        self._rows = np.unique(np.concatenate([numbers, *partners])).astype(int) - 1
        self._last_step: int | None = None
        self._has_ended = False

        settings = Handle("options", "new")
        for name, value in options.items():
            call("options_set", settings, name, ",".join(map(str, value)) if np.ndim(value) == 1 else str(value))
        host = Handle("host", "new", label, "")
        units = (float(energy_unit), float(length_unit), float(time_unit))
        call("host_set_units", host, *units, _BOLTZMANN / energy_unit if energy_unit else 0.0)
        call("host_set_time_step", host, float(time_step))
        call("host_set_restart", host, restart)
        # The last two arguments are an empty list of torsions.
        group = Handle("atoms", "new", numbers, len(numbers), None, 0)
        call("atoms_set_partners", group, *(part for partner in partners for part in (partner, len(partner))))
        with forwarding_warnings():
            self._learner = Handle("learner", "new_with_atoms", settings, Handle("features", "new"), group, host)
        (count,) = call("learner_component_count", self._learner, outputs=(ctypes.c_size_t,))
        self._names = [self._component_name(index) for index in range(count)]

    def _component_name(self, index: int) -> str:
        (name,) = call("learner_component_name", self._learner, index, outputs=(ctypes.c_char_p,))
        return str(name.decode())

    def step(
        self,
        step: int,
        positions: ArrayLike,
        cell: ArrayLike | None = None,
        *,
        masses: ArrayLike | None = None,
        log_weight: float = 0.0,
    ) -> Step:
        """Call it on every step, with a row of `positions` for every atom of the system. A repeated step counts once.

        `cell` has a row for each box vector. `masses`, in Da, tell the elements when features are chosen on the first
        step. `log_weight` is the sum of any other biases over kT.
        """
        if self._has_ended:
            raise LowLearnerError("this learner's with block has ended; make another, with restart=True to go on")
        system = np.asarray(positions, dtype=np.float64)
        needed = self._rows[-1] + 1
        if system.ndim != 2 or system.shape[1] != 3 or len(system) < needed:
            raise LowLearnerError(
                f"positions has the shape {system.shape}; give three for each of {needed} atoms or more"
            )
        own_positions = np.ascontiguousarray(system[self._rows])
        own_masses = np.full(len(self._rows), np.nan)
        if masses is not None:
            own_masses = _shaped(masses, (len(system),), "masses")[self._rows]
        box = np.zeros((3, 3)) if cell is None else _shaped(cell, (3, 3), "cell")
        # All features come from atoms, so there are no arguments, and the frame is no trial of a replica exchange.
        frame = Frame(None, own_positions.ctypes.data, own_masses.ctypes.data, box.ctypes.data, False)

        outputs = np.empty(len(self._names))
        # The three rows after those of the atoms are for the box.
        results = np.empty((len(self._rows) + 3, 3))
        with forwarding_warnings():
            call(
                "learner_step",
                self._learner,
                step,
                ctypes.byref(frame),
                float(log_weight),
                outputs,
                results,
            )
        self._last_step = step

        forces = np.zeros_like(system)
        forces[self._rows] = results[:-3]
        components = dict(zip(self._names, outputs.tolist(), strict=True))
        return Step(components.get("bias", 0.0), forces, results[-3:], components)

    def checkpoint(self) -> None:
        """Call it when the engine writes a checkpoint, so that a restart can return to this step."""
        call("learner_checkpoint", self._learner)

    def __enter__(self) -> "Learner":
        return self

    def __exit__(self, exception: type[BaseException] | None, *_: object) -> None:
        """Ends the run, logs the verdict, and lets go of the files."""
        try:
            if exception is None and self._last_step is not None:
                with forwarding_warnings():
                    call("learner_finish", self._learner, self._last_step)
        finally:
            self._has_ended = True
            self._learner.free()


def _atom_numbers(atoms: Iterable[int], name: str) -> NDArray[np.uintp]:
    """The numbers as the library takes them. `name` is for the message."""
    numbers = np.array(list(atoms))
    if numbers.size > 0 and (numbers.ndim != 1 or numbers.dtype.kind not in "iu" or numbers.min() < 1):
        raise LowLearnerError(f"{name} must be whole numbers that count from 1, such as range(1, 23)")
    return numbers.astype(np.uintp)


def _shaped(values: ArrayLike, shape: tuple[int, ...], name: str) -> Array:
    """The values as a contiguous array, which must have this shape. `name` is for the message."""
    array = np.ascontiguousarray(values, dtype=np.float64)
    if array.shape != shape:
        raise LowLearnerError(f"{name} has the shape {array.shape}; give {shape}")
    return array
