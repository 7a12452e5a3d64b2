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

# vacuum_run CUTOFF NANOSECONDS INPUT: runs conf.gro and topol.top on one core, with the seed in SEED.
vacuum_run() {
  cp "$examples/vacuum.mdp" md.mdp
  awk -v cutoff="$1" -v ns="$2" -v seed="${SEED:-1}" 'BEGIN {
    printf "rcoulomb = %g\nrvdw = %g\nrlist = %g\n", cutoff, cutoff, cutoff + 0.05
    printf "nsteps = %d\ngen-seed = %d\nld-seed = %d\n", ns * 500000 + 0.5, seed, seed
  }' >>md.mdp
  quietly gmx grompp -f md.mdp -c conf.gro -o md.tpr
  quietly gmx mdrun -nt 1 -deffnm md -plumed "$3"
}
