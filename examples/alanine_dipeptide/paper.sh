#!/usr/bin/env bash
# paper.sh FOLDER [NANOSECONDS]: the paper's second example, from metadynamics to alanine_dipeptide.png.
set -euo pipefail
here=$(cd "$(dirname "$0")" && pwd)
. "$here/../prepare.sh"
. "$here/../gromacs.sh"
prepare "$here" "${1:?name a folder for the output}"
nanoseconds=${2:-10}

heavy=(1 5 6 7 9 11 15 16 17 19) count=0
for first in "${heavy[@]}"; do
  for second in "${heavy[@]}"; do
    ((first >= second)) || echo "d$((++count)): DISTANCE ATOMS=$first,$second"
  done
done >distances.dat
vacuum_system 3 ACE ALA NME
vacuum_run 1.4 "$nanoseconds" metad.dat

# The first fifth is left out, while the bias is still growing fast.
fit() { lowlearner fit --arg 'd*' --epsilon 0.078 --landmarks 20000 --scale none --json "$@" 2>>fit.log; }
for reweighting in none exact; do
  fit COLVAR --bias metad.rbias --temp 300 --from "$(awk "BEGIN { print 200 * $nanoseconds }")" \
    --reweighting $reweighting --table $reweighting.table >$reweighting.json
done
figure "$here/resample.py"
fit RESAMPLED >resampled.json
figure "$here/plot.py"
