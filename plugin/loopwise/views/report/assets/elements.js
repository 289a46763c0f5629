// Making elements, and measuring text. Users' text only ever becomes a text node.
"use strict";

const LONGEST_UNBROKEN = 44;
const ruler = document.createElement("canvas").getContext("2d");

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

function button(text, attributes, onClick) {
  return Object.assign(html("button", attributes, text), { onclick: onClick });
}

function counted(count, singular, plural = `${singular}s`) {
  return `${count.toLocaleString("en")} ${count === 1 ? singular : plural}`;
}

// In the font of the drawings.
function widthOf(text, weight = 600) {
  ruler.font = `${weight} 13px system-ui, sans-serif`;
  return ruler.measureText(text).width;
}

// Whether it is like an account number, which misleads if it wraps. See wording.py.
function isUnbreakable(text) {
  const isCode = !text.includes(" ") || text.replace(/\D/g, "").length >= 8;
  return isCode && text.length <= LONGEST_UNBROKEN;
}

// Break at spaces, and within a word only if that alone is too wide.
function linesOf(text, room) {
  const lines = [""];
  for (const word of text.split(/(?<= )/))
    for (const piece of widthOf(word.trimEnd()) > room ? word : [word]) {
      if (lines.at(-1) && widthOf((lines.at(-1) + piece).trimEnd()) > room) lines.push("");
      lines[lines.length - 1] += piece;
    }
  return lines;
}

// The mark at the start of a CSV file tells Excel that the text is UTF-8.
function download(name, text) {
  const mark = name.endsWith(".csv") ? "\ufeff" : "";
  html("a", { href: URL.createObjectURL(new Blob([mark + text])), download: name }).click();
}

async function copyText(element, copyButton) {
  getSelection().selectAllChildren(element);
  try {
    await navigator.clipboard.writeText(element.textContent);
    copyButton.textContent = "Copied";
  } catch {
    copyButton.textContent = "Press Ctrl+C";
  }
}

// A table that is too wide for its place, or for paper, shows each row as a block.
function fitTable(table) {
  const paperWidth = 740;
  table.classList.remove("stacked");
  table.style.width = "min-content";
  const least = table.offsetWidth;
  table.style.width = "";
  table.classList.toggle("stacked", least > Math.min(paperWidth, table.parentElement.clientWidth));
}
