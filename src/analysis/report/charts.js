"use strict";
// Draws SVG charts. Text only ever goes in as text content, so names from files cannot become markup.
//
// A range is a list [low, high]. Lengths are in pixels, and y grows downward. A value that is not known is null.

const WIDTH = 540;
const HEIGHT = 360;
const BLUE = "#2a6fb0";
const ORANGE = "#d9730d";
const GREY = "#bbb";
const GRID_COLOUR = "#e6e9ec";
const FRAME_COLOUR = "#8894a0";
// The colours that a scale passes through, from its low end on, as red, green and blue.
const RAMP = [[68, 1, 84], [59, 82, 139], [33, 145, 140], [94, 201, 98], [253, 231, 37]];
// The share of the data's range that an axis adds at each end.
const AXIS_MARGIN = 0.04;
const MOST_GAPS_BETWEEN_TICKS = 6;

// The room around the frame of a chart, for its labels and its colour bar.
const ROOM = { left: 62, right: 14, rightWithColourBar: 92, top: 10, bottom: 42 };
const COLOUR_BAR = { gap: 10, width: 14, labelGap: 28, steps: 40 };
// Boxes that touch overlap by this much, so that no hairline shows between them.
const BOX_OVERLAP = 0.4;
const COLOUR_BAR_OVERLAP = 0.5;
// A chart of bars has the names to the left of their start, and the percentages after their ends.
const BARS = { top: 4, start: 228, longest: 262, largestPitch: 28, gap: 7, nameGap: 8, numberGap: 6, baseline: 15 };

// Appends an HTML or SVG element to a parent, and returns it.
function add(parent, tag, attributes = {}, text = "") {
  const isSvg = tag === "svg" || parent instanceof SVGElement;
  const node = isSvg ? document.createElementNS("http://www.w3.org/2000/svg", tag) : document.createElement(tag);
  for (const [name, value] of Object.entries(attributes)) {
    node.setAttribute(name, value);
  }
  node.textContent = text;
  return parent.appendChild(node);
}

// Rounds to so many significant digits. The result prints without trailing zeros.
function roundToDigits(number, digits) {
  return Number(number.toPrecision(digits));
}

// The range that covers the known values, with a margin at each end. It is never empty.
function rangeOf(values, margin = AXIS_MARGIN) {
  const known = values.filter(Number.isFinite);
  let low = known.length > 0 ? known[0] : 0;
  let high = low;
  for (const value of known) {
    low = Math.min(low, value);
    high = Math.max(high, value);
  }
  let room = margin * (high - low);
  if (high === low) {
    room = low === 0 ? 1 : Math.abs(low) / 2;
  }
  return [low - room, high + room];
}

// Round values within a range: the multiples of a step that is 1, 2 or 5 times a power of ten.
function ticks([low, high], onlyWholeNumbers = false) {
  const shortestStep = (high - low) / MOST_GAPS_BETWEEN_TICKS;
  const powerOfTen = 10 ** Math.floor(Math.log10(shortestStep));
  const roundSteps = [1, 2, 5, 10].map((factor) => factor * powerOfTen);
  let step = roundSteps.find((size) => size >= shortestStep);
  if (onlyWholeNumbers) {
    step = Math.max(1, step);
  }
  const firstMultiple = Math.ceil(low / step);
  const values = [];
  for (let index = 0; index <= MOST_GAPS_BETWEEN_TICKS + 1; index++) {
    // Twelve digits turn 0.30000000000000004 into 0.3.
    const tick = roundToDigits((firstMultiple + index) * step, 12);
    if (tick <= high) {
      values.push(tick);
    }
  }
  return values;
}

// The colour at a share of the way along the ramp.
function rampColour(share) {
  if (!Number.isFinite(share)) {
    return GREY;
  }
  // The share stays just below 1, so that there is always a next colour to blend with.
  const position = Math.min(Math.max(share, 0), 0.9999) * (RAMP.length - 1);
  const index = Math.floor(position);
  const wayToNext = position - index;
  const next = RAMP[index + 1];
  const channels = RAMP[index].map((own, channel) => Math.round(own + (next[channel] - own) * wayToNext));
  return `rgb(${channels.join(",")})`;
}

// How far a value is through a range, from 0 to 1.
function shareOfRange(value, [low, high]) {
  return (value - low) / (high - low);
}

// The pixel of a value, on an axis that runs from the pixel `start` to `end`.
function pixelOf(value, range, start, end) {
  const pixel = start + shareOfRange(value, range) * (end - start);
  return Number(pixel.toFixed(2));
}

// Replaces what an element holds by an empty figure, and returns that. The label is for screen readers.
function newFigure(holder, label) {
  holder.replaceChildren();
  const svg = add(holder, "svg", {
    viewBox: `0 0 ${WIDTH} ${HEIGHT}`,
    "font-family": "sans-serif",
    "font-size": 12,
    role: "img",
    "aria-label": label,
  });
  add(svg, "rect", { width: WIDTH, height: HEIGHT, fill: "#fff" });
  return svg;
}

