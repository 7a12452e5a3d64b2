#!/usr/bin/env bash
# run.sh FOLDER [KEYWORDS]: learns a CV under metadynamics, biases it, and checks the free energy that results.
# KEYWORDS, such as METHOD=MRSE, replace the choice of method in learn.dat.
set -euo pipefail
here=$(cd "$(dirname "$0")" && pwd)
. "$here/../prepare.sh"
. "$here/pesmd.sh"
prepare "$here" "${1:?name a folder for the output}"
[ -z "${2:-}" ] || sed -i "s/METHOD=DMAP.*/$2/" learn.dat

echo "1. Metadynamics on x and y, while LOWLEARNER learns"
pesmd learn.dat 150000
grep -o 'll: fit [0-9].*' learn.log

echo "2. Metadynamics on the learned CV alone"
pesmd bias.dat 600000
python3 "$here/free_energy.py" --column metad.rbias --tolerance 0.5 COLVAR.bias
