#!/usr/bin/env bash
# run.sh FOLDER [NANOSECONDS] [PDB]: the paper's third example, from the sequence YYDPETGTWY or a PDB file of it
# to chignolin.png. The paper ran 1000 ns; the default of 0.1 only shows the stages, and is far from converged.
set -euo pipefail
here=$(cd "$(dirname "$0")" && pwd)
. "$here/../prepare.sh"
. "$here/../gromacs.sh"
structure=${3:+$(realpath "$3")}
prepare "$here" "${1:?name a folder for the output}"
steps=$(awk "BEGIN { printf \"%d\", ${2:-0.1} * 500000 + 0.5 }")

echo "1. Building and solvating the peptide"
[ -n "$structure" ] || python3 "$here/../build_peptide.py" TYR TYR ASP PRO GLU THR GLY THR TRP TYR >"${structure:=built.pdb}"
quietly gmx pdb2gmx -f "${structure:-built.pdb}" -ff charmm27 -water tip3p -ignh -o protein.pdb
quietly gmx editconf -f protein.pdb -bt dodecahedron -box 4.8 -o boxed.gro
quietly gmx solvate -cp boxed.gro -p topol.top -o wet.gro
quietly gmx grompp -f "$here/../minimize.mdp" -c wet.gro -o ions.tpr
quietly gmx genion -s ions.tpr -p topol.top -neutral -seed 1 -o neutral.gro <<<SOL
quietly gmx grompp -f "$here/../minimize.mdp" -c neutral.gro -o minimize.tpr
quietly gmx mdrun -ntmpi 1 -deffnm minimize

echo "2. Equilibrating"
printf '%s\n' "nsteps = $((steps / 5 < 250000 ? steps / 5 : 250000))" "gen-vel = yes" "gen-temp = 340" "gen-seed = 1" \
  "pcoupl = C-rescale" "tau-p = 2" "ref-p = 1" "compressibility = 4.5e-5" | cat "$here/water.mdp" - >settle.mdp
quietly gmx grompp -f settle.mdp -c minimize.gro -o settle.tpr
quietly gmx mdrun -ntmpi 1 -deffnm settle

echo "3. Metadynamics"
for residue in 2 3 4 5 6 7 8 9; do
  printf '%s\n' "phi$residue: TORSION ATOMS=@phi-$residue" "psi$residue: TORSION ATOMS=@psi-$residue"
done >torsions.dat
# A sample per ps as in the paper, or more often in a run that would have under 1000.
sed -i "s/SAMPLING/$((steps < 500000 ? steps / 1000 + 1 : 500))/" metad.dat
echo "nsteps = $steps" | cat "$here/water.mdp" - >md.mdp
quietly gmx grompp -f md.mdp -c settle.gro -t settle.cpt -o md.tpr
quietly gmx mdrun -ntmpi 1 -deffnm md -plumed metad.dat

echo "4. Learning from the sines and cosines of 16 torsions"
for method in mrse stke; do
  lowlearner fit COLVAR --arg 'phi*,psi*' --bias metad.rbias --temp 340 --method $method -o $method.model >$method.log
  lowlearner project $method.model COLVAR -o $method.cvs
done
figure "$here/plot.py"
