// All the boxes in one column, for narrow windows and long names. An arrow to the next box goes
// straight down. The arrows that fan in to one box share a lane on the right, and have their text
// below the payer. The rest share a lane of their payer on the left, and have it above the payee.

const LANE_PITCH = 12,
  LANE_GAP = 16,
  LABEL_INDENT = 24;

class Column {
  constructor(count, arrows) {
    const { stacks, stackOf, payersOf, payeesOf } = stacksOf(count, arrows),
      columnOf = columnsOf(stacks, stackOf, arrows);
    this.order = [...stacks.keys()]
      .sort((a, b) => columnOf[a] - columnOf[b])
      .flatMap((stack) => stacks[stack]);
    this.arrows = arrows.map(([payer, payee]) => {
      const [from, to] = [payer, payee].map((box) => this.order.indexOf(box));
      if (payersOf[payee].length > 1) return { from, to, side: "right", lane: to };
      const isStraight = to === from + 1 && payeesOf[payer].length === 1;
      return { from, to, side: isStraight ? "straight" : "left", lane: from };
    });
    [this.left, this.right] = ["left", "right"].map((side) => this.assignLanes(side));
    this.widthOfLanes = this.left + this.right;
  }

  // Give each fan the nearest lane that is free along its length, and return the width of all.
  assignLanes(side) {
    const fans = new Map(),
      lanes = [];
    for (const arrow of this.arrows.filter((each) => each.side === side))
      fans.set(arrow.lane, [...(fans.get(arrow.lane) ?? []), arrow]);
    for (const fan of fans.values()) {
      const rows = fan.flatMap(({ from, to }) => [from, to]),
        [top, bottom] = [Math.min(...rows), Math.max(...rows)];
      let lane = lanes.findIndex((taken) => taken.every(([a, b]) => bottom < a || b < top));
      if (lane < 0) lane = lanes.push([]) - 1;
      lanes[lane].push([top, bottom]);
      for (const arrow of fan) arrow.offset = LANE_GAP + lane * LANE_PITCH;
    }
    return 3 + (lanes.length && LANE_GAP + (lanes.length - 1) * LANE_PITCH);
  }

  // `textWidths` are those of the widest amount and the widest time.
  layout(box, [amountWidth, timeWidth], room) {
    const inline = amountWidth + 8 + timeWidth,
      isInline = LABEL_INDENT + MARGIN + inline <= room,
      textWidth = isInline ? inline : Math.max(amountWidth, timeWidth),
      labelHeight = isInline ? 22 : 22 + LINE;
    // The boxes are at least as wide as the text, so that no lane crosses that.
    box.width = Math.max(box.width, LABEL_INDENT + MARGIN + textWidth);
    const rows = [],
      places = [];
    let y = 4;
    const addLabels = (isHere) => {
      for (const arrow of this.arrows.filter(isHere)) {
        arrow.y = y + 11;
        y += labelHeight + (arrow.side === "straight" ? 10 : 0);
      }
    };
    this.order.forEach((number, row) => {
      addLabels((arrow) => arrow.side !== "right" && arrow.to === row);
      rows[row] = y + box.height / 2;
      places[number] = { x: this.left + box.width / 2, y: rows[row] };
      y += box.height + 2;
      addLabels((arrow) => arrow.side === "right" && arrow.from === row);
      y += 8;
    });
    const routes = this.arrows.map((arrow) => {
      const middle = { x: this.left + MARGIN + 4, y: arrow.y },
        text = { x: middle.x + MARGIN, y: arrow.y + 4, anchor: "start", gap: isInline ? 0 : LINE };
      return { path: this.pathOf(arrow, rows, box, middle), middle, text };
    });
    return { width: box.width + this.widthOfLanes, height: y, places, routes };
  }

  // It leaves a box below the middle and arrives above it, so that the two never share a line.
  pathOf({ from, to, side, offset }, rows, box, badge) {
    const [start, end, rim] = [rows[from], rows[to], box.height / 2];
    if (side === "straight") return `M${badge.x} ${start + rim}V${end - rim}`;
    const edge = side === "left" ? this.left : this.left + box.width,
      lane = side === "left" ? edge - offset : edge + offset;
    return `M${edge} ${start + 3}H${lane}V${end - 3}H${edge}`;
  }
}
