// The page's address holds all that the reader has chosen, so that a link, a reload and the back
// button show the same. It reads like #case=ID&account=NAME&cases.status=all.

class Address {
  constructor() {
    this.lists = [];
    addEventListener("hashchange", () => this.follow());
  }

  follow() {
    const text = location.hash.slice(1);
    // Release 0.8.0 wrote the bare id.
    const isBareId = /^\w+$/.test(text) && !document.getElementById(text),
      owner = this.lists.find((list) => list.byId.has(text)) ?? this.lists[0];
    this.values = new URLSearchParams(isBareId ? { [owner.name]: text } : text);
    const named = this.lists.filter((list) => this.values.has(list.name));
    for (const list of named) list.admitChosen();
    for (const list of this.lists) list.render();
    const active = named.at(-1) ?? this.lists[0];
    this.activate(active);
    if (named.length) active.scrollToOpened();
  }

  get(key, otherwise = "") {
    return this.values.get(key) ?? otherwise;
  }

  set(key, value, otherwise = "") {
    this.values.delete(key);
    if (value !== otherwise) this.values.set(key, value);
  }

  // Show and record what was set in `changed`. Unless it `isStep`, the back button skips it.
  update(changed, isStep) {
    for (const list of this.lists) {
      list.dropChosenIfHidden();
      list.render();
    }
    // The last finding in the address is the one to scroll to, and to print.
    this.set(changed.name, changed.chosen?.id ?? "");
    this.activate(changed);
    const hash = `#${this.values}`;
    if (hash !== location.hash) history[isStep ? "pushState" : "replaceState"](null, "", hash);
  }

  activate(active) {
    for (const list of this.lists) list.section.classList.toggle("active", list === active);
    document.body.classList.toggle("prints-one", Boolean(active.chosen));
  }
}
