
// Draws a molecule on a canvas, and lets the mouse turn it. All viewers share one camera, so they turn together.
//
// `molecules` has what all pictures share: `elements`, `names`, `backbone` and `ligand`. A view is one picture, with its
// `positions`, `bonds` and `marks`. Atoms are given by their places in those lists.

const VIEWER_PIXELS = 720;
const ELEMENT_COLOURS = {
  H: "#cdd4da", C: "#66727f", N: "#2f62d0", O: "#dc3c32", S: "#d8b21c", P: "#e58a1f", F: "#59b85c", Cl: "#2fa84a",
  Br: "#9c3a28", I: "#7b2d9e", X: "#9aa6b2",
};
const OTHER_ELEMENT_COLOUR = "#b07bc4";
const LIGAND_COLOUR = "#14a38b";
const MARK_COLOUR = "#e6179b";
const GLOW_COLOUR = "#f9c5e6";
const GHOST_COLOUR = "#c3cad1";
const OUTLINE_COLOUR = "#1c273366";
// Widths in nm. None is drawn thinner than a pixel.
const THICKNESS = { bond: 0.026, thinBond: 0.014, backbone: 0.085, atom: 0.056, hydrogen: 0.036, lone: 0.16 };
const OUTLINE_PIXELS = 2;
const MARK_PIXELS = 6;
const GLOW_PIXELS = 26;
const PICKING_PIXELS = 24;
// The farthest parts are mixed with this share of white.
const FOG = 0.45;
// The molecule is shown this much smaller than would fill the canvas, after this many nm are added to its radius.
const FRAME_MARGIN = 1.04;
const ROOM_FOR_ATOMS = 0.08;
const RADIANS_PER_PIXEL = 0.01;
const RADIANS_PER_KEY = 0.15;
const ZOOM_STEP = 1.15;
const KEY_TURNS = { ArrowLeft: [-1, 0], ArrowRight: [1, 0], ArrowUp: [0, -1], ArrowDown: [0, 1] };

// The rows of `axes` are the screen's right, up and front.
class Camera {
  constructor() {
    this.viewers = [];
    this.reset();
  }

  reset() {
    this.axes = [[1, 0, 0], [0, 1, 0], [0, 0, 1]];
    this.zoom = 1;
    this.redraw();
  }

  // Moves the front of the molecule to the right and downward, by angles in radians.
  turn(rightward, downward) {
    const blend = (first, second, angle) => first.map((own, at) => own * Math.cos(angle) + second[at] * Math.sin(angle));
    const [right, up, front] = this.axes;
    const turnedFront = blend(front, right, -rightward);
    this.axes = [blend(right, front, rightward), blend(up, turnedFront, -downward), blend(turnedFront, up, downward)];
    this.redraw();
  }

  magnify(factor) {
    this.zoom *= factor;
    this.redraw();
  }

  // However many events come, each frame of the screen is drawn once.
  redraw() {
    this.request ??= requestAnimationFrame(() => {
      this.request = undefined;
      this.viewers.forEach((viewer) => viewer.draw());
    });
  }
}

class Viewer {
  // `style` is shared too. It has `showsSideChains`, and a view to draw faintly behind as `ghost`, or null.
  constructor(holder, label, molecules, view, camera, style) {
    Object.assign(this, { molecules, view, camera, style });
    const size = VIEWER_PIXELS;
    this.canvas = add(holder, "canvas", { width: size, height: size, tabindex: 0, role: "img", "aria-label": label });
    const farthest = view.positions.reduce((most, position) => Math.max(most, Math.hypot(...position)), 0);
    this.radius = farthest * molecules.resolution + ROOM_FOR_ATOMS;
    this.ligand = new Set(molecules.ligand);
    this.joined = new Set([...view.bonds.flat(), ...molecules.backbone.flat()]);
    this.listen();
    camera.viewers.push(this);
  }

  listen() {
    const { canvas, camera } = this;
    let last = null;
    canvas.onpointerdown = (event) => {
      canvas.setPointerCapture(event.pointerId);
      last = event;
    };
    canvas.onlostpointercapture = () => (last = null);
    canvas.onpointermove = (event) => {
      if (last === null) {
        canvas.title = this.nameAt(event);
        return;
      }
      camera.turn(RADIANS_PER_PIXEL * (event.clientX - last.clientX), RADIANS_PER_PIXEL * (event.clientY - last.clientY));
      last = event;
    };
    // The wheel scrolls the page until a viewer has been clicked.
    canvas.onwheel = (event) => {
      if (document.activeElement === canvas) {
        event.preventDefault();
        camera.magnify(event.deltaY < 0 ? ZOOM_STEP : 1 / ZOOM_STEP);
      }
    };
    canvas.onkeydown = (event) => {
      if (event.key in KEY_TURNS) {
        event.preventDefault();
        camera.turn(...KEY_TURNS[event.key].map((direction) => direction * RADIANS_PER_KEY));
      }
    };
  }

  // The name of the atom under the pointer, if there is one.
  nameAt(event) {
    const pixelsPerPoint = VIEWER_PIXELS / this.canvas.clientWidth;
    let nearest = PICKING_PIXELS;
    let name = "";
    for (const [atom, [x, y]] of this.projected(this.view).entries()) {
      const distance = Math.hypot(x - event.offsetX * pixelsPerPoint, y - event.offsetY * pixelsPerPoint);
      if (distance < nearest) {
        nearest = distance;
        name = this.molecules.names[atom];
      }
    }
    return name;
  }

