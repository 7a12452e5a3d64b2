
// The figures on the model and its collective variables (CVs). They draw with charts.js and sections.js.
//
// `data` is all that the page was given, and `model` is what `lowlearner info --json` prints. A column is {name,
// values}, with a value for each sample that is shown.

// The free energy is drawn up to this many kT.
const HIGHEST_ENERGY = 12;
const THERMAL_ENERGY_DIGITS = 3;
const PALE_ORANGE = "#d9730d22";
const DOT_RADIUS = { mode: 5, epoch: 5, fit: 3, sample: 2, weight: 1.4 };
// The room between the outermost dots of a spectrum and its frame.
const MODE_MARGIN = 0.3;
const EIGENVALUE_RANGE = [-0.03, 1.03];

// The numbers first, first + 1, and so on: one for each value.
function numbersFor(values, first) {
  return values.map((_, index) => index + first);
}

function axisFor(column) {
  return { label: column.name, range: rangeOf(column.values) };
}

// An axis for things that are numbered from `first` to `last`.
function countingAxis(label, first, last, margin = 0.5) {
  return { label, range: [first - margin, last + margin], whole: true };
}

// Gives "1 CV" or "2 CVs".
function countOfCvs(count) {
  return count > 1 ? `${count} CVs` : `${count} CV`;
}

// `slowModes` is the number of modes before the widest gap, or null. Mode 0 is the trivial one.
function showSpectrum(model, slowModes) {
  const eigenvalues = model.eigenvalues;
  let advice = "";
  if (slowModes) {
    advice = `The widest gap (shaded) suggests ${countOfCvs(slowModes)}; the model has ${model.dim}.`;
  }
  const { holder } = addSection("spectrum", "Spectrum", `Eigenvalues near 1 are slow modes. ${advice}`);
  const xAxis = countingAxis("mode", 0, eigenvalues.length - 1, MODE_MARGIN);
  const chart = new Chart(holder, xAxis, { label: "eigenvalue", range: EIGENVALUE_RANGE });
  if (slowModes) {
    chart.box(xAxis.range, [eigenvalues[slowModes + 1], eigenvalues[slowModes]], PALE_ORANGE);
  }
  const colourOfMode = (mode) => (mode >= 1 && mode <= slowModes ? ORANGE : BLUE);
  chart.dots(numbersFor(eigenvalues, 0), eigenvalues, DOT_RADIUS.mode, colourOfMode);
}

function showTimescales(times, run) {
  const explanation =
    "The slowest times in which the run forgot its CVs and its state, under its bias. They should be far shorter " +
    "than the run. For times without the bias, use lowlearner timescales.";
  const { holder } = addSection("timescales", "Timescales", explanation);
  const yAxis = { label: withTimeUnit("time", run), range: rangeOf([0, ...times]) };
  const chart = new Chart(holder, countingAxis("mode", 1, times.length), yAxis);
  chart.dots(numbersFor(times, 1), times, DOT_RADIUS.mode);
}

// The loss of a network in each epoch of its training.
function showLoss({ training, validation, best_epoch: bestEpoch }) {
  const explanation =
    "Blue is on the training landmarks, orange on held-out ones. The dot marks the network that was kept.";
  const { holder } = addSection("loss", "Loss", explanation);
  const xAxis = { label: "epoch", range: [0, validation.length], whole: true };
  const yAxis = { label: "divergence per row", range: rangeOf([...training, ...validation]) };
  const chart = new Chart(holder, xAxis, yAxis);
  chart.line(numbersFor(training, 0), training);
  chart.line(numbersFor(validation, 0), validation, ORANGE);
  chart.dots([bestEpoch], [validation[bestEpoch]], DOT_RADIUS.epoch, () => ORANGE);
}

