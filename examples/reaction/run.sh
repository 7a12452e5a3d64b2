#!/usr/bin/env bash
# run.sh ase|lammps FOLDER [FEMTOSECONDS]: looks for the reactions of malonaldehyde, with GFN2-xTB or with ReaxFF.
set -euo pipefail
here=$(cd "$(dirname "$0")" && pwd)
. "$here/../prepare.sh"
prepare "$here" "${2:?name an engine, and a folder for the output}"
femtoseconds=${3:-40000}
export OMP_NUM_THREADS=1

if [[ $1 == ase ]]; then
  # The PLUMED from conda-forge needs its own C++ library.
  library=$(dirname "$PLUMED_KERNEL")/libstdc++.so.6
  [[ -e $library ]] || library=
  LD_PRELOAD=$library "${LOWLEARNER_PYTHON:-python3}" "$here/with_ase.py" "$here/malonaldehyde.xyz" "$femtoseconds"
else
  lmp -in "$here/with_reaxff.in" -screen none -var start "$here/malonaldehyde.data" -var femtoseconds "$femtoseconds" \
    -var potentials "${LAMMPS_POTENTIALS:-/usr/share/lammps/potentials}"
fi
lowlearner states ll.state --trajectory run.xyz --length-unit 1
lowlearner fes ll.state --arg distance.1-6-distance.5-6 -o profile.dat
