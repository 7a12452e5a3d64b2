# Shared by the provisioning scripts. Everything goes into .tools, and no system package is touched.
set -euo pipefail
root=$(cd "$(dirname "${BASH_SOURCE[0]}")/../.." && pwd)
tools=$(realpath -m "$root/.tools")
mkdir -p "$tools/bin"

# user_has PROGRAM: whether PATH has one that is not from here.
user_has() {
  local program
  program=$(command -v "$1") && [[ $(realpath "$(dirname "$program")") != "$tools"/* ]]
}

# from_conda_forge NAME PACKAGE...: installs the packages into .tools/NAME, unless they are there.
from_conda_forge() {
  local folder=$tools/$1 python=$tools/venv/bin/python
  shift
  # The receipt is written last, so an install that was cut short has none. It names the folder, as the packages do.
  local receipt="$folder: $*"
  [ "$(cat "$folder/receipt" 2>/dev/null)" = "$receipt" ] && return

  echo "Installing $1 from conda-forge into .tools"
  rm -f "$folder/receipt"
  find "$tools/bin" -lname "$folder/*" -delete
  rm -rf "$folder"
  "$python" -m pip install --quiet --disable-pip-version-check -r "$root/scripts/provision/requirements.txt"
  RATTLER_CACHE_DIR=$tools/conda-cache "$python" "$root/scripts/provision/conda_forge.py" "$folder" "$@"
  echo "$receipt" >"$folder/receipt"
}

# link_program FILE FOLDER: puts one program into a folder that goes on PATH. A package's own bin folder would also bring
# a Python and compilers there.
link_program() {
  local link=$2/$(basename "$1")
  [ "$link" -ef "$1" ] || ln -sf "$1" "$link"
}

# write_launcher FILE: makes a command from the shell text on standard input.
write_launcher() {
  { echo '#!/bin/sh'; cat; } >"$1.partial"
  chmod +x "$1.partial"
  mv "$1.partial" "$1"
}
