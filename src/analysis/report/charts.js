"use strict";
// Draws SVG charts. Text only ever goes in as text content, so names from files cannot become markup.

const WIDTH = 540, HEIGHT = 360, BLUE = "#2a6fb0", ORANGE = "#d9730d";
const RAMP = [[68, 1, 84], [59, 82, 139], [33, 145, 140], [94, 201, 98], [253, 231, 37]];

function add(parent, tag, attributes = {}, text = "") {
  const isSvg = tag === "svg" || parent instanceof SVGElement;
  const node = isSvg ? document.createElementNS("http://www.w3.org/2000/svg", tag) : document.createElement(tag);
  for (const [name, value] of Object.entries(attributes)) node.setAttribute(name, value);
  node.textContent = text;
  return parent.appendChild(node);
}

const short = (number) => String(Number(number.toPrecision(3)));

function extent(values, margin = 0.04) {
  const known = values.filter(Number.isFinite);
  const low = known.reduce((a, b) => Math.min(a, b), known[0] ?? 0), high = known.reduce((a, b) => Math.max(a, b), low);
  const room = high > low ? margin * (high - low) : Math.abs(low) / 2 || 1;
  return [low - room, high + room];
}

function ticks([low, high], whole = false) {
  const rough = (high - low) / 6, power = 10 ** Math.floor(Math.log10(rough));
  const step = Math.max(whole ? 1 : 0, [1, 2, 5, 10].map((factor) => factor * power).find((size) => size >= rough));
  const all = Array.from({ length: 8 }, (_, index) => Number(((Math.ceil(low / step) + index) * step).toPrecision(12)));
  return all.filter((tick) => tick <= high);
}

function colour(share) {
  if (!Number.isFinite(share)) return "#bbb";
  const place = Math.min(Math.max(share, 0), 0.9999) * (RAMP.length - 1), index = Math.floor(place);
  return `rgb(${RAMP[index].map((start, part) => Math.round(start + (RAMP[index + 1][part] - start) * (place - index)))})`;
}

function canvas(holder, label) {
  holder.replaceChildren();
  const attributes = { viewBox: `0 0 ${WIDTH} ${HEIGHT}`, "font-family": "sans-serif", "font-size": 12 };
  const svg = add(holder, "svg", { ...attributes, role: "img", "aria-label": label });
  add(svg, "rect", { width: WIDTH, height: HEIGHT, fill: "#fff" });
  return svg;
}

class Chart {
  // An axis is {label, range, whole}. A scale is {label, range}, and gets a colour bar.
  constructor(holder, across, up, scale) {
    this.svg = canvas(holder, `${up.label} against ${across.label}`);
    const [left, right, top, bottom] = [62, WIDTH - (scale ? 92 : 14), 10, HEIGHT - 42];
    const between = ([low, high], start, end) => (value) => +(start + ((value - low) / (high - low)) * (end - start)).toFixed(2);
    [this.x, this.y] = [between(across.range, left, right), between(up.range, bottom, top)];
    const text = (x, y, anchor, words, turn = 0) =>
      add(this.svg, "text", { transform: `translate(${x} ${y}) rotate(${turn})`, "text-anchor": anchor }, words);
    for (const tick of ticks(across.range, across.whole)) {
      add(this.svg, "path", { d: `M${this.x(tick)} ${top}V${bottom}`, stroke: "#e6e9ec" });
      text(this.x(tick), bottom + 16, "middle", tick);
    }
    for (const tick of ticks(up.range)) {
      add(this.svg, "path", { d: `M${left} ${this.y(tick)}H${right}`, stroke: "#e6e9ec" });
      text(left - 6, this.y(tick) + 4, "end", tick);
    }
    add(this.svg, "rect", { x: left, y: top, width: right - left, height: bottom - top, fill: "none", stroke: "#8894a0" });
    text((left + right) / 2, HEIGHT - 6, "middle", across.label);
    text(14, (top + bottom) / 2, "middle", up.label, -90);
    if (!scale) return;
    this.shade = (value) => colour(value === null ? NaN : (value - scale.range[0]) / (scale.range[1] - scale.range[0]));
    const height = (bottom - top) / 40, level = between(scale.range, bottom, top);
    for (let step = 0; step < 40; step++) {
      add(this.svg, "rect", { x: right + 10, y: bottom - (step + 1) * height, width: 14, height: height + 0.5, fill: colour(step / 39) });
    }
    for (const tick of ticks(scale.range)) text(right + 28, level(tick) + 4, "start", tick);
    text(WIDTH - 6, (top + bottom) / 2, "middle", scale.label, -90);
  }

  line(xs, ys, stroke = BLUE) {
    const points = xs.map((x, index) => `${this.x(x)},${this.y(ys[index])}`).join(" ");
    add(this.svg, "polyline", { points, fill: "none", stroke, "stroke-width": 1.8 });
  }

  dots(xs, ys, radius, fill = () => BLUE) {
    xs.forEach((x, index) => add(this.svg, "circle", { cx: this.x(x), cy: this.y(ys[index]), r: radius, fill: fill(index) }));
  }

  box([x0, x1], [y0, y1], fill) {
    const size = { width: this.x(x1) - this.x(x0) + 0.4, height: this.y(y0) - this.y(y1) + 0.4 };
    add(this.svg, "rect", { x: this.x(x0), y: this.y(y1), ...size, fill });
  }
}

function bars(holder, label, items) {
  const svg = canvas(holder, label), pitch = Math.min(28, HEIGHT / items.length);
  items.forEach(({ name, share }, index) => {
    const y = 4 + index * pitch, width = (310 * share) / items[0].share || 0;
    add(svg, "text", { x: 150, y: y + 15, "text-anchor": "end" }, name);
    add(svg, "rect", { x: 158, y, width, height: pitch - 7, fill: BLUE });
    add(svg, "text", { x: 164 + width, y: y + 15 }, `${(100 * share).toFixed(0)}%`);
  });
}
