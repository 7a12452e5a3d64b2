#!/usr/bin/env bash
# run.sh FOLDER: one line of input on four slow angles with coupled barriers, and a check of all sixteen basins.
set -euo pipefail
here=$(cd "$(dirname "$0")" && pwd)
. "$here/../prepare.sh"
prepare "$here" "${1:?name a folder for the output}"

# Langevin dynamics of two atoms that do not feel each other.
printf '%s\n' 2 "6.283185307179586 6.283185307179586 6.283185307179586" "Ar 0 0 0" "Ar 0 3 3" >start.xyz
printf '%s\n' "inputfile start.xyz" "outputfile end.xyz" "temperature 1" "tstep 0.06" "friction 0.3" "epsilon 0" \
  "nstep 1600000" "nconfig 1600000 frames.xyz" "nstat 1600000 energies" "idum ${SEED:-1}" >simplemd.in
plumed --no-mpi simplemd <simplemd.in >plumed.log || { tail -n 20 plumed.log >&2; exit 1; }
grep -o 'll: bias: .*' plumed.log | tail -n 1
figure "$here/free_energy.py" COLVAR
