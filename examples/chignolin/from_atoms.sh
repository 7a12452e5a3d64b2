#!/usr/bin/env bash
# from_atoms.sh FOLDER NANOSECONDS [PDB]: chignolin in water at 340 K, biased from its atoms alone, in a chain of jobs of
# HOURS each. Run it again to go on. It starts from a PDB file of YYDPETGTWY, or else extended, and measures the RMSD
# from that start.
set -euo pipefail
here=$(cd "$(dirname "$0")" && pwd)
. "$here/../prepare.sh"
. "$here/../gromacs.sh"
structure=${3:+$(realpath "$3")}
prepare "$here" "${1:?name a folder for the output}"

if [ ! -e md.tpr ]; then
  [ -n "$structure" ] || python3 "$here/../build_peptide.py" TYR TYR ASP PRO GLU THR GLY THR TRP TYR >"${structure:=built.pdb}"
  water_system "${structure:-built.pdb}" charmm27 "${BOX:-3.9}" 340 "${SETTLE:-40}"
  water_input 340 "${2:?give a length in ns}" "nstxout-compressed = 500" "compressed-x-grps = Protein"
fi

# GROMACS counts a job that is stopped as a success, so the log has to tell whether the last step was reached.
last=$(awk '$1 == "nsteps" { print $3 }' md.mdp)
until grep -qs "Writing checkpoint, step $last " md.log; do
  quietly gmx mdrun -nt 1 -deffnm md -plumed from_atoms.dat -cpi md.cpt -maxh "${HOURS:-0.25}"
  cat PLUMED.OUT >>plumed.log
  # The next job cuts this off the log.
  grep "^ *Time: " md.log | tail -n 1 >>times.log
  rm PLUMED.OUT
done

quietly gmx trjconv -s md.tpr -f md.xtc -pbc whole -o whole.xtc <<<Protein
quietly gmx rms -s protein.pdb -f whole.xtc -xvg none -o rmsd.xvg <<<"C-alpha C-alpha"
figure "$here/folding.py"
