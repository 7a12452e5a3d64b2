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

# open_debian deb|deb-src: reads the lists of binary or source packages.
open_debian() {
  local mirror=${DEBIAN_MIRROR:-$(debian_mirror)}
  if [ -z "$mirror" ]; then
    echo "apt knows no Debian mirror here: name one in DEBIAN_MIRROR, or put your own engine on PATH" >&2
    exit 1
  fi
  rm -rf "$apt_folder"
  mkdir -p "$apt_folder"/{none,lists/partial,cache/archives/partial}
  echo "$1 [signed-by=/usr/share/keyrings/debian-archive-keyring.gpg] $mirror $suite main" >"$apt_folder/sources.list"
  private_apt update
}
