// One finding as SVG. Names and sums are whole, and text is never much smaller than the page's.

const LONGEST_NAME = 150,
  WIDEST_BOX = 230,
  PADDING = 11,
  MOST_NUMBERED = 40,
  SMALLEST_SCALE = 0.85;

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

// The lines of each name, and the size of a box that holds any of them. Other names than account
// numbers wrap at `usualRoom`.
function boxesFor(names, usualRoom, mostRoom) {
  const lines = names.map((name) =>
    linesOf(shortened(name), (isUnbreakable(name) ? mostRoom : usualRoom) - 2 * PADDING),
  );
  const width = Math.max(...lines.flat().map((line) => widthOf(line.trimEnd()))) + 2 * PADDING,
    height = Math.max(...lines.map((each) => each.length)) * LINE + 14;
  return { lines, width: Math.ceil(width), height };
}

function account(name, lines, { x, y }, { width, height }) {
  const box = svg("rect", { x: x - width / 2, y: y - height / 2, width, height, rx: 15 }),
    top = y + 4.5 - ((lines.length - 1) * LINE) / 2,
    spans = lines.map((line, at) => svg("tspan", { x, y: top + at * LINE }, line));
  const text = svg("text", { "text-anchor": "middle" }, ...spans);
  return svg("g", { class: "account" }, svg("title", {}, name), box, text);
}

function payment({ step, amount, when }, { path, middle, text }) {
  const { x, y, anchor, gap = 15 } = text;
  const parts = [svg("path", { class: "payment", d: path }), badge(middle.x, middle.y, step)];
  if (amount) parts.push(label(x, y, anchor, amount, "amount"));
  if (when) parts.push(label(x + (gap ? 0 : widthOf(amount) + 8), y + gap, anchor, when, "when"));
  return parts;
}

// `room` is the width that there is. If the shape's own layout needs more, it becomes one column.
function drawFinding(canvas, finding, room) {
  const { names, arrows } = finding.diagram ?? {
    names: finding.names,
    arrows: finding.steps.map((ends, step) => [...ends, step]),
  };
  const labels = arrows.map(
    ([, , step, amount = finding.amounts?.[step] ?? "", when = finding.times?.[step] ?? ""]) => ({
      step,
      amount,
      when,
    }),
  );
  const widest = (key, weight) => Math.max(...labels.map((each) => widthOf(each[key], weight))),
    textWidths = [widest("amount", 600), widest("when", 400)];
  let boxes = boxesFor(names, WIDEST_BOX, Infinity),
    layout = layoutOf(names.length, arrows, boxes, Math.max(...textWidths));
  if (SMALLEST_SCALE * layout.width > room) {
    const column = new Column(names.length, arrows),
      free = room - column.widthOfLanes;
    boxes = boxesFor(
      names,
      Math.min(free, 2 * WIDEST_BOX),
      room / SMALLEST_SCALE - column.widthOfLanes,
    );
    layout = column.layout(boxes, textWidths, free);
  }
  canvas.setAttribute("viewBox", `0 0 ${layout.width} ${layout.height}`);
  canvas.style.maxWidth = `${layout.width}px`;
  canvas.style.minWidth = `${Math.floor(SMALLEST_SCALE * layout.width)}px`;
  canvas.replaceChildren(
    ...layout.places.map((place, box) => account(names[box], boxes.lines[box], place, boxes)),
    ...layout.routes.flatMap((route, at) => payment(labels[at], route)),
  );
}

// Payments that are too close to tell apart are stacked. Very many are only ticks.
function drawTimeline(canvas, finding, width) {
  canvas.toggleAttribute("hidden", !finding.elapsed);
  if (!finding.elapsed) return;
  const steps = [...finding.elapsed.keys()].sort((a, b) => finding.elapsed[a] - finding.elapsed[b]);
  const span = finding.elapsed[steps.at(-1)] || 1,
    pitch = 2 * BADGE + 2,
    isNumbered = steps.length <= MOST_NUMBERED,
    lastOnLevel = [];
  const dots = steps.map((step) => {
    const x = MARGIN + ((width - 2 * MARGIN) * finding.elapsed[step]) / span;
    const free = lastOnLevel.findIndex((last) => !isNumbered || x - last >= pitch),
      level = free < 0 ? lastOnLevel.length : free;
    lastOnLevel[level] = x;
    return { step, x, level };
  });
  const axis = lastOnLevel.length * pitch + 10,
    [first, last] = [steps[0], steps.at(-1)].map((step) => finding.times[step]),
    lowered = widthOf(first + last, 400) + 2 * MARGIN > width ? LINE : 0;
  canvas.setAttribute("viewBox", `0 0 ${width} ${axis + 28 + lowered}`);
  canvas.replaceChildren(
    svg("path", { d: `M${MARGIN} ${axis}H${width - MARGIN}` }),
    ...dots.map(({ x, level }) =>
      svg("path", { d: `M${x} ${axis + 3}V${axis - 10 - level * pitch}` }),
    ),
    ...(isNumbered ? dots : []).map(({ step, x, level }) =>
      badge(x, axis - 17 - level * pitch, step),
    ),
    label(MARGIN - BADGE, axis + 18, "start", first, "when"),
    label(width - MARGIN + BADGE, axis + 18 + lowered, "end", last, "when"),
  );
}

// Fit the drawing, the timeline and the tables within `parent` to its present width.
function drawWithin(parent, finding) {
  const room = parent.querySelector(".figure").clientWidth;
  drawFinding(parent.querySelector(".drawing"), finding, room);
  drawTimeline(parent.querySelector(".timeline"), finding, room);
  parent.querySelectorAll("table").forEach(fitTable);
}
