
// The part of the page on the run: its verdict, its states, and how they developed. It draws with charts.js and
// sections.js.
//
// `run` is what `lowlearner states --json` prints. Its states come the lowest first.

const STATE_COLOURS = [
  "#2a6fb0", "#d9730d", "#2e8b57", "#c0392b", "#7d5bb0", "#8c564b", "#d061a8", "#6b7785", "#9a9a1f", "#17a0b0",
];
// The significant digits of a time, and of the mean of a feature.
const TIME_DIGITS = 7;
const MEAN_DIGITS = 3;
// The first few estimates of a free energy are wild. They would squeeze the rest, so they do not set the axis.
const WILD_ESTIMATES = 3;
const STATE_DOT_RADIUS = 6;

// States are counted from 0 here. The higher ones share one colour.
function stateColour(state) {
  return STATE_COLOURS[state] ?? GREY;
}

function showRunVerdict(run) {
  const box = document.getElementById("convergence");
  box.classList.toggle("doubtful", !run.converged);
  const heading = run.converged ? "Converged, as far as the run itself can tell" : "Not converged";
  box.querySelector("h2").textContent = heading;
  const list = box.querySelector("ul");
  for (const reason of run.reasons) {
    add(list, "li", {}, reason);
  }
  for (const remark of run.remarks) {
    add(list, "li", {}, `Remark: ${remark}`);
  }
}

function showStateTable(run) {
  const table = document.getElementById("states");
  if (run.left_out > 0) {
    add(table, "caption", {}, `The free energies leave out the first ${100 * run.left_out}% of the run.`);
  }
  const head = add(table, "tr");
  const timeTitles = ["First seen", "Typical at"].map((title) => withTimeUnit(title, run));
  for (const title of ["State", "Name", `Free energy (${run.unit})`, "Visits", ...timeTitles, "Told by"]) {
    add(head, "th", {}, title);
  }
  const hasWalkers = run.states.some((state) => state.representative.walker > 0);
  for (const [index, state] of run.states.entries()) {
    const row = add(table, "tr");
    const numberCell = add(row, "td", {}, `${index + 1} `);
    add(numberCell, "span", { style: `color: ${stateColour(index)}` }, "●");
    add(row, "td", {}, state.name);
    add(row, "td", {}, energyText(state.free_energy, state.error, run));
    add(row, "td", {}, state.visits);
    add(row, "td", {}, roundToDigits(state.first_seen, TIME_DIGITS));
    add(row, "td", {}, typicalFrameText(state.representative, hasWalkers));
    const marks = state.features.map(({ name, mean }) => `${name} ${roundToDigits(mean, MEAN_DIGITS)}`);
    add(row, "td", {}, marks.join(", "));
  }
}

// The decimals show a hundredth of kT in any unit.
function energyText(energy, error, run) {
  const decimals = Math.max(2, Math.ceil(2 - Math.log10(run.thermal_energy ?? 1)));
  if (energy === null) {
    return "?";
  }
  return error === null ? `${energy.toFixed(decimals - 1)} ± ?` : `${energy.toFixed(decimals)} ± ${error.toFixed(decimals)}`;
}

function typicalFrameText(frame, hasWalkers) {
  const time = roundToDigits(frame.time, TIME_DIGITS);
  return hasWalkers ? `${time} in walker ${frame.walker}` : `${time}`;
}

// `history` has a list of times, and for each state a list of its free energies at those times.
function showHistory(history, run) {
  const explanation =
    "What would have been reported had the run ended earlier, for the lowest states. The lines should level off.";
  const { holder } = addSection("history", "Free energies against time", explanation, "run-figures");
  const laterEnergies = history.energies.flatMap((energies) => energies.slice(WILD_ESTIMATES));
  const [low, high] = rangeOf(laterEnergies);
  const xAxis = { label: withTimeUnit("time", run), range: rangeOf(history.times) };
  const chart = new Chart(holder, xAxis, { label: `free energy (${run.unit})`, range: [low, high] });
  for (const [state, energies] of history.energies.entries()) {
    const shownTimes = [];
    const shownEnergies = [];
    for (const [index, time] of history.times.entries()) {
      const energy = energies[index];
      const isKnown = time !== null && energy !== null;
      if (isKnown && energy >= low && energy <= high) {
        shownTimes.push(time);
        shownEnergies.push(energy);
      }
    }
    chart.line(shownTimes, shownEnergies, stateColour(state));
  }
}

// `times` are those of the samples, which set the range of the axis.
function showDiscovery(run, times) {
  const explanation = "If low states turn up late, there may be more to find.";
  const { holder } = addSection("discovery", "When each state was first seen", explanation, "run-figures");
  const firstVisits = run.states.map((state) => state.first_seen);
  const energies = run.states.map((state) => state.free_energy);
  const xAxis = { label: withTimeUnit("time of the first visit", run), range: rangeOf(times) };
  const yAxis = { label: `free energy (${run.unit})`, range: rangeOf(energies) };
  new Chart(holder, xAxis, yAxis).dots(firstVisits, energies, STATE_DOT_RADIUS, stateColour);
}
