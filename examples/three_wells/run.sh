#!/usr/bin/env bash
# run.sh FOLDER: the paper's first example, from metadynamics to three_wells.png.
set -euo pipefail
here=$(cd "$(dirname "$0")" && pwd)
. "$here/../prepare.sh"
. "$here/../pesmd.sh"
prepare "$here" "${1:?name a folder for the output}"

START=-2 pesmd metad.dat 500000
for reweighting in none exact; do
  for epsilon in 0.003 0.25; do
    lowlearner fit COLVAR --arg p.x --bias metad.rbias --kt 1 --from 1500 --landmarks 600 --scale none \
      --reweighting $reweighting --epsilon $epsilon --table $reweighting-$epsilon.table -o $reweighting-$epsilon.model \
      --json >$reweighting-$epsilon.json 2>>fit.log
  done
done
figure "$here/plot.py"
