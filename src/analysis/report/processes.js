
// The panels on how a run gets from state to state: binding, reactions and other barriers, and the time of escape.
//
// `run` is what `lowlearner states --json` prints, and `rates` what `lowlearner rates --json` does.

const PALE_BLUE = "#2a6fb030";
const PALE_GREY = "#8894a022";
// A profile is drawn up to this many kT above its plateau.
const HEIGHT_OVER_PLATEAU = 10;
// The barriers among this many of the lowest states are listed.
const STATES_WITH_BARRIERS = 6;
// In a diagram of levels, each state is this wide, of the 1 that it has.
const LEVEL_WIDTH = 0.5;
const POINTS_OF_CURVE = 60;

function scientific(number) {
  return number === null ? "?" : number.toExponential(2);
}

// Evenly spaced shares from 0 to 1.
function shares() {
  return Array.from({ length: POINTS_OF_CURVE + 1 }, (_, point) => point / POINTS_OF_CURVE);
}

// `profile` has the free energy and its errors in kT along the distance, and the range of the `bulk`.
function showBinding(run, profile) {
  const { free_energy: energy, error, constant, exits, entries } = run.binding;
  let result = "The run was not both bound and free, so it gives no free energy of binding.";
  if (energy !== null) {
    result =
      `At 1 mol/L: ${energyText(energy, error, run)} ${run.unit}, so K = ${scientific(constant)} L/mol, from ${exits} ` +
      `exits and ${entries} entries.${error === null ? " That is not to be trusted." : ""}`;
  }
  const explanation = "The profile has no volume term, so it should be level in the bulk (shaded).";
  const { holder } = addSection("binding", "Binding", `${result} ${explanation}`, "run-figures");
  const [distances] = profile.axes;
  const inBulk = profile.energies.filter((_, point) => distances[point] >= profile.bulk[0]);
  const top = Math.min(Math.max(...profile.energies), Math.min(...inBulk) + HEIGHT_OVER_PLATEAU);
  const inUnit = (energy) => Math.max(0, Math.min(energy, top)) * (run.thermal_energy ?? 1);
  const yAxis = { label: `free energy (${run.unit})`, range: rangeOf([0, inUnit(top)]) };
  const chart = new Chart(holder, { label: "distance from the site (nm)", range: rangeOf(distances) }, yAxis);
  chart.box(profile.bulk, yAxis.range, PALE_GREY);
  for (const [point, energy] of profile.energies.entries()) {
    const spread = profile.errors[point];
    if (spread !== null) {
      chart.box(binAround(distances, point), [inUnit(energy - spread), inUnit(energy + spread)], PALE_BLUE);
    }
  }
  chart.line(distances, profile.energies.map(inUnit));
}

// The states as levels, with an arch for each barrier between them, and a table of those.
function showBarriers(run) {
  const barriers = run.barriers.filter(({ from, to }) => Math.max(from, to) < STATES_WITH_BARRIERS);
  const areReactions = "smiles" in run.states[0];
  if (barriers.length === 0 && !areReactions) {
    return;
  }
  const [id, title] = areReactions ? ["reactions", "Reactions"] : ["barriers", "Barriers"];
  let explanation = "Each arch is a direct passage. Its true barrier may be higher, if no coordinate shows all of it.";
  if (barriers.length === 0) {
    explanation = "The run has not passed freely between any two species, so it shows no barrier.";
  }
  const { holder, controls } = addSection(id, title, explanation, "run-figures");
  const energies = run.states.slice(0, STATES_WITH_BARRIERS).map((state) => state.free_energy);
  const arches = barriers.filter(({ from, to, height }) => from < to && height !== null);
  const topOf = ({ from, to, height }) => Math.max(energies[from] + height, energies[to]);
  const yAxis = { label: `free energy (${run.unit})`, range: rangeOf([...energies, ...arches.map(topOf)]) };
  const chart = new Chart(holder, countingAxis("state", 1, energies.length), yAxis);
  for (const arch of arches) {
    const [start, end] = [arch.from + 1 + LEVEL_WIDTH / 2, arch.to + 1 - LEVEL_WIDTH / 2];
    const foot = (share) => energies[share < 0.5 ? arch.from : arch.to];
    const heights = shares().map((share) => foot(share) + (topOf(arch) - foot(share)) * Math.sin(Math.PI * share) ** 2);
    chart.line(shares().map((share) => start + share * (end - start)), heights, FRAME_COLOUR);
  }
  for (const [state, energy] of energies.entries()) {
    chart.line([state + 1 - LEVEL_WIDTH / 2, state + 1 + LEVEL_WIDTH / 2], [energy, energy], stateColour(state), 5);
  }
  const rows = barriers.map(({ from, to, height, error, passages, breaks = [], forms = [] }) => {
    const changes = [...breaks.map((bond) => `breaks ${bond}`), ...forms.map((bond) => `forms ${bond}`)];
    return [`${from + 1} → ${to + 1}`, energyText(height, error, run), passages, changes.join(", ")];
  });
  addTable(controls, ["Passage", `Barrier (${run.unit})`, "Seen", areReactions ? "Bonds" : ""], rows);
}

function showRates(rates) {
  const unit = rates.unit ?? "";
  let result = `over ${scientific(rates.low)} ${unit}`;
  if (rates.time !== null) {
    result = `${scientific(rates.time)} ${unit} (95%: ${scientific(rates.low)} to ${scientific(rates.high)})`;
  }
  const verdict = rates.trusted ? "Trusted." : `Not to be trusted. ${rates.reasons.join(" ")}`;
  const explanation =
    `From ${rates.start.join("; ")}: a mean time of ${result}, from ${rates.arrivals} arrivals in ${rates.runs} runs. ` +
    `${verdict} Black is the runs, and blue the fit with its interval.`;
  const { holder, controls } = addSection("rates", "Time of escape", explanation, "run-figures");
  const { times, shares: remaining } = rates.survival;
  // Ticks of many digits would run into each other.
  const exponent = Math.floor(Math.log10(times.at(-1)));
  const scaled = (time) => time / 10 ** exponent;
  const xAxis = { label: `time without the bias (1e${exponent} ${unit})`, range: [0, scaled(times.at(-1))] };
  const chart = new Chart(holder, xAxis, { label: "share that has not escaped", range: [0, 1] });
  const curveTimes = shares().map((share) => share * times.at(-1));
  for (const [meanTime, colour] of [[rates.low, PALE_BLUE], [rates.high, PALE_BLUE], [rates.time, BLUE]]) {
    chart.line(curveTimes.map(scaled), curveTimes.map((time) => Math.exp(-time / (meanTime ?? Infinity))), colour);
  }
  const stairTimes = [0, ...times.flatMap((time) => [time, time])];
  chart.line(stairTimes.map(scaled), [1, 1, ...remaining.flatMap((share) => [share, share])], "#000");
  const rows = rates.products.map((product) => [product.arrivals, product.share?.toFixed(2) ?? "?", scientific(product.rate), product.name]);
  addTable(controls, ["Arrivals", "Share", `Rate (1/${unit})`, "Product"], rows);
}
