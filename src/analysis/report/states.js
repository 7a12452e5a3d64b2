
// The part of the page on the run: its verdict, its states, and how they developed.

const PALETTE = ["#2a6fb0", "#d9730d", "#2e8b57", "#c0392b", "#7d5bb0", "#8c564b", "#d061a8", "#6b7785", "#9a9a1f", "#17a0b0"];
const stateColour = (state) => PALETTE[state] ?? "#bbb";

function runVerdict({ converged, reasons, remarks }) {
  const box = document.getElementById("convergence");
  box.classList.toggle("doubtful", !converged);
  box.firstChild.textContent = converged ? "Converged, as far as the run itself can tell" : "Not converged";
  for (const sentence of [...reasons, ...remarks.map((remark) => `Remark: ${remark}`)]) add(box.lastChild, "li", {}, sentence);
}

function stateTable({ states, unit, left_out: leftOut }) {
  const table = document.getElementById("states");
  if (leftOut) add(table, "caption", {}, `The free energies leave out the first ${100 * leftOut}% of the run.`);
  const head = add(table, "tr");
  for (const title of ["State", `Free energy (${unit})`, "Visits", "First seen", "Typical at", "Told by"]) add(head, "th", {}, title);
  const hasWalkers = states.some((state) => state.representative.walker > 0);
  states.forEach((state, index) => {
    const row = add(table, "tr"), { time, walker } = state.representative;
    add(add(row, "td", {}, `${index + 1} `), "span", { style: `color: ${stateColour(index)}` }, "●");
    const energy = state.error === null ? `${state.free_energy.toFixed(1)} ± ?` : `${state.free_energy.toFixed(2)} ± ${state.error.toFixed(2)}`;
    const marks = state.features.map(({ name, mean }) => `${name} ${short(mean)}`).join(", ");
    const typical = `${+time.toPrecision(7)}${hasWalkers ? ` in walker ${walker}` : ""}`;
    for (const text of [energy, state.visits, +state.first_seen.toPrecision(7), typical, marks]) add(row, "td", {}, text);
  });
}

function drawHistory(holder, { times, energies }, unit) {
  // The first few estimates are wild, and would squeeze the rest.
  const [low, high] = extent(energies.flatMap((line) => line.slice(3)));
  const chart = new Chart(holder, { label: "time", range: extent(times) }, { label: `free energy (${unit})`, range: [low, high] });
  energies.forEach((line, state) => {
    const known = times.map((_, part) => part).filter((part) => times[part] !== null && line[part] !== null && line[part] >= low && line[part] <= high);
    chart.line(known.map((part) => times[part]), known.map((part) => line[part]), stateColour(state));
  });
}

function drawDiscovery(holder, { states, unit }, times) {
  const energies = states.map((state) => state.free_energy);
  const chart = new Chart(holder, { label: "time of the first visit", range: extent(times) }, { label: `free energy (${unit})`, range: extent(energies) });
  chart.dots(states.map((state) => state.first_seen), energies, 6, stateColour);
}
