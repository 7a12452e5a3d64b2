
// The parts that hold a figure on the page: its section, and the menus below it. `add` comes from charts.js.

// Adds a section with a button that saves its figure, to the element whose id is `place`. Returns the elements that the
// figure and further controls go into.
function addSection(id, title, explanation, place = "figures") {
  const section = add(document.getElementById(place), "section", { id });
  add(section, "h2", {}, title);
  add(section, "p", {}, explanation);
  const holder = add(section, "div");
  const controls = add(section, "div");
  const button = add(controls, "button", {}, "Save as SVG");
  button.onclick = () => saveFigure(holder.firstChild, `${id}.svg`);
  return { holder, controls };
}

// Has the browser download an SVG element as a file.
function saveFigure(svg, fileName) {
  const markup = new XMLSerializer().serializeToString(svg);
  const link = document.createElement("a");
  link.href = URL.createObjectURL(new Blob([markup], { type: "image/svg+xml" }));
  link.download = fileName;
  link.click();
}

// Adds a menu of things that each have a name. Returns a function that gives the one that is chosen at the time.
function addMenu(controls, label, things, firstChoice, onChange) {
  const labelled = add(controls, "label", {}, ` ${label} `);
  const select = add(labelled, "select", { name: label });
  for (const thing of things) {
    add(select, "option", {}, thing.name);
  }
  select.selectedIndex = firstChoice;
  select.onchange = onChange;
  return () => things[select.selectedIndex];
}

// Adds a table of texts, unless it has no rows.
function addTable(holder, titles, rows) {
  if (rows.length === 0) {
    return;
  }
  const table = add(add(holder, "div", { class: "scrolling" }), "table");
  for (const [index, cells] of [titles, ...rows].entries()) {
    const row = add(table, "tr");
    cells.forEach((text) => add(row, index === 0 ? "th" : "td", {}, text));
  }
}

// A label with the run's unit of time.
function withTimeUnit(label, run) {
  return `${label} (${run.time_unit ?? "unit of the data"})`;
}
