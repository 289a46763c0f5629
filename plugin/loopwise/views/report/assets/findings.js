// Each list of findings: grouping, filters, the keyboard, and the finding that is open.

const MOST_UNFOLDED = 4,
  MOST_RELATED = 12,
  PAGE = 10;

// A finding joins the group of the best one that it shares an account with. So a weak finding, of
// which a busy account has many, never merges two strong leads.
function grouped(ranked) {
  const bestAt = new Map(),
    found = [];
  for (const finding of ranked) {
    const [best] = finding.accounts
      .flatMap((account) => bestAt.get(account) ?? [])
      .sort((a, b) => a.rank - b.rank);
    finding.group = best ? best.group : found[found.push([]) - 1];
    finding.group.push(finding);
    for (const account of finding.accounts) if (!bestAt.has(account)) bestAt.set(account, finding);
  }
  return found;
}

function stepsTable(finding, memoTitles) {
  const columns = [
    ["Step", finding.steps.map((_, step) => step + 1), "whole"],
    ["Payer", finding.steps.map(([payer]) => finding.names[payer])],
    ["Payee", finding.steps.map(([, payee]) => finding.names[payee])],
    ["Amount", finding.amounts, "number"],
    ["Time", finding.times, "whole"],
    ...memoTitles.map((title, place) => [title, finding.memos[place]]),
  ].filter(([, values]) => values);
  const row = (tag, valueOf) =>
    html("tr", {}, ...columns.map((each) => html(tag, { class: each[2] ?? "" }, valueOf(each))));
  const titles = row("th", ([title]) => title),
    rows = finding.steps.map((_, step) => row("td", ([, values]) => values[step]));
  return [html("thead", {}, titles), html("tbody", {}, ...rows)];
}

class FindingList {
  constructor(section) {
    // This gives name, plural, labelName, scoreName, notable, findings, memoTitles and csvHeader.
    Object.assign(this, JSON.parse(section.querySelector("script").textContent));
    this.part = (name) => section.querySelector(`.${name}`);
    this.body = this.part("ranking").tBodies[0];
    [this.grouping, this.hidePairs, this.onlyNew] = section.querySelectorAll(".controls input");
    this.findingOf = new Map(
      [...this.body.rows].map((row, place) => [row, Object.assign(this.findings[place], { row })]),
    );
    this.unfolded = new Set(); // the best findings of the groups that are shown whole

    this.body.addEventListener("click", (event) => {
      const finding = this.findingOf.get(event.target.closest("tr"));
      if (finding) this.choose(finding);
    });
    this.body.addEventListener("keydown", (event) => this.move(event));
    this.part("controls").addEventListener("change", () => this.list());
    this.part("save").addEventListener("click", () => this.save());
    this.part("copy").addEventListener("click", () => this.copy());
    addEventListener("hashchange", () => this.followAddress());
    this.list();
    this.followAddress();
  }

  isWanted(finding) {
    return (
      !(this.hidePairs.checked && finding.steps.length === 2) &&
      (finding.isNew || !this.onlyNew.checked)
    );
  }

  wanted() {
    return this.findings.filter((finding) => this.isWanted(finding));
  }

  // The weaker findings of a group are folded, so that they do not push the next lead out of sight.
  foldedOf(group) {
    const isWeak = (finding) => this.notable !== null && finding.score < this.notable;
    const folded = group.filter((each, place) => place >= MOST_UNFOLDED || (place && isWeak(each)));
    return this.unfolded.has(group[0]) || folded.length < 2 ? [] : folded;
  }

  rowsOf(group) {
    const hidden = this.foldedOf(group);
    const rows = group.slice(0, group.length - hidden.length).map((finding) => finding.row);
    rows.forEach((row, place) => {
      row.className = `finding${group.length > 1 ? " grouped" : ""}${place ? " follower" : ""}`;
    });
    if (!hidden.length) return rows;
    const text = `${hidden.length} more in this group, with a ${this.scoreName} of ${hidden[0].score} or less`;
    const button = html("button", { tabindex: -1 }, text),
      cell = html("td", { colspan: rows[0].cells.length }, button),
      fold = html("tr", { class: "fold grouped" }, cell);
    fold.addEventListener("click", () => this.choose(hidden[0]));
    return [...rows, fold];
  }

  listed() {
    return this.grouping.checked ? this.groups : this.wanted().map((finding) => [finding]);
  }

