// One ring as SVG. Users' text only ever becomes a text node.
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

function payment(ring, step, from, to) {
  const { path, middle, text } = route(from, to);
  const parts = [svg("path", { class: "payment", d: path }), badge(middle.x, middle.y, step)];
  if (ring.amounts) parts.push(label(text.x, text.y, text.anchor, ring.amounts[step], "amount"));
  if (ring.times) parts.push(label(text.x, text.y + 15, text.anchor, ring.times[step], "when"));
  return parts;
}

function squeeze(text, room) {
  if (text.getComputedTextLength() > room)
    filled(text, { textLength: room, lengthAdjust: "spacingAndGlyphs" }, []);
}

function drawRing(canvas, ring) {
  const places = placesOf(ring.names.length);
  const size = { markerWidth: 6, markerHeight: 6, viewBox: "0 0 8 8", refX: 7, refY: 4 };
  canvas.setAttribute(
    "viewBox",
    `0 0 ${WIDTH} ${Math.max(...places.map((place) => place.y)) + HEADROOM}`,
  );
  canvas.replaceChildren(
    svg("marker", { id: "head", orient: "auto", ...size }, svg("path", { d: "M0 0L8 4L0 8z" })),
    ...places.map((place, step) => account(ring.names[step], place)),
    ...places.flatMap((place, step) =>
      payment(ring, step, place, places[(step + 1) % places.length]),
    ),
  );
  for (const name of canvas.querySelectorAll(".account text")) squeeze(name, BOX_WIDTH - MARGIN);
  for (const text of canvas.querySelectorAll(".when, .amount")) squeeze(text, LEFT - MARGIN - 4);
}

// Payments that are too close to tell apart are stacked.
function drawTimeline(canvas, ring) {
  canvas.toggleAttribute("hidden", !ring.elapsed);
  if (!ring.elapsed) return;
  const steps = [...ring.elapsed.keys()].sort((a, b) => ring.elapsed[a] - ring.elapsed[b]);
  const span = ring.elapsed[steps.at(-1)] || 1,
    pitch = 2 * BADGE + 2,
    lastOnLevel = [];
  const dots = steps.map((step) => {
    const x = MARGIN + ((WIDTH - 2 * MARGIN) * ring.elapsed[step]) / span;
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
    label(MARGIN - BADGE, axis + 18, "start", ring.times[steps[0]], "when"),
    label(WIDTH - MARGIN + BADGE, axis + 18, "end", ring.times[steps.at(-1)], "when"),
  );
}