// A frame with two axes, in which lines, dots and boxes are drawn at the values of the data.
class Chart {
  // An axis is {label, range}, with `whole: true` if it counts something. A colour scale is the same, and may be left
  // out.
  constructor(holder, xAxis, yAxis, colourScale) {
    this.svg = newFigure(holder, `${yAxis.label} against ${xAxis.label}`);
    this.xAxis = xAxis;
    this.yAxis = yAxis;
    this.colourScale = colourScale;
    this.left = ROOM.left;
    this.right = WIDTH - (colourScale ? ROOM.rightWithColourBar : ROOM.right);
    this.top = ROOM.top;
    this.bottom = HEIGHT - ROOM.bottom;
    this.drawAxes();
    if (colourScale) {
      this.drawColourBar();
    }
  }

  // The pixel of a value on each axis.
  x(value) {
    return pixelOf(value, this.xAxis.range, this.left, this.right);
  }

  y(value) {
    return pixelOf(value, this.yAxis.range, this.bottom, this.top);
  }

  // The colour of a value on the colour scale.
  colour(value) {
    return value === null ? GREY : rampColour(shareOfRange(value, this.colourScale.range));
  }

  // Writes at a pixel. The anchor says whether that is the start, the middle or the end of the words.
  write(x, y, anchor, words, degrees = 0) {
    add(this.svg, "text", { transform: `translate(${x} ${y}) rotate(${degrees})`, "text-anchor": anchor }, words);
  }

  drawAxes() {
    const { svg, left, right, top, bottom } = this;
    for (const tick of ticks(this.xAxis.range, this.xAxis.whole)) {
      add(svg, "path", { d: `M${this.x(tick)} ${top}V${bottom}`, stroke: GRID_COLOUR });
      this.write(this.x(tick), bottom + 16, "middle", tick);
    }
    for (const tick of ticks(this.yAxis.range)) {
      add(svg, "path", { d: `M${left} ${this.y(tick)}H${right}`, stroke: GRID_COLOUR });
      this.write(left - 6, this.y(tick) + 4, "end", tick);
    }
    const frame = { x: left, y: top, width: right - left, height: bottom - top };
    add(svg, "rect", { ...frame, fill: "none", stroke: FRAME_COLOUR });
    this.write((left + right) / 2, HEIGHT - 6, "middle", this.xAxis.label);
    this.write(14, (top + bottom) / 2, "middle", this.yAxis.label, -90);
  }

  drawColourBar() {
    const { svg, right, top, bottom, colourScale } = this;
    const stepHeight = (bottom - top) / COLOUR_BAR.steps;
    for (let step = 0; step < COLOUR_BAR.steps; step++) {
      add(svg, "rect", {
        x: right + COLOUR_BAR.gap,
        y: bottom - (step + 1) * stepHeight,
        width: COLOUR_BAR.width,
        height: stepHeight + COLOUR_BAR_OVERLAP,
        fill: rampColour(step / (COLOUR_BAR.steps - 1)),
      });
    }
    for (const tick of ticks(colourScale.range)) {
      const level = pixelOf(tick, colourScale.range, bottom, top);
      this.write(right + COLOUR_BAR.labelGap, level + 4, "start", tick);
    }
    this.write(WIDTH - 6, (top + bottom) / 2, "middle", colourScale.label, -90);
  }

  line(xs, ys, stroke = BLUE, width = 1.8) {
    const points = xs.map((x, index) => `${this.x(x)},${this.y(ys[index])}`).join(" ");
    add(this.svg, "polyline", { points, fill: "none", stroke, "stroke-width": width });
  }

  // `colourOfDot` takes the position of a dot in the lists.
  dots(xs, ys, radius, colourOfDot = () => BLUE) {
    for (const [index, x] of xs.entries()) {
      add(this.svg, "circle", { cx: this.x(x), cy: this.y(ys[index]), r: radius, fill: colourOfDot(index) });
    }
  }

  // Fills a range of x and a range of y.
  box([xLow, xHigh], [yLow, yHigh], fill) {
    const width = this.x(xHigh) - this.x(xLow) + BOX_OVERLAP;
    const height = this.y(yLow) - this.y(yHigh) + BOX_OVERLAP;
    add(this.svg, "rect", { x: this.x(xLow), y: this.y(yHigh), width, height, fill });
  }
}

// Draws a horizontal bar for each item, which is {name, share}. The largest must come first.
function drawBars(holder, label, items) {
  const svg = newFigure(holder, label);
  const pitch = Math.min(BARS.largestPitch, HEIGHT / items.length);
  for (const [index, { name, share }] of items.entries()) {
    const top = BARS.top + index * pitch;
    const baseline = top + BARS.baseline;
    const largestShare = items[0].share;
    const width = largestShare > 0 ? (BARS.longest * share) / largestShare : 0;
    add(svg, "text", { x: BARS.start - BARS.nameGap, y: baseline, "text-anchor": "end" }, name);
    add(svg, "rect", { x: BARS.start, y: top, width, height: pitch - BARS.gap, fill: BLUE });
    add(svg, "text", { x: BARS.start + BARS.numberGap + width, y: baseline }, `${(100 * share).toFixed(0)}%`);
  }
}
