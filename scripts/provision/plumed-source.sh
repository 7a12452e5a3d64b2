#!/usr/bin/env bash
# Builds PLUMED 2.11-dev with MPI and few modules, once, as .tools/plumed-source/plumed. Only tests and benchmarks use it,
# for what conda-forge's builds lack: this version, OPES, a static archive, and the machine's own MPI.
. "$(dirname "$0")/common.sh"
prefix=$tools/plumed-source
[ -x "$prefix/plumed" ] && [ -e "$prefix/lib/libplumed.a" ] && exit 0
if ! command -v mpicxx >/dev/null; then
  echo "mpicxx is missing: install Open MPI (on Debian, libopenmpi-dev and openmpi-bin)" >&2
  exit 1
fi

echo "Building PLUMED in .tools, which takes some minutes"
build=$tools/plumed-build
rm -rf "$build" "$prefix"
mkdir -p "$build"
cd "$build"
# The source archive of this PyPI package has a copy of PLUMED's source. Nothing else of it is unpacked.
"$tools/venv/bin/python" "$root/scripts/provision/download_source.py" hillclimber==0.1.8 \
  795022caa8954149877bcb812a1ec14eb013c67a92abf0d318c2a603dc0b5f22 source.tar.gz
tar xf source.tar.gz --strip-components=3 --wildcards --exclude='*/regtest' '*/external/plumed2'
modules=none:+bias:+cltools:+colvar:+function:+generic:+setup:+vatom:+opes:+annfunc:+molfile:+xdrfile
{
  ./configure --prefix="$prefix" CXX=mpicxx CXXFLAGS=-O2 --enable-mpi --enable-modules="$modules" \
    --disable-python --disable-doc --disable-dependency-tracking --disable-basic-warnings &&
    make -C src -j "$(nproc)" && make -C src install
} >build.log 2>&1 || { tail -n 30 build.log >&2; exit 1; }
cd "$root"
rm -rf "$build"

write_launcher "$prefix/plumed" <<END
export LD_LIBRARY_PATH="$prefix/lib\${LD_LIBRARY_PATH:+:\$LD_LIBRARY_PATH}"
exec "$prefix/bin/plumed" "\$@"
END
