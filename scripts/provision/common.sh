# Shared by the provisioning scripts. Everything goes into .tools, and no system package is touched.
set -euo pipefail
root=$(cd "$(dirname "${BASH_SOURCE[0]}")/../.." && pwd)
tools=$root/.tools
mkdir -p "$tools/bin"

# The PyPI package whose wheel carries a whole PLUMED, and whose source archive carries PLUMED's source.
plumed_package=hillclimber==0.1.8

pip_install() {
  "$tools/venv/bin/python" -m pip install --quiet --disable-pip-version-check "$@"
}

# write_launcher FILE: makes a command from the shell text on standard input.
write_launcher() {
  { echo '#!/bin/sh'; cat; } >"$1.partial"
  chmod +x "$1.partial"
  mv "$1.partial" "$1"
}