  list() {
    const groups = (this.groups = grouped(this.wanted()));
    if (!this.chosen || !this.isWanted(this.chosen)) this.chosen = groups[0]?.[0];
    const group = this.chosen?.group;
    if (group && this.foldedOf(group).includes(this.chosen)) this.unfolded.add(group[0]);
    const rows = document.createDocumentFragment();
    for (const row of this.listed().flatMap((each) => this.rowsOf(each))) rows.append(row);
    this.body.replaceChildren(rows);
    this.part("shown").textContent =
      `${groups.flat().length} of ${this.findings.length} shown, ` +
      `in ${groups.length} group${groups.length === 1 ? "" : "s"}.`;
    this.show();
  }

  choose(finding) {
    this.chosen = finding;
    if (!this.isWanted(finding)) this.hidePairs.checked = this.onlyNew.checked = false;
    if (finding.row.isConnected) this.show();
    else this.list();
    finding.row.querySelector("button").focus();
    history.replaceState(null, "", `#${finding.id}`);
  }

  show() {
    const chosen = this.chosen;
    for (const { row } of this.findings.filter((each) => each.row.hasAttribute("aria-current"))) {
      row.removeAttribute("aria-current");
      row.querySelector("button").tabIndex = -1;
    }
    this.part("opened").hidden = !chosen;
    if (!chosen) return;
    chosen.row.setAttribute("aria-current", "true");
    chosen.row.querySelector("button").tabIndex = 0;
    const name = this.name[0].toUpperCase() + this.name.slice(1),
      mark = chosen.isNew ? [" ", html("mark", {}, "new")] : [],
      label = this.labelName ? `: a ${chosen.values[this.labelName]}` : "",
      values = Object.entries(chosen.values).map(([title, value]) => `Its ${title} is ${value}. `);
    this.part("title").replaceChildren(
      `${name} ${chosen.rank}${label}, with a ${this.scoreName} of ${chosen.score}`,
      ...mark,
    );
    this.part("reason").textContent = `${chosen.reason}.`;
    drawFinding(this.part("drawing"), chosen);
    drawTimeline(this.part("timeline"), chosen);
    this.part("steps").replaceChildren(...stepsTable(chosen, this.memoTitles));
    this.part("related").replaceChildren(...values, `Its id is ${chosen.id}. `, ...this.related());
    this.part("cypher").textContent = chosen.cypher;
    this.part("copy").textContent = "Copy";
  }

  related() {
    const own = new Set(this.chosen.accounts);
    const others = this.findings.filter(
      (other) => other !== this.chosen && other.accounts.some((account) => own.has(account)),
    );
    if (!others.length) return [`It shares no account with another ${this.name} here.`];
    const links = others.slice(0, MOST_RELATED).flatMap((other, place) => {
      const button = html("button", { "aria-label": `Open ${this.name} ${other.rank}` }, other.rank);
      button.addEventListener("click", () => this.choose(other));
      return [place ? ", " : "", button];
    });
    const more = others.length - MOST_RELATED;
    return [
      `It shares accounts with ${others.length > 1 ? this.plural : this.name} `,
      ...links,
      more > 0 ? ` and ${more} more.` : ".",
    ];
  }

  move(event) {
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
    const row = this.body.rows[Math.max(0, Math.min(this.body.rows.length - 1, place))];
    if (this.findingOf.has(row)) this.choose(this.findingOf.get(row));
    else row.querySelector("button").focus();
  }

  // Folded findings are included. The mark at the start tells Excel that the text is UTF-8.
  save() {
    const lines = this.listed()
      .flat()
      .map((finding) => `${finding.csv},${finding.group[0].rank}`);
    const text = `\ufeff${[this.csvHeader, ...lines].join("\r\n")}\r\n`,
      href = URL.createObjectURL(new Blob([text], { type: "text/csv" }));
    html("a", { href, download: `loopwise-${this.plural}.csv` }).click();
  }

  async copy() {
    getSelection().selectAllChildren(this.part("cypher"));
    try {
      await navigator.clipboard.writeText(this.chosen.cypher);
      this.part("copy").textContent = "Copied";
    } catch {
      this.part("copy").textContent = "Selected: press Ctrl+C";
    }
  }

  followAddress() {
    const finding = this.findings.find((each) => `#${each.id}` === location.hash);
    if (finding) this.choose(finding);
  }
}

for (const section of document.querySelectorAll(".findings"))
  if (section.querySelector(".desk")) new FindingList(section);
