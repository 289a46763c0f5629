// Where a finding's boxes and arrows go. An arrow is a pair of boxes, payer first.
// A layout takes the size of a box and the width of an arrow's text. It gives the size of the
// drawing, the place of each box, and for each arrow its path, its middle, and where its text begins.

const MARGIN = 16,
  BADGE = 9,
  LINE = 16;
// The gaps between boxes, and the parts of arrows.
const ROW_GAP = 58,
  FAN_GAP = 14,
  STACK_GAP = 46,
  LEAST_SPAN = 240,
  ARCH = 38,
  HEADROOM = 82,
  BEND = 50,
  LANE = 44;

function layoutOf(count, arrows, box, textWidth) {
  const order = cycleOrder(count, arrows);
  if (order) return cycleLayout(order, arrows, box, textWidth);
  return flowLayout(count, arrows, box, textWidth);
}

// The boxes in the order in which the money goes round, if the arrows are one cycle.
function cycleOrder(count, arrows) {
  const next = new Map(arrows.map(([payer, payee]) => [payer, payee])),
    order = [0];
  while (order.length <= count && next.get(order.at(-1))) order.push(next.get(order.at(-1)));
  const isCycle = arrows.length === count && order.length === count && next.get(order.at(-1)) === 0;
  return isCycle ? order : null;
}

// Clockwise in two columns from the top left.
function cycleLayout(order, arrows, box, textWidth) {
  const count = order.length,
    onRight = Math.ceil(count / 2),
    row = box.height + ROW_GAP,
    top = HEADROOM + box.height / 2,
    left = Math.max(box.width / 2, count > 2 ? textWidth + MARGIN : 0) + 4,
    right = left + Math.max(LEAST_SPAN, box.width + MARGIN),
    places = [];
  order.forEach((number, step) => {
    places[number] =
      step >= 1 && step <= onRight
        ? { x: right, y: top + (step - 1) * row }
        : { x: left, y: top + ((count % 2) / 2 + ((count - step) % count)) * row };
  });
  const routes = arrows.map(([payer, payee]) =>
    (places[payer].x === places[payee].x ? upright : arch)(places[payer], places[payee], box),
  );
  const height = Math.max(...places.map((place) => place.y)) + top;
  return { width: left + right, height, places, routes };
}

function upright(from, to, box) {
  const down = Math.sign(to.y - from.y),
    rim = (down * box.height) / 2;
  const middle = { x: from.x, y: (from.y + to.y) / 2 - 3 * down };
  const text = { x: from.x + 15 * down, y: middle.y - 3, anchor: down > 0 ? "start" : "end" };
  return { path: `M${from.x} ${from.y + rim}V${to.y - rim}`, middle, text };
}

function arch(from, to, box) {
  const down = Math.sign(from.x - to.x),
    rim = (down * box.height) / 2;
  const crest = down * (Math.max(down * from.y, down * to.y) + ARCH) + rim,
    centre = (from.x + to.x) / 2;
  const path = `M${from.x} ${from.y + rim}Q${from.x} ${crest} ${centre} ${crest}Q${to.x} ${crest} ${to.x} ${to.y + rim}`;
  return {
    path,
    middle: { x: centre, y: crest },
    text: { x: centre, y: crest + (down > 0 ? 24 : -30), anchor: "middle" },
  };
}

