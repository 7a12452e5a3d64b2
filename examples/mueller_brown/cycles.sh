#!/usr/bin/env bash
# cycles.sh FOLDER: run, fit, run. Each fit uses all runs so far, and starts from the previous model.
set -euo pipefail
here=$(cd "$(dirname "$0")" && pwd)
. "$here/../prepare.sh"
. "$here/../pesmd.sh"
if [ "$(plumed --no-mpi config module opes)" = "opes off" ]; then
  echo 'this example needs a PLUMED with OPES: run "make optimised", and then ". scripts/optimised.sh"' >&2
  exit 1
fi
prepare "$here" "${1:?name a folder for the output}"

# The start of each run is left out, since OPES is still filling the basin then.
fit() { lowlearner fit "${runs[@]}" --arg p.x,p.y --bias opes.bias --kt 1 --from 100 -o ll.model "$@"; }

pesmd unbiased.dat 30000
mv COLVAR COLVAR.round0
runs=(COLVAR.round0)
fit --weight-power 0 --landmarks 400 >/dev/null
for round in 1 2 3; do
  SEED=$((${SEED:-1} + round)) pesmd cycle.dat 100000
  mv COLVAR COLVAR.round$round
  runs+=(COLVAR.round$round)
  echo "Round $round: $(fit --model ll.model | grep -E '^(samples|change)' | xargs)"
done

# The early rounds were for exploring. The free energy comes from a longer run on the final CVs.
SEED=$((${SEED:-1} + 4)) pesmd cycle.dat 2500000
python3 "$here/free_energy.py" --column opes.bias --tolerance 0.5 COLVAR
