#!/usr/bin/env bash
# run.sh FOLDER [DMAP|MRSE|STKE]: learns a CV under metadynamics, biases it, and checks the free energy that results.
set -euo pipefail
here=$(cd "$(dirname "$0")" && pwd)
. "$here/../prepare.sh"
. "$here/../pesmd.sh"
prepare "$here" "${1:?name a folder for the output}"
# A CV for biasing must be smooth, and must give the barrier as much of its range as the basins. So its landmarks are
# spread nearly as the biased run was, and count nearly alike.
case ${2:-DMAP} in
  MRSE) sed -i "s/METHOD=DMAP.*/METHOD=MRSE HIDDEN=16 PERPLEXITIES=200 TAU=1000 LANDMARKS=400 WEIGHT_POWER=0/" learn.dat ;;
  STKE) sed -i "s/METHOD=DMAP.*/METHOD=STKE ACTIVATION=silu EPSILON=0.1 SELECT=tempered TAU=30 LANDMARKS=1000 WEIGHT_POWER=0.1/" learn.dat ;;
esac

echo "1. Metadynamics on x and y, while LOWLEARNER learns"
pesmd learn.dat 150000
grep -o 'll: fit [0-9].*' learn.log

echo "2. Metadynamics on the learned CV alone"
# A firm thermostat carries off the work that the hills do.
RELAXATION=0.3 pesmd bias.dat 1000000
python3 "$here/free_energy.py" --column metad.rbias --tolerance 0.5 COLVAR.bias