// Money goes right where it fans out or in, and down a stack where one account pays one other.
function flowLayout(count, arrows, box, textWidth) {
  const { stacks, stackOf, payersOf } = stacksOf(count, arrows),
    columnOf = columnsOf(stacks, stackOf, arrows),
    places = [];
  const nColumns = Math.max(...columnOf) + 1,
    pitch = box.width + BEND + textWidth + 40,
    hasText = stacks.some((stack, at) => stack.length > 1 && columnOf[at] === nColumns - 1),
    hasLanes = arrows.some(
      ([payer, payee]) => columnOf[stackOf[payee]] <= columnOf[stackOf[payer]],
    ),
    side = hasLanes ? MARGIN + 4 : 4,
    beyond = hasText ? Math.max(0, textWidth + MARGIN - box.width / 2) : 0,
    width = box.width + (nColumns - 1) * pitch + beyond + 2 * side;
  for (let column = 0; column < nColumns; column++) {
    const own = stacks.filter((_, at) => columnOf[at] === column),
      x = side + box.width / 2 + column * pitch;
    let y = 0;
    for (const stack of own)
      stack.forEach((number, at) => {
        places[number] = { x, y: (y += box.height + (at ? STACK_GAP : FAN_GAP)) };
      });
    // The first column is centred on where its money leaves, and the others on where it arrives.
    const [top, bottom] = [own[0], own.at(-1)].map((stack) => places[stack.at(column ? 0 : -1)].y);
    for (const number of own.flat()) places[number].y -= (top + bottom) / 2;
  }
  const highest = Math.min(...places.map((place) => place.y));
  for (const place of places) place.y += MARGIN + box.height / 2 - highest;

  let height = Math.max(...places.map((place) => place.y)) + box.height / 2 + MARGIN;
  const routes = arrows.map(([payer, payee]) => {
    const [from, to] = [places[payer], places[payee]];
    if (to.x > from.x) return rightward(from, to, box.width, payersOf[payee].length > 1);
    if (stackOf[payer] === stackOf[payee] && to.y > from.y) return upright(from, to, box);
    return backward(from, to, box.width, (height += LANE) - LANE / 2);
  });
  return { width, height, places, routes };
}

function stacksOf(count, arrows) {
  const lists = () => Array.from({ length: count }, () => []),
    [payersOf, payeesOf, stacks, stackOf] = [lists(), lists(), [], []];
  for (const [payer, payee] of arrows) {
    payersOf[payee].push(payer);
    payeesOf[payer].push(payee);
  }
  const follows = (box) => payersOf[box].length === 1 && payeesOf[payersOf[box][0]].length === 1,
    boxes = [...payersOf.keys()];
  // A cycle has no first box, so any that are left over begin a stack too.
  for (const first of [...boxes.filter((box) => !box || !follows(box)), ...boxes]) {
    if (first in stackOf) continue;
    const stack = stacks[stacks.push([]) - 1];
    for (let box = first; box === first || (box && follows(box)); box = payeesOf[box][0]) {
      if (box in stackOf) break;
      stackOf[box] = stacks.length - 1;
      stack.push(box);
    }
  }
  return { stacks, stackOf, payersOf, payeesOf };
}

// A stack is one column after the last that pays it, not counting money that goes back.
function columnsOf(stacks, stackOf, arrows) {
  const onward = stacks.map(() => []),
    seen = new Set(),
    order = [];
  for (const [payer, payee] of arrows) onward[stackOf[payer]].push(stackOf[payee]);
  const visit = (stack) => {
    if (seen.has(stack)) return;
    seen.add(stack);
    onward[stack].forEach(visit);
    order.unshift(stack);
  };
  stacks.forEach((_, stack) => visit(stack));
  const columnOf = stacks.map(() => 0);
  order.forEach((stack, place) => {
    for (const next of onward[stack].filter((each) => order.indexOf(each) > place))
      columnOf[next] = Math.max(columnOf[next], columnOf[stack] + 1);
  });
  return columnOf;
}

// The line runs level at the end that it has to itself, where there is room for its text.
function rightward(from, to, boxWidth, isFanningIn) {
  const start = from.x + boxWidth / 2,
    end = to.x - boxWidth / 2;
  const [left, right] = isFanningIn ? [end - BEND, end - 8] : [start, start + BEND],
    centre = (left + right) / 2;
  const path = `M${start} ${from.y}H${left}C${centre} ${from.y} ${centre} ${to.y} ${right} ${to.y}H${end}`;
  const middle = isFanningIn ? { x: start + 20, y: from.y } : { x: right + 10, y: to.y };
  return { path, middle, text: { x: middle.x + 14, y: middle.y - 4, anchor: "start", gap: 18 } };
}

// Money that goes back takes a lane of its own below all the boxes.
function backward(from, to, boxWidth, lane) {
  const start = from.x + boxWidth / 2,
    end = to.x - boxWidth / 2,
    middle = { x: end, y: lane };
  const path = `M${start} ${from.y}h${MARGIN}V${lane}H${end - MARGIN}V${to.y}H${end}`;
  return { path, middle, text: { x: end + 14, y: lane - 4, anchor: "start", gap: 18 } };
}
