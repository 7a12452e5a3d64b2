#!/usr/bin/env bash
# Provides a PLUMED, unless the user has one.
. "$(dirname "$0")/common.sh"
. "$root/scripts/env.sh"
command -v plumed >/dev/null && exit 0

echo "Installing PLUMED into .tools"
rm -rf "$tools/plumed"
pip_install --no-deps --only-binary :all: --target "$tools/plumed" "$plumed_package"
# The wheel remembers the folders of the machine that built it.
write_launcher "$tools/bin/plumed" <<END
prefix="$tools/plumed/plumed/_lib"
export LD_LIBRARY_PATH="\$prefix/lib\${LD_LIBRARY_PATH:+:\$LD_LIBRARY_PATH}"
export PLUMED_ROOT="\$prefix/lib/plumed" PLUMED_INCLUDEDIR="\$prefix/include"
exec "\$prefix/bin/plumed" "\$@"
END
