
// The part of the page that shows a typical structure of each state. It draws with viewer.js.

// Two structures are of a like size if their radii differ by less than this factor.
const LIKE_SIZE = 1.5;

// `molecules` is null if there is no picture.
function showStructures(molecules, run) {
  const section = document.getElementById("structures");
  add(section, "h2", {}, "What each state looks like");
  if (molecules === null) {
    add(section, "p", {}, "To see the states, give the report the run's --trajectory, and a --structure for the names.");
    return;
  }
  const explanation =
    "A typical frame of each, aligned with the others. Pink marks what sets it apart. Drag to turn them all. Click, " +
    "and then scroll to zoom. Point at an atom for its name.";
  const backboneNote = molecules.backbone.length > 0 ? " A backbone runs from violet to yellow." : "";
  add(section, "p", {}, explanation + backboneNote);
  const camera = new Camera();
  const style = { showsSideChains: false, ghost: null };
  addControls(add(section, "div"), molecules, camera, style);
  const gallery = add(section, "div", { class: "gallery" });
  for (const view of molecules.views) {
    const figure = add(gallery, "figure");
    const title = titleOfView(view, run);
    new Viewer(figure, title, molecules, view, camera, style);
    const caption = add(figure, "figcaption");
    const heading = add(caption, "div", { class: "title", title });
    for (const state of view.states) {
      add(heading, "span", { style: `color: ${stateColour(state)}` }, "● ");
    }
    add(heading, "span", {}, title);
    add(caption, "div", {}, energyOfView(view, run));
    add(caption, "div", { class: "marks" }, view.marks.map((mark) => mark.text).join(", "));
  }
  // Structures of a like size share one scale, as those of one host do. An unfolded chain would leave a folded one tiny.
  const smallest = Math.min(...camera.viewers.map((viewer) => viewer.radius));
  const alike = camera.viewers.filter((viewer) => molecules.ligand.length > 0 || viewer.radius < LIKE_SIZE * smallest);
  const sharedRadius = Math.max(...alike.map((viewer) => viewer.radius));
  alike.forEach((viewer) => (viewer.radius = sharedRadius));
}

function addControls(holder, molecules, camera, style) {
  const addSwitch = (name, label, onChange) => {
    const labelled = add(holder, "label");
    const box = add(labelled, "input", { type: "checkbox", name });
    add(labelled, "span", {}, ` ${label} `);
    box.onchange = () => {
      onChange(box.checked);
      camera.redraw();
    };
  };
  const [first] = molecules.views;
  addSwitch("overlay", `Show state ${first.states[0] + 1} behind the others`, (isOn) => (style.ghost = isOn ? first : null));
  if (molecules.backbone.length > 0 && first.positions.length > molecules.backbone.flat().length) {
    addSwitch("side-chains", "Side chains", (isOn) => (style.showsSideChains = isOn));
  }
  add(holder, "button", {}, "Reset the view").onclick = () => camera.reset();
}

function titleOfView({ states: [state, other] }, run) {
  return other === undefined ? `${state + 1}. ${run.states[state].name}` : `The top between ${state + 1} and ${other + 1}`;
}

function energyOfView({ states: [state, other] }, run) {
  if (other === undefined) {
    return `${energyText(run.states[state].free_energy, run.states[state].error, run)} ${run.unit}`;
  }
  const barrier = run.barriers.find(({ from, to }) => from === state && to === other);
  return `${energyText(barrier.height, barrier.error, run)} ${run.unit} above state ${state + 1}`;
}
