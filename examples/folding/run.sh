#!/usr/bin/env bash
# run.sh FOLDER [STEPS] [KELVIN] [PDB]: unfolds and folds the Go model of a protein in GROMACS, from its beads alone.
# Without a PDB file it takes villin, whose structure comes with OpenMM. SEED picks the random numbers.
set -euo pipefail
here=$(cd "$(dirname "$0")" && pwd)
. "$here/../prepare.sh"
. "$here/../gromacs.sh"
structure=${4:+$(realpath "$4")}
prepare "$here" "${1:?name a folder for the output}"

PYTHONPATH=$examples "${LOWLEARNER_PYTHON:-python3}" -m folding.prepare "${3:-246}" "${2:-2000000}" "${SEED:-1}" \
  ${structure:+"$structure"}
quietly gmx grompp -f md.mdp -o md.tpr
quietly gmx mdrun -nt 1 -deffnm md -tableb table_b0.xvg -plumed plumed.dat
lowlearner states ll.state
