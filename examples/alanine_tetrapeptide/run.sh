#!/usr/bin/env bash
# run.sh FOLDER [NANOSECONDS]: learns and biases in one GROMACS run, and lists the phi basins as they are found.
set -euo pipefail
here=$(cd "$(dirname "$0")" && pwd)
. "$here/../prepare.sh"
. "$here/../gromacs.sh"
prepare "$here" "${1:?name a folder for the output}"

vacuum_system 4.2 ACE ALA ALA ALA NME
vacuum_run 2 "${2:-20}" torsions.dat

# A basin counts only when all three angles are well inside it.
awk 'function sign(phi) { return phi > 0.6 && phi < 1.5 ? "+" : phi > -2.9 && phi < -1 ? "-" : "?" }
  !/^#/ { basin = sign($2) sign($3) sign($4) }
  basin ~ /^[-+]+$/ && !seen[basin]++ { printf "%d. %s at %.2f ns\n", ++found, basin, $1 / 1000 }' COLVAR
