# Source this from the top of the checkout, after `make optimised`. It does what env.sh does, for the optimised PLUMED.
PATH=$PWD/.tools/plumed-source:$PATH
unset PLUMED PLUMED_KERNEL
. scripts/env.sh
export LOWLEARNER_PLUGIN="$PWD/target/LowLearnerMpi.so"
# GROMACS brings another Open MPI than the one that this PLUMED was built with.
export LD_PRELOAD="$(mpicxx --showme:libdirs | cut -d' ' -f1)/libmpi.so"
