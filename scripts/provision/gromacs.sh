#!/usr/bin/env bash
# Provides GROMACS, unless the user has a gmx with a PLUMED interface.
. "$(dirname "$0")/common.sh"
if user_has gmx; then
  [[ $(gmx mdrun -h 2>&1) == *-plumed* ]] && exit 0
  echo "$(command -v gmx) has no -plumed option: take it off PATH, or use GROMACS 2025 or later" >&2
  exit 1
fi

# The other builds without MPI are in double precision, or for CUDA.
from_conda_forge gromacs 'gromacs ==2026.3 nompi_h*'
link_program "$tools/gromacs/bin/gmx" "$tools/bin"
