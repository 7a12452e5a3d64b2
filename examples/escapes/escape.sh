#!/usr/bin/env bash
# escape.sh [NUMBER]: runs one escape in a folder of its own, or goes on with it. In a Slurm array it needs no number.
set -euo pipefail
run=${1:-$SLURM_ARRAY_TASK_ID}
mkdir -p "escape-$run"
cd "escape-$run"
if [ ! -e md.tpr ]; then
  { grep -vE '^ *(gen|ld)[-_]seed' ../md.mdp; echo "gen-seed = $run"; echo "ld-seed = $run"; } >md.mdp
  gmx grompp -f md.mdp -c ../conf.gro -p ../topol.top -o md.tpr
fi
gmx mdrun -nt 1 -deffnm md -cpi md.cpt -plumed ../escape.dat
