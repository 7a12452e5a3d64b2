#!/usr/bin/env bash
# Builds the last release once, from this repository's history, for the benchmarks that compare with it.
. "$(dirname "$0")/common.sh"
release=fc33c69
folder=$tools/released
[ "$(cat "$folder/receipt" 2>/dev/null)" = "$release" ] && exit 0

echo "Building commit $release in .tools, which takes some minutes"
rm -rf "$folder"
mkdir -p "$folder"
git -C "$root" archive "$release" | tar x -C "$folder"
cd "$folder"
# As a program of its own, the benchmark needs none of the packages for tests.
mkdir -p src/bin
cp benches/measure.rs src/bin
# Cargo would otherwise take the flags of the checkout that this folder lies in.
RUSTFLAGS= cargo build --release --locked --quiet
target/release/lowlearner plugin --plumed "$tools/plumed-source/plumed" -o LowLearner.so
echo "$release" >receipt