// The free energy on a grid of one or two CVs, with the first running fastest. `axes` has the points of each.
function showSurface({ axes, energies, thermal_energy: thermalEnergy }) {
  let explanation = `Reweighted, up to ${HIGHEST_ENERGY} kT. Good CVs show separate basins.`;
  if (thermalEnergy) {
    explanation += ` Here kT is ${roundToDigits(thermalEnergy, THERMAL_ENERGY_DIGITS)} in the files' unit.`;
  }
  const { holder } = addSection("surface", "Free energy", explanation);
  const [xs, ys] = axes;
  const xAxis = { label: "cv-0", range: rangeOf(xs) };
  const energyAxis = { label: "free energy (kT)", range: [0, HIGHEST_ENERGY] };
  if (axes.length === 1) {
    const cappedEnergies = energies.map((energy) => Math.min(energy, HIGHEST_ENERGY));
    new Chart(holder, xAxis, energyAxis).line(xs, cappedEnergies);
    return;
  }
  const chart = new Chart(holder, xAxis, { label: "cv-1", range: rangeOf(ys) }, energyAxis);
  for (const [point, energy] of energies.entries()) {
    if (energy <= HIGHEST_ENERGY) {
      const xRange = binAround(xs, point % xs.length);
      const yRange = binAround(ys, Math.floor(point / xs.length));
      chart.box(xRange, yRange, chart.colour(energy));
    }
  }
}

// The range that belongs to one of some evenly spaced points.
function binAround(points, index) {
  const halfSpacing = (points[1] - points[0]) / 2;
  return [points[index] - halfSpacing, points[index] + halfSpacing];
}

// The samples as dots, with menus for the two axes and for the colour.
function showEmbedding(data) {
  const explanation =
    `${data.times.values.length} of the rows. ` +
    "Colour them by what you know, to see whether the CVs tell your states apart.";
  const { holder, controls } = addSection("embedding", "Embedding", explanation);
  const colourColumns = [data.log_weights, data.labels, ...data.columns];
  const axisColumns = [...data.cvs, ...colourColumns];
  const chosenX = addMenu(controls, "x", axisColumns, 0, draw);
  const chosenY = addMenu(controls, "y", axisColumns, 1, draw);
  const chosenColour = addMenu(controls, "colour", colourColumns, 0, draw);
  draw();

  function draw() {
    const x = chosenX();
    const y = chosenY();
    const colour = chosenColour();
    const colourScale = { label: colour.name, range: rangeOf(colour.values, 0) };
    const chart = new Chart(holder, axisFor(x), axisFor(y), colourScale);
    chart.dots(x.values, y.values, DOT_RADIUS.sample, (sample) => chart.colour(colour.values[sample]));
  }
}

// `drivers` has a list of features for each CV, and each feature is {name, share}.
function showDrivers(drivers) {
  const explanation = "Each feature's share of the CV's slope, scaled by how much the feature moves.";
  const { holder, controls } = addSection("drivers", "What drives each CV", explanation);
  const cvs = drivers.map((features, index) => ({ name: `cv-${index}`, features }));
  const chosenCv = addMenu(controls, "CV", cvs, 0, draw);
  draw();

  function draw() {
    const cv = chosenCv();
    drawBars(holder, `features of ${cv.name}`, cv.features);
  }
}

// The log-weight of each sample against its time.
function showWeights(data) {
  const explanation =
    `The ${data.rows} rows amount to ${data.effective.toFixed(0)} effective samples. ` +
    "The top edge should be level: a trend means that the bias had not converged.";
  const { holder } = addSection("weights", "Weights", explanation);
  const chart = new Chart(holder, { ...axisFor(data.times), label: withTimeUnit("time", data.run) }, axisFor(data.log_weights));
  chart.dots(data.times.values, data.log_weights.values, DOT_RADIUS.weight);
}

// There is a change for each fit from the second on.
function showChanges(changes) {
  const explanation = "The root mean square change of the CVs, whose range is 2. It should fall under 0.1.";
  const { holder } = addSection("changes", "Change from fit to fit", explanation);
  const fits = numbersFor(changes, 2);
  const yAxis = { label: "change", range: rangeOf([0, ...changes]) };
  const chart = new Chart(holder, countingAxis("fit", 2, changes.length + 1), yAxis);
  chart.line(fits, changes);
  chart.dots(fits, changes, DOT_RADIUS.fit);
}
