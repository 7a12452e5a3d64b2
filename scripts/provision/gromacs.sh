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
open_debian deb
private_apt install -y --download-only --no-install-recommends 'gromacs=2025.2*'
folder=$tools/gromacs
rm -rf "$folder"
for package in "$apt_folder"/cache/archives/*.deb; do dpkg -x "$package" "$folder"; done
rm -rf "$apt_folder"

# It needs a newer C library than the machine may have, so it starts through the loader that came with it.
libraries=$folder/usr/lib/$(uname -m)-linux-gnu
write_launcher "$tools/bin/gmx" <<END
export GMXLIB="\${GMXLIB:-$folder/usr/share/gromacs/top}"
exec "$(echo "$libraries"/ld-linux-*.so.*)" \\
  --library-path "$libraries:$libraries/blas:$libraries/lapack\${LD_LIBRARY_PATH:+:\$LD_LIBRARY_PATH}" \\
  "$folder/usr/bin/gmx" "\$@"
END
