#!/usr/bin/env bash
# run.sh FOLDER: one line of input on four slow angles with coupled barriers, and a check of all sixteen basins.
set -euo pipefail
here=$(cd "$(dirname "$0")" && pwd)
. "$here/../prepare.sh"
. "$here/../pesmd.sh"
prepare "$here" "${1:?name a folder for the output}"

START="0 0 0 0 0 0" TIME_STEP=0.04 pesmd plumed.dat 1000000
grep -o 'll: bias: .*' plumed.log | tail -n 1
figure "$here/free_energy.py" COLVAR
