#!/usr/bin/env bash
# run.sh FOLDER [STEPS]: binds a guest to a model host in GROMACS, and compares with the exact free energy.
# SEED picks the random numbers.
set -euo pipefail
here=$(cd "$(dirname "$0")" && pwd)
. "$here/../prepare.sh"
. "$here/../gromacs.sh"
prepare "$here" "${1:?name a folder for the output}"

"${LOWLEARNER_PYTHON:-python3}" "$here/cage.py" "${2:-2000000}" "${SEED:-1}"
lowlearner features conf.gro --ligand 38
quietly gmx grompp -f md.mdp -o md.tpr
quietly gmx mdrun -nt 1 -deffnm md -plumed plumed.dat
lowlearner states ll.state
lowlearner fes ll.state -o profile.dat
