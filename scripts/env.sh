# Source this file to put the built command and the provisioned programs on PATH, and to set PLUMED_KERNEL.
# A PLUMED that is on PATH already, or that PLUMED or PLUMED_KERNEL names, wins over the provisioned one.

if [ -n "${ZSH_VERSION:-}" ]; then
  eval 'lowlearner_root=${(%):-%x}'
else
  # A plain sh does not tell a sourced file its name, so there this works from the top of the checkout only.
  lowlearner_root=${BASH_SOURCE:-scripts/env.sh}
fi
lowlearner_root=$(cd "$(dirname "$lowlearner_root")/.." && pwd)

if [ -n "${PLUMED:-}" ]; then
  PATH=$(dirname "$(command -v "$PLUMED")"):$PATH
elif [ -n "${PLUMED_KERNEL:-}" ] && ! command -v plumed >/dev/null; then
  case $PLUMED_KERNEL in
    "$lowlearner_root"/*) ;;
    *) PATH=$(dirname "$PLUMED_KERNEL")/../bin:$PATH ;;
  esac
fi
export PATH="$lowlearner_root/target/release:$PATH:$lowlearner_root/.tools/bin"
export LOWLEARNER_PYTHON="$lowlearner_root/.tools/venv/bin/python"
export LOWLEARNER_PLUGIN="$lowlearner_root/target/release/LowLearner.so"

if [ -z "${PLUMED_KERNEL:-}" ] && command -v plumed >/dev/null; then
  lowlearner_plumed=$(plumed --no-mpi info --root)
  for lowlearner_folder in "$lowlearner_plumed/src/lib" "$(dirname "$lowlearner_plumed")"; do
    if [ -e "$lowlearner_folder/libplumedKernel.so" ]; then
      export PLUMED_KERNEL="$lowlearner_folder/libplumedKernel.so"
    fi
  done
fi
unset lowlearner_root lowlearner_plumed lowlearner_folder
