#!/usr/bin/env bash
# install.sh FOLDER [PREFIX]: copies a release build into FOLDER. PREFIX is where FOLDER will be when it is used.
set -euo pipefail
folder=$(realpath -m "${1:?name a folder}")
prefix=${2:-'${pcfiledir}/../..'}
cd "$(dirname "$0")/.."
built=${CARGO_TARGET_DIR:-target}/release

install -D -t "$folder/bin" "$built/lowlearner"
install -D -t "$folder/lib" "$built/liblowlearner.so"
install -m 644 -t "$folder/lib" "$built/liblowlearner.a"
install -D -m 644 -t "$folder/include" include/lowlearner.h
install -D -m 644 -t "$folder/share/lowlearner/cpp_shim" cpp_shim/*

mkdir -p "$folder/lib/pkgconfig"
cat >"$folder/lib/pkgconfig/lowlearner.pc" <<END
prefix=$prefix

Name: lowlearner
Description: Learn collective variables from biased simulations
Version: $("$built/lowlearner" --version | cut -d ' ' -f 2)
Cflags: -I\${prefix}/include
Libs: -L\${prefix}/lib -llowlearner
Libs.private: -pthread -ldl -lm
END
