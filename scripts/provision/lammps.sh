#!/usr/bin/env bash
# Provides LAMMPS with fix plumed, unless the user has one. The wheel lacks that fix, but loads it as a plugin,
# which is compiled here from Debian's source package.
. "$(dirname "$0")/common.sh"
. "$root/scripts/provision/debian.sh"
. "$root/scripts/env.sh"
if command -v lmp >/dev/null; then
  [[ $(command -v lmp) == "$tools"/* || $(lmp -h 2>&1) == *plumed* ]] && exit 0
  echo "$(command -v lmp) has no fix plumed: take it off PATH, or build it with the PLUMED package" >&2
  exit 1
fi

echo "Installing LAMMPS into .tools"
folder=$tools/lammps
rm -rf "$folder"
"$tools/venv/bin/python" -m venv "$folder"
"$folder/bin/python" -m pip install --quiet --disable-pip-version-check lammps==2025.7.22.4.0 mpich==4.3.2
package=$("$folder/bin/python" -c 'import sysconfig; print(sysconfig.get_path("platlib"))')/lammps

lammps_source --transform 's|.*/||' '*/src/PLUMED/fix_plumed.*' '*/plumedplugin.cpp' \
  '*/src/respa.h' '*/src/integrate.h' '*/src/lammpsplugin.h'
echo '#define LAMMPS_VERSION "22 Jul 2025"' >version.h

# Without real MPI calls, fix plumed works with any PLUMED, on one rank.
headers=$(dirname "$(find "$package" -name lammps.h | sed -n 1p)")
c++ -std=c++17 -O1 -fPIC -shared -w -I. -I"$headers" -I"$folder/include" -I"$(dirname "$PLUMED_KERNEL")/../include" \
  -DMPI_STUBS "${plumed_at_run_time[@]}" fix_plumed.cpp plumedplugin.cpp -ldl -o "$folder/plumedplugin.so"
cd "$root"
rm -rf "$apt_folder"

# LAMMPS loads every plugin in this folder by itself.
write_launcher "$tools/bin/lmp" <<END
export LAMMPS_PLUGIN_PATH="$folder\${LAMMPS_PLUGIN_PATH:+:\$LAMMPS_PLUGIN_PATH}"
exec "$folder/bin/lmp" "\$@"
END
