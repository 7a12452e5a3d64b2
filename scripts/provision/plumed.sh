#!/usr/bin/env bash
# Provides PLUMED, unless the user has one.
. "$(dirname "$0")/common.sh"
. "$root/scripts/env.sh"
user_has plumed && exit 0

# Later versions come only with MPI.
from_conda_forge plumed 'plumed ==2.9.2 nompi*'
link_program "$tools/plumed/bin/plumed" "$tools/bin"
