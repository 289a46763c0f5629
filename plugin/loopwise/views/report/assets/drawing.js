// One finding as SVG. Users' text only ever becomes a text node.

const LONGEST_NAME = 26,
  LETTER = 8.5,
  BADGE = 9,
  MOST_NUMBERED = 40,
  SMALLEST_SCALE = 0.7;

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

function account(name, { x, y }, width) {
  const corner = { x: x - width / 2, y: y - BOX_HEIGHT / 2 };
  const box = svg("rect", { ...corner, width, height: BOX_HEIGHT, rx: BOX_HEIGHT / 2 });
  return svg(
    "g",
    { class: "account" },
    svg("title", {}, name),
    box,
    label(x, y + 4.5, "middle", shortened(name)),
  );
}

function payment(finding, arrow, { path, middle, text }) {
  const { x, y, anchor, gap = 15 } = text,
    [, , step, amount = finding.amounts?.[step], when = finding.times?.[step]] = arrow;
  const parts = [svg("path", { class: "payment", d: path }), badge(middle.x, middle.y, step)];
  if (amount) parts.push(label(x, y, anchor, amount, "amount"));
  if (when) parts.push(label(x, y + gap, anchor, when, "when"));
  return parts;
}

function squeeze(text, room) {
  if (text.getComputedTextLength() > room)
    filled(text, { textLength: room, lengthAdjust: "spacingAndGlyphs" }, []);
}

function drawFinding(canvas, finding) {
  const { names, arrows } = finding.diagram ?? {
    names: finding.names,
    arrows: finding.steps.map((ends, step) => [...ends, step]),
  };
  const longest = Math.max(...names.map((name) => [...name].length)),
    wanted = Math.min(BOX_WIDTH, LETTER * longest + 2 * MARGIN);
  const { width, height, boxWidth, places, routes } = layoutOf(names.length, arrows, wanted);
  canvas.setAttribute("viewBox", `0 0 ${width} ${height}`);
  canvas.style.minWidth = width > WIDTH ? `${SMALLEST_SCALE * width}px` : "";
  canvas.replaceChildren(
    ...places.map((place, box) => account(names[box], place, boxWidth)),
    ...routes.flatMap((each, at) => payment(finding, arrows[at], each)),
  );
  for (const name of canvas.querySelectorAll(".account text")) squeeze(name, boxWidth - MARGIN);
  for (const text of canvas.querySelectorAll(".when, .amount")) squeeze(text, LEFT - MARGIN - 4);
}

// Payments that are too close to tell apart are stacked. Very many are only ticks.
function drawTimeline(canvas, finding) {
  canvas.toggleAttribute("hidden", !finding.elapsed);
  if (!finding.elapsed) return;
  const steps = [...finding.elapsed.keys()].sort((a, b) => finding.elapsed[a] - finding.elapsed[b]);
  const span = finding.elapsed[steps.at(-1)] || 1,
    pitch = 2 * BADGE + 2,
    isNumbered = steps.length <= MOST_NUMBERED,
    lastOnLevel = [];
  const dots = steps.map((step) => {
    const x = MARGIN + ((WIDTH - 2 * MARGIN) * finding.elapsed[step]) / span;
    const free = lastOnLevel.findIndex((last) => !isNumbered || x - last >= pitch),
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
    ...(isNumbered ? dots : []).map(({ step, x, level }) =>
      badge(x, axis - 17 - level * pitch, step),
    ),
    label(MARGIN - BADGE, axis + 18, "start", finding.times[steps[0]], "when"),
    label(WIDTH - MARGIN + BADGE, axis + 18, "end", finding.times[steps.at(-1)], "when"),
  );
}
