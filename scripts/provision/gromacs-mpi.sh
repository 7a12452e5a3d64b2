#!/usr/bin/env bash
# Provides gmx_mpi from Debian 13, since conda-forge builds GROMACS with MPI only for CUDA. It uses this machine's
# Open MPI in place of its own, because an engine must share one with PLUMED.
. "$(dirname "$0")/common.sh"
. "$root/scripts/provision/debian.sh"
user_has gmx_mpi && exit 0

folder=$tools/gromacs-mpi
if [ ! -e "$folder/receipt" ]; then
  echo "Installing GROMACS with MPI from Debian into .tools"
  package='gromacs=2025.2*'
  unpack_debian "$folder" "$package"
  echo "$package" >"$folder/receipt"
fi

mpi=$(realpath "$(mpicxx --showme:libdirs | cut -d' ' -f1)/libmpi.so")
# In double precision, the number of ranks changes only the last digits of a force.
write_launcher "$tools/bin/gmx_mpi" <<END
export GMXLIB="\${GMXLIB:-$folder/usr/share/gromacs/top}"
exec $(loader "$folder") --preload "$mpi" "$folder/usr/bin/gmx_mpi_d" "\$@"
END
