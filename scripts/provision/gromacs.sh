#!/usr/bin/env bash
# Provides GROMACS 2025, unless the user has a gmx with a PLUMED interface.
. "$(dirname "$0")/common.sh"
. "$root/scripts/provision/debian.sh"
. "$root/scripts/env.sh"
if command -v gmx >/dev/null; then
  [[ $(gmx mdrun -h 2>&1) == *-plumed* ]] && exit 0
  echo "$(command -v gmx) has no -plumed option: take it off PATH, or use GROMACS 2025 or later" >&2
  exit 1
fi

echo "Installing GROMACS into .tools"
folder=$tools/gromacs
unpack_debian "$folder" 'gromacs=2025.2*'
write_launcher "$tools/bin/gmx" <<END
export GMXLIB="\${GMXLIB:-$folder/usr/share/gromacs/top}"
exec $(loader "$folder") "$folder/usr/bin/gmx" "\$@"
END
