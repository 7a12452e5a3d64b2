#!/usr/bin/env bash
# run.sh FOLDER [RUNS]: finds the states of alanine dipeptide in GROMACS, and then how soon it leaves C7eq.
set -euo pipefail
here=$(cd "$(dirname "$0")" && pwd)
. "$here/../prepare.sh"
. "$here/../gromacs.sh"
prepare "$here" "${1:?name a folder for the output}"

vacuum_system 3 ACE ALA NME
vacuum_run 1.4 1.5 first.dat
lowlearner states first.state

# No escape is longer than this many nanoseconds.
vacuum_input 1.4 10
seq "${2:-30}" | quietly xargs -n 1 -P "$(nproc)" "$here/escape.sh"
lowlearner rates escape-*/ll.state
