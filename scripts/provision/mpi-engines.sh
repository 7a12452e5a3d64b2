#!/usr/bin/env bash
# Provides gmx_mpi and lmp_mpi, from Debian 13. Both use this machine's Open MPI in place of their own, because an engine
# must share one with PLUMED.
. "$(dirname "$0")/common.sh"
. "$root/scripts/provision/debian.sh"
. "$root/scripts/env.sh"
preload="--preload \"$(realpath "$(mpicxx --showme:libdirs | cut -d' ' -f1)/libmpi.so")\""

if ! command -v gmx_mpi >/dev/null; then
  folder=$tools/gromacs
  [ -d "$folder" ] || unpack_debian "$folder" 'gromacs=2025.2*'
  # In double precision, the number of ranks changes only the last digits of a force.
  write_launcher "$tools/bin/gmx_mpi" <<END
export GMXLIB="\${GMXLIB:-$folder/usr/share/gromacs/top}"
exec $(loader "$folder") $preload "$folder/usr/bin/gmx_mpi_d" "\$@"
END
fi

command -v lmp_mpi >/dev/null && exit 0
echo "Installing LAMMPS with MPI into .tools"
folder=$tools/lammps-mpi
unpack_debian "$folder" liblammps0t64
# This build has neither fix plumed nor plugins, so the fix is compiled into a main program of our own.
lammps_source --strip-components=2 '*/src/PLUMED/fix_plumed.*' '*/src/*.h'
# Without -fPIC, that program would get copies of MPI's constants, and PLUMED the originals.
mpicxx -std=c++17 -fPIC -w -DOMPI_SKIP_MPICXX -I. -IPLUMED -I"$tools/plumed-source/include" "${plumed_at_run_time[@]}" \
  "$root/scripts/provision/lammps_main.cpp" PLUMED/fix_plumed.cpp "$folder"/usr/lib/*/liblammps.so.0 \
  -Wl,--allow-shlib-undefined -ldl -o "$folder/lmp" 2>link.log || { cat link.log >&2; exit 1; }
cd "$root"
rm -rf "$apt_folder"
write_launcher "$tools/bin/lmp_mpi" <<END
exec $(loader "$folder") $preload "$folder/lmp" "\$@"
END
