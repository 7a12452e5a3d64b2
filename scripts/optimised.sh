# Source this from the top of the checkout, after `make optimised`. It does what env.sh does, for the PLUMED from source.
PATH=$PWD/.tools/plumed-source:$PATH
unset PLUMED PLUMED_KERNEL
. scripts/env.sh
export LOWLEARNER_PLUGIN="$PWD/target/LowLearnerMpi.so"
