// The finding that is open beside its list.

const MOST_RELATED = 12;

function capitalised(text) {
  return text[0].toUpperCase() + text.slice(1);
}

function showOpened(list) {
  const { chosen, part } = list;
  part("opened").hidden = !chosen;
  if (!chosen) return;
  const shape = chosen.shape ? `: a ${chosen.shape}` : "",
    values = Object.entries(chosen.values).map(([title, value]) => `Its ${title} is ${value}. `);
  part("title").replaceChildren(
    `${capitalised(list.name)} ${chosen.rank}${shape}, with a ${list.scoreName} of ${chosen.score} `,
    ...[...chosen.row.querySelectorAll("mark")].map((mark) => mark.cloneNode(true)),
  );
  part("reason").textContent = `${chosen.reason}.`;
  part("identity").textContent =
    `${values.join("")}Its id is ${chosen.id}. ${chosen.standing?.seen ?? ""}`.trim();
  if (chosen.standing) part("standing").replaceChildren(...standingOf(chosen.standing));
  part("commands").replaceChildren(...commandsOf(list));
  part("steps").replaceChildren(...stepsTable(list));
  part("others").replaceChildren(...relatedTo(list));
  part("cypher").textContent = chosen.cypher;
  part("copy").textContent = "Copy";
  drawWithin(part("opened"), chosen);
  for (const box of part("drawing").querySelectorAll(".account")) {
    const name = box.querySelector("title").textContent;
    if (!chosen.names.includes(name)) continue; // a box that stands for several
    box.classList.add("clickable");
    box.onclick = () => list.showAccount(name);
  }
}

function standingOf({ cameBack, decisions }) {
  const items = decisions.map(({ text, note }) =>
    html("li", {}, text, note ? html("blockquote", {}, note) : ""),
  );
  return [
    cameBack ? html("p", { class: "warnings" }, `It has come back. ${cameBack}`) : "",
    items.length ? html("ul", { class: "decisions", "aria-label": "Decisions" }, ...items) : "",
  ];
}

function commandsOf({ chosen, commands, placeOfId }) {
  if (!chosen.standing) return [];
  const verdicts = chosen.standing.status === "open" ? ["dismiss", "confirm"] : ["reopen"],
    rows = verdicts.map((verdict) => [capitalised(verdict), commands.decide[verdict]]);
  return [...rows, ["Hand over", commands.hand_over]].flatMap(([title, command]) => {
    const text = command.replaceAll(placeOfId, chosen.id),
      code = html("code", { title: text }, text),
      label = { "aria-label": `Copy the command: ${title}` };
    return [html("b", {}, title), code, button("Copy", label, (e) => copyText(code, e.target))];
  });
}

function stepsTable(list) {
  const { steps, names, amounts, times, memos } = list.chosen,
    account = (name) => {
      const style = `link ${isUnbreakable(name) ? "whole" : ""}`,
        attributes = { title: "List the findings of this account", class: style };
      return button(name, attributes, () => list.showAccount(name));
    },
    memo = (text) => html("span", { class: isUnbreakable(text) ? "whole" : "" }, text);
  const columns = [
    ["Step", steps.map((_, step) => step + 1), "whole"],
    ["Payer", steps.map(([payer]) => account(names[payer])), "name"],
    ["Payee", steps.map(([, payee]) => account(names[payee])), "name"],
    [list.amountTitle, amounts, "number"],
    ["Time", times, "whole"],
    ...list.memoTitles.map((title, place) => [title, memos[place].map(memo)]),
  ].filter(([, values]) => values);
  const titles = columns.map(([title, , style = ""]) => html("th", { class: style }, title)),
    cells = (step) =>
      columns.map(([title, values, style = ""]) =>
        html("td", { class: style, "data-title": title }, values[step]),
      );
  return [
    html("thead", {}, html("tr", {}, ...titles)),
    html("tbody", {}, ...steps.map((_, step) => html("tr", {}, ...cells(step)))),
  ];
}

function relatedTo(list) {
  const own = new Set(list.chosen.accounts);
  const others = list.findings.filter(
    (other) => other !== list.chosen && other.accounts.some((account) => own.has(account)),
  );
  if (!others.length) return [`It shares no account with another ${list.name} here.`];
  const links = others.slice(0, MOST_RELATED).flatMap((other, place) => {
    const attributes = { class: "link", "aria-label": `Open ${list.name} ${other.rank}` };
    return [place ? ", " : "", button(other.rank, attributes, () => list.choose(other))];
  });
  const more = others.length - MOST_RELATED;
  return [
    `It shares accounts with ${others.length > 1 ? list.plural : list.name} `,
    ...links,
    more > 0 ? ` and ${more} more.` : ".",
  ];
}
