#!/usr/bin/env bash
# Provides lmp_mpi in .tools/lammps-mpi, with a plumed and an mpirun beside it, since all three must share one MPI.
. "$(dirname "$0")/common.sh"

from_conda_forge lammps-mpi 'lammps ==2025.07.22 cpu*mpi_openmpi*' 'plumed ==2.9.2 mpi_openmpi*'
for program in lmp_mpi plumed mpirun; do
  link_program "$tools/lammps-mpi/bin/$program" "$tools/lammps-mpi"
done
