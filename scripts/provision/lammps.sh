#!/usr/bin/env bash
# Provides LAMMPS, unless the user has one with fix plumed. It opens the kernel that PLUMED_KERNEL names.
. "$(dirname "$0")/common.sh"
if user_has lmp; then
  [[ $(lmp -h 2>&1) == *plumed* ]] && exit 0
  echo "$(command -v lmp) has no fix plumed: take it off PATH, or build it with the PLUMED package" >&2
  exit 1
fi

from_conda_forge lammps 'lammps ==2025.07.22 cpu*nompi*' 'plumed ==2.9.2 nompi*'
link_program "$tools/lammps/bin/lmp" "$tools/bin"
