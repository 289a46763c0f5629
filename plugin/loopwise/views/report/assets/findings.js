// Each list of findings: its search, filters and groups, and the keyboard.

const MOST_UNFOLDED = 4,
  PAGE = 10;

// By the name of its control, whether a finding passes a filter with a value that is not "".
const FILTERS = {
  shape: (finding, shape) => finding.shape === shape,
  status: (finding, status) => status === "all" || finding.standing.status === status,
  "hide-pairs": (finding) => finding.steps.length !== 2,
  "only-new": (finding) => finding.isNew,
};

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

// People type an account number in either case, and with or without its spaces.
function searchable(name) {
  return name
    .normalize("NFKD")
    .replace(/[\s\p{M}]/gu, "")
    .toLowerCase();
}

function valueOf(control) {
  return control.type === "checkbox" ? (control.checked ? "yes" : "") : control.value;
}

class FindingList {
  constructor(section, address) {
    // This gives all that `list_for_script` returns.
    Object.assign(this, JSON.parse(section.querySelector("script").textContent), {
      section,
      address,
    });
    this.part = (name) => section.querySelector(`.${name}`);
    this.body = this.part("ranking").tBodies[0];
    this.findings.forEach((finding, place) => {
      finding.row = this.body.rows[place];
      finding.keys = [...finding.names, ...(finding.ownedAccounts ?? [])].map(searchable);
    });
    this.byId = new Map(this.findings.map((finding) => [finding.id, finding]));
    this.byRow = new Map(this.findings.map((finding) => [finding.row, finding]));
    this.controls = [...section.querySelectorAll(".controls [name]")];
    this.usual = Object.fromEntries(this.controls.map((each) => [each.name, valueOf(each)]));
    this.unfolded = new Set(); // the best findings of the groups that are shown whole
    this.listen();
    this.fit();
  }

  listen() {
    this.body.onclick = (event) => {
      const finding = this.byRow.get(event.target.closest("tr"));
      if (finding) this.choose(finding);
    };
    this.body.onkeydown = (event) => this.move(event);
    for (const control of this.controls)
      control.oninput = () => {
        const isTypingOn = control.name === "account" && this.get("account") && control.value;
        this.set(control.name, valueOf(control));
        this.address.update(this, !isTypingOn);
      };
    this.part("save").onclick = () => this.save();
    this.part("copy").onclick = (event) => copyText(this.part("cypher"), event.target);
    addEventListener("resize", () => this.fit());
  }

  // Where the names would have too little room beside the figures, they go below them.
  fit() {
    const isNarrow = this.part("list").clientWidth < (this.hasLongNames ? 620 : 460);
    this.part("ranking").classList.toggle("names-below", isNarrow);
    showOpened(this);
  }

  // One search serves all the lists.
  keyOf(name) {
    return name === "account" ? name : `${this.plural}.${name}`;
  }

  // A value that no control can show, as in an address that was mistyped, is left out.
  get(name) {
    const value = this.address.get(this.keyOf(name), this.usual[name] ?? ""),
      control = this.controls.find((each) => each.name === name);
    const isPossible = [...(control?.options ?? [{ value }])].some((each) => each.value === value);
    return control && isPossible ? value : (this.usual[name] ?? "");
  }

  set(name, value) {
    this.address.set(this.keyOf(name), value, this.usual[name]);
  }

  // A whole name finds only that account, so that 12 does not find 120.
  searched() {
    const key = searchable(this.get("account")),
      isWhole = this.address.lists.some((l) => l.findings.some((f) => f.keys.includes(key))),
      fits = (each) => (isWhole ? each === key : each.includes(key));
    return key ? this.findings.filter((finding) => finding.keys.some(fits)) : this.findings;
  }

  filtersThatHide(findings) {
    const hides = (name, value) => value && findings.some((each) => !FILTERS[name](each, value));
    return Object.keys(FILTERS).filter((name) => hides(name, this.get(name)));
  }

  wanted() {
    const filters = Object.entries(FILTERS).map(([name, passes]) => [passes, this.get(name)]);
    return this.searched().filter((finding) =>
      filters.every(([passes, value]) => !value || passes(finding, value)),
    );
  }

  liftFiltersOf(findings) {
    for (const name of this.filtersThatHide(findings))
      this.set(name, name === "status" ? "all" : "");
  }

  admitChosen() {
    const finding = this.byId.get(this.address.get(this.name));
    if (!finding) return;
    this.liftFiltersOf([finding]);
    if (!this.searched().includes(finding)) this.set("account", "");
  }

  dropChosenIfHidden() {
    const finding = this.byId.get(this.address.get(this.name));
    if (!this.wanted().includes(finding)) this.address.set(this.name, "");
  }

