
// Fills the page from the data that is embedded in it.

const data = JSON.parse(document.getElementById("data").textContent);
const model = data.model;
const counting = (values, first) => values.map((_, index) => index + first);
const axisOf = ({ name, values }) => ({ label: name, range: extent(values) });

// Adds a section with a button that saves its figure. Returns where the controls and the figure go.
function section(id, title, explanation, place = "figures") {
  const node = add(document.getElementById(place), "section", { id });
  add(node, "h2", {}, title);
  add(node, "p", {}, explanation);
  const holder = add(node, "div"), controls = add(node, "div");
  add(controls, "button", {}, "Save as SVG").onclick = () => {
    const link = document.createElement("a"), markup = new XMLSerializer().serializeToString(holder.firstChild);
    link.href = URL.createObjectURL(new Blob([markup], { type: "image/svg+xml" }));
    link.download = `${id}.svg`;
    link.click();
  };
  return { holder, controls };
}

// Adds a menu of named things, and returns a function that gives the chosen one.
function menu(controls, label, things, first, redraw) {
  const select = add(add(controls, "label", {}, ` ${label} `), "select", { name: label });
  things.forEach((thing) => add(select, "option", {}, thing.name));
  select.selectedIndex = first;
  select.onchange = redraw;
  return () => things[select.selectedIndex];
}

function spectrum() {
  const values = model.eigenvalues, count = data.suggested;
  const advice = count ? `The widest gap (shaded) suggests ${count} CV${count > 1 ? "s" : ""}; the model has ${model.dim}.` : "";
  const { holder } = section("spectrum", "Spectrum", `Eigenvalues near 1 are slow modes. ${advice}`);
  const chart = new Chart(holder, { label: "mode", range: [-0.3, values.length - 0.7], whole: true }, { label: "eigenvalue", range: [-0.03, 1.03] });
  if (count) chart.box([-0.3, values.length - 0.7], [values[count + 1], values[count]], "#d9730d22");
  chart.dots(counting(values, 0), values, 5, (mode) => (mode >= 1 && mode <= count ? ORANGE : BLUE));
}

function timescales() {
  const times = data.decorrelation, text = "The slowest times in which the run forgot its CVs and its state, under its bias. They should be far shorter than the run. For times without the bias, use lowlearner timescales.";
  const { holder } = section("timescales", "Timescales", text);
  const chart = new Chart(holder, { label: "mode", range: [0.5, times.length + 0.5], whole: true }, { label: "time", range: extent([0, ...times]) });
  chart.dots(counting(times, 1), times, 5);
}

function loss() {
  const { training, validation, best_epoch: best } = model.loss;
  const { holder } = section("loss", "Loss", "Blue is on the training landmarks, orange on held-out ones. The dot marks the network that was kept.");
  const chart = new Chart(holder, { label: "epoch", range: [0, validation.length], whole: true }, { label: "divergence per row", range: extent([...training, ...validation]) });
  chart.line(counting(training, 0), training);
  chart.line(counting(validation, 0), validation, ORANGE);
  chart.dots([best], [validation[best]], 5, () => ORANGE);
}

function surface() {
  const { axes: [xs, ys], energies, thermal_energy: thermal } = data.surface;
  const unit = thermal ? ` Here kT is ${short(thermal)} in the files' unit.` : "";
  const { holder } = section("surface", "Free energy", `Reweighted, up to 12 kT. Good CVs show separate basins.${unit}`);
  const scale = { label: "free energy (kT)", range: [0, 12] }, across = axisOf({ name: "cv-0", values: xs });
  if (!ys) return new Chart(holder, across, scale).line(xs, energies.map((energy) => Math.min(energy, 12)));
  const chart = new Chart(holder, across, axisOf({ name: "cv-1", values: ys }), scale);
  const around = (values, index) => [-0.5, 0.5].map((side) => values[index] + side * (values[1] - values[0]));
  energies.forEach((energy, point) => {
    if (energy <= 12) chart.box(around(xs, point % xs.length), around(ys, Math.floor(point / xs.length)), chart.shade(energy));
  });
}

function embedding() {
  const { holder, controls } = section("embedding", "Embedding", `${data.times.values.length} of the rows. Colour them by what you know, to see whether the CVs tell your states apart.`);
  const columns = [data.log_weights, data.labels, ...data.columns], all = [...data.cvs, ...columns];
  const draw = () => {
    const chart = new Chart(holder, axisOf(across()), axisOf(up()), { label: shade().name, range: extent(shade().values, 0) });
    chart.dots(across().values, up().values, 2, (index) => chart.shade(shade().values[index]));
  };
  const across = menu(controls, "x", all, 0, draw), up = menu(controls, "y", all, 1, draw), shade = menu(controls, "colour", columns, 0, draw);
  draw();
}

function drivers() {
  const { holder, controls } = section("drivers", "What drives each CV", "Each feature's share of the CV's slope, scaled by how much the feature moves.");
  const draw = () => bars(holder, `features of ${chosen().name}`, chosen().items);
  const chosen = menu(controls, "CV", data.drivers.map((items, cv) => ({ name: `cv-${cv}`, items })), 0, draw);
  draw();
}

function weights() {
  const text = `The ${data.rows} rows amount to ${data.effective.toFixed(0)} effective samples. The top edge should be level: a trend means that the bias had not converged.`;
  const { holder } = section("weights", "Weights", text);
  new Chart(holder, axisOf(data.times), axisOf(data.log_weights)).dots(data.times.values, data.log_weights.values, 1.4);
}

function changes() {
  const values = model.changes, fits = counting(values, 2);
  const { holder } = section("changes", "Change from fit to fit", "The root mean square change of the CVs, whose range is 2. It should fall under 0.1.");
  const chart = new Chart(holder, { label: "fit", range: [1.5, values.length + 1.5], whole: true }, { label: "change", range: extent([0, ...values]) });
  chart.line(fits, values);
  chart.dots(fits, values, 3);
}

document.getElementById("summary").textContent =
  `${data.file}: ${model.dim} CV${model.dim > 1 ? "s" : ""} by ${model.method} from ${model.features.length} features, fitted to ` +
  `${model.samples} samples (${model.effective_samples.toFixed(0)} effective) through ${model.landmarks} landmarks. ` +
  (model.changes.length ? `It is fit number ${model.changes.length + 1}.` : "It is a first fit, so there is no earlier one to compare it with.");
const verdict = document.getElementById("verdict");
verdict.classList.toggle("doubtful", data.warnings.length > 0);
verdict.firstChild.textContent = data.warnings.length ? "Take care" : "None of the checks found a problem. They cannot see states that the run never visited.";
for (const warning of data.warnings) add(verdict.lastChild, "li", {}, `${warning.replace(/^(?!cv-)./, (letter) => letter.toUpperCase())}.`);
document.getElementById("plumed").textContent = data.plumed;

runVerdict(data.run);
stateTable(data.run);
if (data.run.states.length > 1) {
  const levelling = "What would have been reported had the run ended earlier, for the lowest states. The lines should level off.";
  drawHistory(section("history", "Free energies against time", levelling, "run-figures").holder, data.history, data.run.unit);
  const lateness = "If low states turn up late, there may be more to find.";
  drawDiscovery(section("discovery", "When each state was first seen", lateness, "run-figures").holder, data.run, data.times.values);
}
if (data.decorrelation) timescales();
else if (model.eigenvalues) spectrum();
if (model.loss) loss();
surface();
embedding();
drivers();
weights();
if (model.changes.length) changes();
