// One finding as SVG. Users' text only ever becomes a text node.
"use strict";

const WIDTH = 640,
  BOX_WIDTH = 200,
  BOX_HEIGHT = 30,
  ROW = 88,
  ARCH = 38,
  HEADROOM = 96;
const LEFT = 190,
  RIGHT = WIDTH - LEFT,
  LONGEST_NAME = 26,
  MARGIN = 16,
  BADGE = 9;
const FLOW_COLUMN = 440,
  FLOW_ROW = 48,
  FLOW_BEND = 50;

function filled(element, attributes, children) {
  for (const [name, value] of Object.entries(attributes)) element.setAttribute(name, value);
  element.append(...children);
  return element;
}

function html(tag, attributes, ...children) {
  return filled(document.createElement(tag), attributes, children);
}

function svg(tag, attributes, ...children) {
  return filled(document.createElementNS("http://www.w3.org/2000/svg", tag), attributes, children);
}

function label(x, y, anchor, text, kind = "") {
  return svg("text", { x, y, "text-anchor": anchor, class: kind }, text);
}

function badge(x, y, step) {
  const circle = svg("circle", { cx: x, cy: y, r: BADGE });
  return svg("g", { class: "step" }, circle, label(x, y + 4, "middle", step + 1));
}

function shortened(name) {
  const letters = [...name],
    half = LONGEST_NAME / 2;
  if (letters.length <= LONGEST_NAME) return name;
  return `${letters.slice(0, half).join("")}…${letters.slice(1 - half).join("")}`;
}

// Clockwise in two columns from the top left, so that names of any length have room.
function placesOf(count) {
  const onRight = Math.ceil(count / 2),
    lowered = ((count % 2) * ROW) / 2;
  return Array.from({ length: count }, (_, step) =>
    step >= 1 && step <= onRight
      ? { x: RIGHT, y: HEADROOM + (step - 1) * ROW }
      : { x: LEFT, y: HEADROOM + lowered + ((count - step) % count) * ROW },
  );
}

function account(name, { x, y }) {
  const corner = { x: x - BOX_WIDTH / 2, y: y - BOX_HEIGHT / 2 };
  const box = svg("rect", { ...corner, width: BOX_WIDTH, height: BOX_HEIGHT, rx: BOX_HEIGHT / 2 });
  return svg(
    "g",
    { class: "account" },
    svg("title", {}, name),
    box,
    label(x, y + 4.5, "middle", shortened(name)),
  );
}

// A payment's line, its middle, and where its two lines of text begin.
function route(from, to) {
  if (from.x === to.x) {
    const down = Math.sign(to.y - from.y),
      rim = (down * BOX_HEIGHT) / 2;
    const middle = { x: from.x, y: (from.y + to.y) / 2 - 3 * down };
    const text = { x: from.x + 15 * down, y: middle.y - 3, anchor: down > 0 ? "start" : "end" };
    return { path: `M${from.x} ${from.y + rim}V${to.y - rim}`, middle, text };
  }
  const down = Math.sign(from.x - to.x),
    rim = (down * BOX_HEIGHT) / 2;
  const crest = down * (Math.max(down * from.y, down * to.y) + ARCH) + rim,
    centre = WIDTH / 2;
  const path = `M${from.x} ${from.y + rim}Q${from.x} ${crest} ${centre} ${crest}Q${to.x} ${crest} ${to.x} ${to.y + rim}`;
  return {
    path,
    middle: { x: centre, y: crest },
    text: { x: centre, y: crest + (down > 0 ? 24 : -30), anchor: "middle" },
  };
}

// A layout gives the size of the drawing, the place of each account and the route of each step.
function cycleLayout(finding) {
  const places = placesOf(finding.names.length);
  const routes = finding.steps.map(([payer, payee]) => route(places[payer], places[payee]));
  const height = Math.max(...places.map((place) => place.y)) + HEADROOM;
  return { width: WIDTH, height, places, routes };
}

