#!/usr/bin/env bash
# walkers.sh FOLDER: four walkers share samples through a folder, and one of them is killed midway.
set -euo pipefail
here=$(cd "$(dirname "$0")" && pwd)
. "$here/../prepare.sh"
. "$here/../pesmd.sh"
output=$(realpath -m "${1:?name a folder for the output}")
steps=600000
rm -rf "$output/pool"

# Job control gives each walker a process group, which can be killed as one.
set -m
walkers=()
for walker in 0 1 2 3; do
  (
    prepare "$here" "$output/$walker"
    rm -f COLVAR.one_line
    sed -i 's|BARRIER=20|& WALKERS_DIR=../pool|' one_line.dat
    SEED=$((4 * ${SEED:-1} - 3 + walker)) pesmd one_line.dat $steps
  ) &
  walkers+=($!)
done
# The shell would otherwise report the kill as an error.
disown "${walkers[3]}"
trap 'kill -- "${walkers[@]/#/-}" 2>/dev/null || true' EXIT

victim=$output/3/COLVAR.one_line
until [ -e "$victim" ] && (($(wc -l <"$victim") > steps / 25 / 2)); do
  kill -0 "${walkers[3]}"
  sleep 0.2
done
kill -9 -- "-${walkers[3]}"
echo "Killed walker 3 after $(wc -l <"$victim") of $((steps / 25)) rows"
for walker in 0 1 2; do wait "${walkers[walker]}"; done

grep -o 'll: fit [0-9][^;]*' "$output/0/one_line.log" | tail -n 1
python3 "$here/free_energy.py" --column ll.logweight --tolerance 0.3 "$output"/?/COLVAR.one_line
