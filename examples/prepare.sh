# prepare EXAMPLE FOLDER: enters FOLDER, with the example's inputs and the plugin in it.
prepare() {
  local plugin=${LOWLEARNER_PLUGIN:?run ". scripts/env.sh" first, or name LowLearner.so in LOWLEARNER_PLUGIN}
  mkdir -p "$2"
  cp "$1"/*.dat "$2"
  ln -sf "$(realpath "$plugin")" "$2/LowLearner.so"
  cd "$2"
}

# figure SCRIPT ARGUMENT...: runs a plotting script with a Python that has NumPy and Matplotlib.
figure() {
  PYTHONPATH=$(dirname "$1")/.. "${LOWLEARNER_PYTHON:-python3}" "$@"
}