  choose(finding, isStep = true) {
    this.address.set(this.name, finding.id);
    this.admitChosen();
    this.address.update(this, isStep);
    finding.row.querySelector("button").focus();
    if (isStep) this.scrollToOpened();
  }

  showAccount(name) {
    this.address.set(this.name, this.chosen.id);
    this.set("account", name);
    for (const list of this.address.lists) list.liftFiltersOf(list.searched());
    this.address.update(this, true);
    this.part("controls").scrollIntoView({ block: "nearest" });
  }

  scrollToOpened() {
    const shown = this.part(this.chosen ? "opened" : "missing"),
      { top } = shown.getBoundingClientRect();
    if (top < 0 || top > innerHeight / 2) shown.scrollIntoView();
  }

  // The weaker findings of a group are folded, so that they do not push the next lead out of sight.
  foldedOf(group) {
    const isWeak = (finding) => this.notable !== null && finding.score < this.notable;
    const folded = group.filter((each, place) => place >= MOST_UNFOLDED || (place && isWeak(each)));
    if (folded.includes(this.chosen)) this.unfolded.add(group[0]);
    return this.unfolded.has(group[0]) || folded.length < 2 || this.get("account") ? [] : folded;
  }

  rowsOf(group) {
    const hidden = this.foldedOf(group);
    const rows = group.slice(0, group.length - hidden.length).map((finding) => finding.row);
    rows.forEach((row, place) => {
      row.className = `finding${group.length > 1 ? " grouped" : ""}${place ? " follower" : ""}`;
    });
    if (!hidden.length) return rows;
    const text = `${hidden.length} more in this group, with a ${this.scoreName} of ${hidden[0].score} or less`;
    const cell = html(
        "td",
        { colspan: rows[0].cells.length },
        html("button", { tabindex: -1 }, text),
      ),
      fold = html("tr", { class: "fold grouped" }, cell);
    fold.onclick = () => this.choose(hidden[0]);
    return [...rows, fold];
  }

  render() {
    for (const control of this.controls) {
      const value = this.get(control.name);
      if (control.type === "checkbox") control.checked = Boolean(value);
      else if (control.value !== value) control.value = value;
    }
    const wanted = this.wanted(),
      groups = grouped(wanted),
      id = this.address.get(this.name),
      before = this.chosen;
    this.chosen = id ? this.byId.get(id) : wanted[0];
    this.listed = this.get("group") ? groups : wanted.map((finding) => [finding]);
    const rows = this.listed.flatMap((group) => this.rowsOf(group)),
      isSame =
        rows.length === this.body.rows.length &&
        rows.every((row, at) => row === this.body.rows[at]);
    if (!isSame) this.body.replaceChildren(...rows);
    this.tellCounts(wanted, rows.filter((row) => this.byRow.has(row)).length);
    this.part("missing").hidden = !id || Boolean(this.chosen);
    this.part("missing").textContent =
      `This page has no ${this.name} with the id ${id}. It may be in another report. Choose one from the list.`;
    for (const finding of [before, this.chosen].filter(Boolean)) {
      const isChosen = finding === this.chosen;
      finding.row.ariaCurrent = isChosen ? "true" : null;
      finding.row.querySelector("button").tabIndex = isChosen ? 0 : -1;
    }
    if (this.chosen !== before || !this.chosen) showOpened(this);
  }

  tellCounts(wanted, nShown) {
    const searched = this.searched(),
      account = this.get("account").trim(),
      nFolded = wanted.length - nShown,
      nHidden = searched.length - wanted.length;
    const among =
        counted(searched.length, this.name, this.plural) + (account && ` of “${account}”`),
      groups = this.get("group") && `, in ${counted(this.listed.length, "group")}`;
    const showAll = button("Show them", { class: "link" }, () => {
      this.liftFiltersOf(searched);
      this.address.update(this, true);
    });
    this.part("shown").replaceChildren(
      searched.length
        ? `${nShown} of ${among} shown${groups}. `
        : `No ${this.name} here has “${account}”. `,
      nFolded ? `${nFolded} are folded, and the search finds them too. ` : "",
      ...(nHidden ? [`The filters hide ${nHidden}. `, showAll, "."] : []),
    );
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
    if (this.byRow.has(row)) this.choose(this.byRow.get(row), false);
    else row.querySelector("button").focus();
  }

  // Folded findings are included.
  save() {
    const lines = this.listed.flat().map((finding) => `${finding.csv},${finding.group[0].rank}`);
    download(`loopwise-${this.plural}.csv`, `${[this.csvHeader, ...lines].join("\r\n")}\r\n`);
  }
}

const address = new Address();
for (const section of document.querySelectorAll(".findings:has(.desk)"))
  address.lists.push(new FindingList(section, address));
address.follow();
document.querySelector(".print-all").onclick = () => {
  document.body.classList.add("prints-all");
  print();
};
addEventListener("afterprint", () => document.body.classList.remove("prints-all"));
