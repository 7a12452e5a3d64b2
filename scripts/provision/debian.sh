# Fetches Debian 13 packages without installing them, from the mirror that this machine already uses.
# Set DEBIAN_MIRROR on a machine that is not Debian.
suite=trixie
apt_folder=$tools/apt

debian_mirror() {
  local codename
  codename=$(. /etc/os-release && echo "${VERSION_CODENAME:-}")
  apt-get update --print-uris 2>/dev/null | sed -n "s|^'\(.*/debian\)/dists/$codename/InRelease'.*|\1|p" | sed -n 1p
}

private_apt() {
  apt-get -qq -o Dir::Etc::sourcelist="$apt_folder/sources.list" -o Dir::Etc::sourceparts="$apt_folder/none" \
    -o Dir::State::lists="$apt_folder/lists" -o Dir::Cache="$apt_folder/cache" -o Dir::State::status=/dev/null \
    -o Dir::State::extended_states="$apt_folder/states" -o Debug::NoLocking=true -o APT::Sandbox::User="$(id -un)" "$@"
}

read_package_lists() {
  local mirror=${DEBIAN_MIRROR:-$(debian_mirror)}
  if [ -z "$mirror" ]; then
    echo "apt knows no Debian mirror here: name one in DEBIAN_MIRROR, or put your own gmx_mpi on PATH" >&2
    exit 1
  fi
  rm -rf "$apt_folder"
  mkdir -p "$apt_folder"/{none,lists/partial,cache/archives/partial}
  echo "deb [signed-by=/usr/share/keyrings/debian-archive-keyring.gpg] $mirror $suite main" >"$apt_folder/sources.list"
  private_apt update
}

# unpack_debian FOLDER PACKAGE: unpacks a package with all that it needs.
unpack_debian() {
  read_package_lists
  private_apt install -y --download-only --no-install-recommends "$2"
  rm -rf "$1"
  for package in "$apt_folder"/cache/archives/*.deb; do dpkg -x "$package" "$1"; done
  rm -rf "$apt_folder"
}

# loader FOLDER: prints the words that start a program from there. It needs a newer C library than the machine may have,
# so it starts through the loader that came with it.
loader() {
  local libraries=$1/usr/lib/$(uname -m)-linux-gnu
  echo "\"$(echo "$libraries"/ld-linux-*.so.*)\"" \
    "--library-path \"$libraries:$libraries/blas:$libraries/lapack\${LD_LIBRARY_PATH:+:\$LD_LIBRARY_PATH}\""
}
