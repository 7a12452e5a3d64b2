# Running GROMACS for the examples.

examples=$(cd "$(dirname "${BASH_SOURCE[0]}")" && pwd)

# quietly COMMAND...: runs it, and shows its output only if it fails.
quietly() {
  "$@" >command.log 2>&1 || { tail -n 30 command.log >&2; return 1; }
}

# vacuum_system BOX RESIDUE...: writes conf.gro and topol.top for an extended peptide with Amber99-SB.
vacuum_system() {
  python3 "$examples/build_peptide.py" "${@:2}" >built.pdb
  quietly gmx pdb2gmx -f built.pdb -ff amber99sb -water none -o built.gro
  quietly gmx editconf -f built.gro -box "$1" -o boxed.gro
  quietly gmx grompp -f "$examples/minimize.mdp" -c boxed.gro -o minimize.tpr
  quietly gmx mdrun -nt 1 -deffnm minimize -c conf.gro
}

# mdp FILE STEPS LINE...: writes md.mdp from a file of the examples, a length, more lines and the seed in SEED.
mdp() {
  printf '%s\n' "nsteps = $2" "gen-seed = ${SEED:-1}" "ld-seed = ${SEED:-1}" "${@:3}" | cat "$examples/$1" - >md.mdp
}

# vacuum_input CUTOFF NANOSECONDS: writes md.tpr for conf.gro and topol.top.
vacuum_input() {
  mdp vacuum.mdp "$(awk "BEGIN { printf \"%d\", $2 * 500000 + 0.5 }")" "rcoulomb = $1" "rvdw = $1" \
    "rlist = $(awk "BEGIN { print $1 + 0.05 }")"
  quietly gmx grompp -f md.mdp -c conf.gro -o md.tpr
}

# vacuum_run CUTOFF NANOSECONDS INPUT: runs them on one core.
vacuum_run() {
  vacuum_input "$1" "$2"
  quietly gmx mdrun -nt 1 -deffnm md -plumed "$3"
}

# water_system PDB FORCE-FIELD BOX KELVIN PICOSECONDS: writes conf.gro and topol.top for a peptide in a dodecahedron of
# TIP3P water, after that long an equilibration. protein.pdb has the peptide alone, for MOLINFO.
water_system() {
  quietly gmx pdb2gmx -f "$1" -ff "$2" -water tip3p -ignh -o protein.pdb
  quietly gmx editconf -f protein.pdb -bt dodecahedron -box "$3" -o boxed.gro
  quietly gmx solvate -cp boxed.gro -p topol.top -o wet.gro
  quietly gmx grompp -f "$examples/minimize.mdp" -c wet.gro -o ions.tpr
  cp wet.gro neutral.gro
  quietly gmx genion -s ions.tpr -p topol.top -neutral -seed 1 -o neutral.gro <<<SOL
  quietly gmx grompp -f "$examples/minimize.mdp" -c neutral.gro -o minimize.tpr
  quietly gmx mdrun -nt 1 -deffnm minimize
  mdp water.mdp $(($5 * 250)) "ref-t = $4" "gen-temp = $4"
  quietly gmx grompp -f md.mdp -c minimize.gro -o settle.tpr
  quietly gmx mdrun -nt 1 -deffnm settle -c conf.gro
}

# water_input KELVIN NANOSECONDS LINE...: writes md.tpr for conf.gro and topol.top.
water_input() {
  mdp water.mdp "$(awk "BEGIN { printf \"%d\", $2 * 250000 + 0.5 }")" "ref-t = $1" "gen-temp = $1" "${@:3}"
  quietly gmx grompp -f md.mdp -c conf.gro -o md.tpr
}
