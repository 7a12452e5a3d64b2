
// Fills the page from the data that page.rs has put into it: first the part on the run, and then that on the model and
// its collective variables (CVs). The tables and figures themselves are in the other scripts.

function showRun(data) {
  showRunVerdict(data.run);
  showStateTable(data.run);
  showStructures(data.molecules, data.run);
  if (data.run.binding) {
    showBinding(data.run, data.profile);
  }
  showBarriers(data.run);
  if (data.rates) {
    showRates(data.rates);
  }
  if (data.run.states.length > 1) {
    showHistory(data.history, data.run);
    showDiscovery(data.run, data.times.values);
  }
}

function showModel(data) {
  const model = data.model;
  showSummary(data.file, model);
  showWarnings(data.warnings);
  // If the CVs are the slowest combinations of many modes, the spectrum says nothing of them, and times take its place.
  if (data.decorrelation) {
    showTimescales(data.decorrelation, data.run);
  } else if (model.eigenvalues) {
    showSpectrum(model, data.suggested);
  }
  if (model.loss) {
    showLoss(model.loss);
  }
  showSurface(data.surface);
  showEmbedding(data);
  showDrivers(data.drivers);
  showWeights(data);
  if (model.changes.length > 0) {
    showChanges(model.changes);
  }
  document.getElementById("unsaved").hidden = data.is_saved;
  document.getElementById("plumed").textContent = data.plumed;
}

function showSummary(file, model) {
  const refits = model.changes.length;
  let history = "It is a first fit, so there is no earlier one to compare it with.";
  if (refits > 0) {
    history = `It is fit number ${refits + 1}.`;
  }
  document.getElementById("summary").textContent =
    `${file}: ${countOfCvs(model.dim)} by ${model.method} from ${model.features.length} features, ` +
    `fitted to ${model.samples} samples (${model.effective_samples.toFixed(0)} effective) ` +
    `through ${model.landmarks} landmarks. ${history}`;
}

function showWarnings(warnings) {
  const box = document.getElementById("verdict");
  const hasWarnings = warnings.length > 0;
  box.classList.toggle("doubtful", hasWarnings);
  const allClear = "None of the checks found a problem. They cannot see states that the run never visited.";
  box.querySelector("h2").textContent = hasWarnings ? "Take care" : allClear;
  for (const warning of warnings) {
    add(box.querySelector("ul"), "li", {}, asSentence(warning));
  }
}

// Adds a capital and a full stop. The name of a CV keeps its case.
function asSentence(warning) {
  if (warning.startsWith("cv-")) {
    return `${warning}.`;
  }
  return `${warning.charAt(0).toUpperCase()}${warning.slice(1)}.`;
}

const pageData = JSON.parse(document.getElementById("data").textContent);
showRun(pageData);
showModel(pageData);
