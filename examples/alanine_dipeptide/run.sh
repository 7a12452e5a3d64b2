#!/usr/bin/env bash
# run.sh FOLDER [NANOSECONDS] [INPUT]: learns and biases in one GROMACS run, starting in C7eq. SEED picks the run.
set -euo pipefail
here=$(cd "$(dirname "$0")" && pwd)
. "$here/../prepare.sh"
. "$here/../gromacs.sh"
prepare "$here" "${1:?name a folder for the output}"

vacuum_system 3 ACE ALA NME
vacuum_run 1.4 "${2:-5}" "${3:-torsions.dat}"
python3 "$here/crossings.py" COLVAR
