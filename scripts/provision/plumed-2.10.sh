#!/usr/bin/env bash
# Provides .tools/plumed-2.10/plumed, for the tests of that version.
. "$(dirname "$0")/common.sh"

from_conda_forge plumed-2.10 'plumed ==2.10.1 mpi_openmpi*'
link_program "$tools/plumed-2.10/bin/plumed" "$tools/plumed-2.10"
