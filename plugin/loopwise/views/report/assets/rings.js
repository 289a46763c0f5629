// The table of rings: grouping, filters, the keyboard, and the ring that is open.

const WORTH_A_LOOK = 2,
  MOST_UNFOLDED = 4,
  MOST_RELATED = 12,
  PAGE = 10;
const byId = (id) => document.getElementById(id);
const { rings, memoTitles, csvHeader } = JSON.parse(byId("views").textContent);
const table = byId("ranking"),
  body = table.tBodies[0];
const ringOf = new Map(
  [...body.rows].map((row, place) => [row, Object.assign(rings[place], { row })]),
);
const unfolded = new Set(); // the best rings of the groups that are shown whole
let groups = [],
  chosen;

function isWanted(ring) {
  return (
    !(byId("hide-pairs").checked && ring.names.length === 2) &&
    (ring.isNew || !byId("only-new").checked)
  );
}

// A ring joins the group of the best ring that it shares an account with. So a weak ring, of which
// a busy account has many, never merges two strong leads.
function grouped(ranked) {
  const bestAt = new Map(),
    found = [];
  for (const ring of ranked) {
    const [best] = ring.accounts
      .flatMap((account) => bestAt.get(account) ?? [])
      .sort((a, b) => a.rank - b.rank);
    ring.group = best ? best.group : found[found.push([]) - 1];
    ring.group.push(ring);
    for (const account of ring.accounts) if (!bestAt.has(account)) bestAt.set(account, ring);
  }
  return found;
}

// The weaker rings of a group are folded, so that they do not push the next lead out of sight.
function foldedOf(group) {
  const folded = group.filter(
    (ring, place) => place >= MOST_UNFOLDED || (place && ring.surprise < WORTH_A_LOOK),
  );
  return unfolded.has(group[0]) || folded.length < 2 ? [] : folded;
}

function rowsOf(group) {
  const hidden = foldedOf(group);
  const rows = group.slice(0, group.length - hidden.length).map((ring) => ring.row);
  rows.forEach((row, place) => {
    row.className = `ring${group.length > 1 ? " grouped" : ""}${place ? " follower" : ""}`;
  });
  if (!hidden.length) return rows;
  const text = `${hidden.length} more in this group, with a surprise of ${hidden[0].surprise} or less`;
  const cell = html(
    "td",
    { colspan: rows[0].cells.length },
    html("button", { tabindex: -1 }, text),
  );
  const fold = html("tr", { class: "fold grouped" }, cell);
  fold.addEventListener("click", () => choose(hidden[0]));
  return [...rows, fold];
}

function listed() {
  return byId("group").checked ? groups : rings.filter(isWanted).map((ring) => [ring]);
}

function list() {
  groups = grouped(rings.filter(isWanted));
  if (!chosen || !isWanted(chosen)) chosen = groups[0]?.[0];
  if (chosen && foldedOf(chosen.group).includes(chosen)) unfolded.add(chosen.group[0]);
  const rows = document.createDocumentFragment(),
    count = groups.flat().length;
  for (const row of listed().flatMap(rowsOf)) rows.append(row);
  body.replaceChildren(rows);
  byId("shown").textContent =
    `${count} of ${rings.length} shown, in ${groups.length} group${groups.length === 1 ? "" : "s"}.`;
  show();
}

function choose(ring) {
  chosen = ring;
  if (!isWanted(ring)) byId("hide-pairs").checked = byId("only-new").checked = false;
  if (ring.row.isConnected) show();
  else list();
  ring.row.querySelector("button").focus();
  history.replaceState(null, "", `#${ring.id}`);
}