// From left to right, with each account one column after the first that pays it.
function flowLayout(finding) {
  const columnOf = new Map(),
    columns = [];
  for (const [payer, payee] of finding.steps) {
    if (!columnOf.has(payer)) columnOf.set(payer, Math.max(0, (columnOf.get(payee) ?? 0) - 1));
    if (!columnOf.has(payee)) columnOf.set(payee, columnOf.get(payer) + 1);
  }
  for (const [node, column] of columnOf) (columns[column] ??= []).push(node);
  const height = FLOW_ROW * Math.max(...columns.map((column) => column.length)) + 2 * MARGIN;
  const places = finding.names.map((_, node) => {
    const column = columns[columnOf.get(node)];
    return {
      x: MARGIN + BOX_WIDTH / 2 + columnOf.get(node) * FLOW_COLUMN,
      y: height / 2 + (column.indexOf(node) - (column.length - 1) / 2) * FLOW_ROW,
    };
  });
  const sizeAt = (node) => columns[columnOf.get(node)].length;
  const routes = finding.steps.map(([payer, payee]) =>
    flowRoute(places[payer], places[payee], sizeAt(payer) > sizeAt(payee)),
  );
  const width = 2 * MARGIN + BOX_WIDTH + (columns.length - 1) * FLOW_COLUMN;
  return { width: Math.max(width, WIDTH), height, places, routes };
}

// The line runs level beside the fuller column, where each step has room for its text.
function flowRoute(from, to, isFanningIn) {
  const start = from.x + BOX_WIDTH / 2,
    end = to.x - BOX_WIDTH / 2;
  const [left, right] = isFanningIn ? [end - FLOW_BEND, end - 8] : [start, start + FLOW_BEND],
    centre = (left + right) / 2;
  const path = `M${start} ${from.y}H${left}C${centre} ${from.y} ${centre} ${to.y} ${right} ${to.y}H${end}`;
  const middle = isFanningIn ? { x: start + 20, y: from.y } : { x: right + 10, y: to.y };
  return { path, middle, text: { x: middle.x + 14, y: middle.y - 4, anchor: "start", gap: 18 } };
}

function payment(finding, step, { path, middle, text }) {
  const { x, y, anchor, gap = 15 } = text;
  const parts = [svg("path", { class: "payment", d: path }), badge(middle.x, middle.y, step)];
  if (finding.amounts) parts.push(label(x, y, anchor, finding.amounts[step], "amount"));
  if (finding.times) parts.push(label(x, y + gap, anchor, finding.times[step], "when"));
  return parts;
}

function squeeze(text, room) {
  if (text.getComputedTextLength() > room)
    filled(text, { textLength: room, lengthAdjust: "spacingAndGlyphs" }, []);
}

function drawFinding(canvas, finding) {
  const count = finding.names.length;
  const isCycle =
    finding.steps.length === count &&
    finding.steps.every(([payer, payee], step) => payer === step && payee === (step + 1) % count);
  const { width, height, places, routes } = (isCycle ? cycleLayout : flowLayout)(finding);
  canvas.setAttribute("viewBox", `0 0 ${width} ${height}`);
  canvas.replaceChildren(
    ...places.map((place, node) => account(finding.names[node], place)),
    ...routes.flatMap((each, step) => payment(finding, step, each)),
  );
  for (const name of canvas.querySelectorAll(".account text")) squeeze(name, BOX_WIDTH - MARGIN);
  for (const text of canvas.querySelectorAll(".when, .amount")) squeeze(text, LEFT - MARGIN - 4);
}

// Payments that are too close to tell apart are stacked.
function drawTimeline(canvas, finding) {
  canvas.toggleAttribute("hidden", !finding.elapsed);
  if (!finding.elapsed) return;
  const steps = [...finding.elapsed.keys()].sort((a, b) => finding.elapsed[a] - finding.elapsed[b]);
  const span = finding.elapsed[steps.at(-1)] || 1,
    pitch = 2 * BADGE + 2,
    lastOnLevel = [];
  const dots = steps.map((step) => {
    const x = MARGIN + ((WIDTH - 2 * MARGIN) * finding.elapsed[step]) / span;
    const free = lastOnLevel.findIndex((last) => x - last >= pitch),
      level = free < 0 ? lastOnLevel.length : free;
    lastOnLevel[level] = x;
    return { step, x, level };
  });
  const axis = lastOnLevel.length * pitch + 10;
  canvas.setAttribute("viewBox", `0 0 ${WIDTH} ${axis + 28}`);
  canvas.replaceChildren(
    svg("path", { d: `M${MARGIN} ${axis}H${WIDTH - MARGIN}` }),
    ...dots.map(({ x, level }) =>
      svg("path", { d: `M${x} ${axis + 3}V${axis - 10 - level * pitch}` }),
    ),
    ...dots.map(({ step, x, level }) => badge(x, axis - 17 - level * pitch, step)),
    label(MARGIN - BADGE, axis + 18, "start", finding.times[steps[0]], "when"),
    label(WIDTH - MARGIN + BADGE, axis + 18, "end", finding.times[steps.at(-1)], "when"),
  );
}
