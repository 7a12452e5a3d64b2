# pesmd INPUT STEPS: runs Langevin dynamics at kT = 1 from the deepest basin, and logs to INPUT's name with .log.
# The box is there only because PLUMED would otherwise warn on every step that there is none.
pesmd() {
  local name=${1%.dat}
  printf '%s\n' "plumed $1" "nstep $2" "idum -${SEED:-1}" "dimension 2" "ipos -0.56 1.44" "temperature 1" \
    "tstep 0.01" "friction 1" "periodic true" "min -50 -50" "max 50 50" >"$name.in"
  if ! plumed pesmd "$name.in" 2>&1 | grep -v '^Doing step' >"$name.log"; then
    tail -n 20 "$name.log" >&2
    return 1
  fi
}