  pixelsPerNanometre() {
    return (this.camera.zoom * VIEWER_PIXELS) / (2 * FRAME_MARGIN * this.radius);
  }

  // For each atom its two pixels, and how near it is, from 0 to 1.
  projected(view) {
    const { resolution } = this.molecules;
    const scale = this.pixelsPerNanometre();
    return view.positions.map(([x, y, z]) => {
      const [right, up, front] = this.camera.axes.map((axis) => resolution * (axis[0] * x + axis[1] * y + axis[2] * z));
      return [VIEWER_PIXELS / 2 + scale * right, VIEWER_PIXELS / 2 - scale * up, (1 + front / this.radius) / 2];
    });
  }

  // Whether an atom stands by itself, as an ion does.
  isLone(atom) {
    return !this.joined.has(atom) && this.molecules.elements[atom] !== "H";
  }

  colourOf(atom) {
    const element = this.molecules.elements[atom];
    if (this.ligand.has(atom) && (element === "C" || element === "X")) {
      return LIGAND_COLOUR;
    }
    return ELEMENT_COLOURS[element] ?? OTHER_ELEMENT_COLOUR;
  }

  // A view as strokes with round ends, each {from, to, thickness, colour}. An atom is a stroke of no length.
  strokes(view, points) {
    const { backbone, elements } = this.molecules;
    const strokes = [];
    for (const chain of backbone) {
      for (let step = 1; step < chain.length; step++) {
        const [from, to] = [points[chain[step - 1]], points[chain[step]]];
        strokes.push({ from, to, thickness: THICKNESS.backbone, colour: rampColour(step / chain.length), isOutlined: true });
      }
    }
    // Beside a backbone, only the ligand and the marked atoms stand out.
    const marked = new Set(view.marks.flatMap((mark) => (mark.is_line ? mark.atoms : [])));
    const standsOut = (atom) => backbone.length === 0 || this.ligand.has(atom) || marked.has(atom);
    for (const bond of view.bonds) {
      const isThick = bond.every(standsOut);
      if (isThick || this.style.showsSideChains) {
        const middle = points[bond[0]].map((own, at) => (own + points[bond[1]][at]) / 2);
        const thickness = isThick ? THICKNESS.bond : THICKNESS.thinBond;
        strokes.push(...bond.map((atom) => ({ from: points[atom], to: middle, thickness, colour: this.colourOf(atom) })));
      }
    }
    for (const [atom, point] of points.entries()) {
      const isLone = this.isLone(atom);
      if (isLone || standsOut(atom)) {
        const usual = elements[atom] === "H" ? THICKNESS.hydrogen : THICKNESS.atom;
        // It lies in front of its own bonds.
        const end = [point[0], point[1], point[2] + usual / this.radius];
        strokes.push({ from: point, to: end, thickness: isLone ? THICKNESS.lone : usual, colour: this.colourOf(atom), isOutlined: true });
      }
    }
    return strokes.sort((first, second) => first.from[2] + first.to[2] - second.from[2] - second.to[2]);
  }

  draw() {
    const context = this.canvas.getContext("2d");
    const scale = this.pixelsPerNanometre();
    const line = (points, pixels, colour, dashes = []) => {
      Object.assign(context, { lineWidth: Math.max(pixels, 1), strokeStyle: colour, lineCap: "round", lineJoin: "round" });
      context.setLineDash(dashes);
      context.beginPath();
      // A line of no length would not be drawn.
      context.moveTo(points[0][0] + 0.01, points[0][1]);
      points.forEach(([x, y]) => context.lineTo(x, y));
      context.stroke();
    };
    context.fillStyle = "#fff";
    context.fillRect(0, 0, VIEWER_PIXELS, VIEWER_PIXELS);
    const { ghost } = this.style;
    if (ghost !== null && ghost !== this.view) {
      for (const { from, to, thickness } of this.strokes(ghost, this.projected(ghost))) {
        line([from, to], thickness * scale, GHOST_COLOUR);
      }
    }
    const points = this.projected(this.view);
    for (const atom of this.view.marks.flatMap((mark) => mark.atoms)) {
      const thickness = this.isLone(atom) ? THICKNESS.lone : THICKNESS.atom;
      line([points[atom]], thickness * scale + GLOW_PIXELS, GLOW_COLOUR);
    }
    for (const { from, to, thickness, colour, isOutlined } of this.strokes(this.view, points)) {
      if (isOutlined) {
        line([from, to], thickness * scale + OUTLINE_PIXELS, OUTLINE_COLOUR);
      }
      line([from, to], thickness * scale, colour);
      line([from, to], thickness * scale, `rgb(255 255 255 / ${FOG * (1 - (from[2] + to[2]) / 2)})`);
    }
    for (const mark of this.view.marks) {
      const ends = mark.atoms.map((atom) => points[atom]);
      if (mark.is_line && ends.length > 1) {
        line(ends, MARK_PIXELS, MARK_COLOUR, ends.length === 2 ? [MARK_PIXELS, 2 * MARK_PIXELS] : []);
      }
    }
  }
}
