# pesmd INPUT STEPS: runs Langevin dynamics at kT = 1 from START (the deepest Mueller-Brown basin), and logs to INPUT's name with .log.
# The box is there only because PLUMED would otherwise warn on every step that there is none.
pesmd() {
  local name=${1%.dat} start=(${START:--0.56 1.44})
  printf '%s\n' "plumed $1" "nstep $2" "idum -${SEED:-1}" "dimension ${#start[@]}" "ipos ${start[*]}" "temperature 1" \
    "tstep 0.01" "friction ${RELAXATION:-1}" "periodic true" "min ${start[*]/*/-50}" "max ${start[*]/*/50}" >"$name.in"
  if ! plumed pesmd "$name.in" 2>&1 | grep -v '^Doing step' >"$name.log"; then
    tail -n 20 "$name.log" >&2
    return 1
  fi
}