function show() {
  for (const row of rings
    .map((ring) => ring.row)
    .filter((row) => row.hasAttribute("aria-current"))) {
    row.removeAttribute("aria-current");
    row.querySelector("button").tabIndex = -1;
  }
  byId("case").hidden = !chosen;
  if (!chosen) return;
  chosen.row.setAttribute("aria-current", "true");
  chosen.row.querySelector("button").tabIndex = 0;
  const mark = chosen.isNew ? [" ", html("mark", {}, "new")] : [];
  byId("title").replaceChildren(
    `Ring ${chosen.rank}, with a surprise of ${chosen.surprise}`,
    ...mark,
  );
  byId("reason").textContent = `${chosen.reason}.`;
  drawRing(byId("drawing"), chosen);
  drawTimeline(byId("timeline"), chosen);
  byId("steps").replaceChildren(...steps(chosen));
  byId("related").replaceChildren(`Its id is ${chosen.id}. `, ...related(chosen));
  byId("cypher").textContent = chosen.cypher;
  byId("copy").textContent = "Copy";
}

function steps(ring) {
  const columns = [
    ["Step", ring.names.map((_, step) => step + 1), "whole"],
    ["Payer", ring.names],
    ["Payee", [...ring.names.slice(1), ring.names[0]]],
    ["Amount", ring.amounts, "number"],
    ["Time", ring.times, "whole"],
    ...memoTitles.map((title, place) => [title, ring.memos[place]]),
  ].filter(([, values]) => values);
  const row = (tag, valueOf) =>
    html(
      "tr",
      {},
      ...columns.map((column) => html(tag, { class: column[2] ?? "" }, valueOf(column))),
    );
  return [
    html(
      "thead",
      {},
      row("th", ([title]) => title),
    ),
    html("tbody", {}, ...ring.names.map((_, step) => row("td", ([, values]) => values[step]))),
  ];
}

function related(ring) {
  const own = new Set(ring.accounts);
  const others = rings.filter(
    (other) => other !== ring && other.accounts.some((account) => own.has(account)),
  );
  if (!others.length) return ["It shares no account with another ring here."];
  const links = others.slice(0, MOST_RELATED).flatMap((other, place) => {
    const button = html("button", { "aria-label": `Open ring ${other.rank}` }, other.rank);
    button.addEventListener("click", () => choose(other));
    return [place ? ", " : "", button];
  });
  const more = others.length - MOST_RELATED;
  return [
    `It shares accounts with ring${others.length > 1 ? "s" : ""} `,
    ...links,
    more > 0 ? ` and ${more} more.` : ".",
  ];
}

function move(event) {
  const jump = {
    ArrowDown: 1,
    ArrowUp: -1,
    PageDown: PAGE,
    PageUp: -PAGE,
    Home: -Infinity,
    End: Infinity,
  }[event.key];
  if (!jump) return;
  event.preventDefault();
  const place = event.target.closest("tr").sectionRowIndex + jump;
  const row = body.rows[Math.max(0, Math.min(body.rows.length - 1, place))];
  if (ringOf.has(row)) choose(ringOf.get(row));
  else row.querySelector("button").focus();
}

// Folded rings are included. The mark at the start tells Excel that the text is UTF-8.
function save() {
  const lines = listed()
    .flat()
    .map((ring) => `${ring.csv},${ring.group[0].rank}`);
  const file = new Blob([`\ufeff${[csvHeader, ...lines].join("\r\n")}\r\n`], { type: "text/csv" });
  html("a", { href: URL.createObjectURL(file), download: "loopwise-rings.csv" }).click();
}

async function copy() {
  getSelection().selectAllChildren(byId("cypher"));
  try {
    await navigator.clipboard.writeText(chosen.cypher);
    byId("copy").textContent = "Copied";
  } catch {
    byId("copy").textContent = "Selected: press Ctrl+C";
  }
}

function followAddress() {
  const ring = rings.find((each) => `#${each.id}` === location.hash);
  if (ring) choose(ring);
}

body.addEventListener("click", (event) => {
  const ring = ringOf.get(event.target.closest("tr"));
  if (ring) choose(ring);
});
body.addEventListener("keydown", move);
for (const id of ["group", "hide-pairs", "only-new"]) byId(id).addEventListener("change", list);
byId("save").addEventListener("click", save);
byId("copy").addEventListener("click", copy);
addEventListener("hashchange", followAddress);
list();
followAddress();
