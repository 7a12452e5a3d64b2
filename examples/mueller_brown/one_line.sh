#!/usr/bin/env bash
# one_line.sh FOLDER: learns and biases in one run, and checks the free energy that results.
set -euo pipefail
here=$(cd "$(dirname "$0")" && pwd)
. "$here/../prepare.sh"
. "$here/../pesmd.sh"
prepare "$here" "${1:?name a folder for the output}"

pesmd one_line.dat 1600000
echo "One line of input: $(grep LOWLEARNER one_line.dat)"
python3 "$here/free_energy.py" --column ll.logweight --tolerance 0.3 COLVAR.one_line
