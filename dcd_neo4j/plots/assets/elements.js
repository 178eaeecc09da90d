// Words and elements. Users' text reaches the page only as text nodes, never as markup.
const byId = (id) => document.getElementById(id);
const number = (n) => n.toLocaleString("en");
const counted = (n, one, many = `${one}s`) => `${number(n)} ${n === 1 ? one : many}`;
const colorAt = (rank) => data.colors[rank] ?? data.grey;
const FIRST_ROWS = 12;
const MORE_ROWS = 500; // that a phone lays out at once

// A share that reads 0% or 100% only when it is exactly so.
function percent(share) {
  if (share > 0 && share < 0.01) return "under 1%";
  return share > 0.99 && share < 1 ? "over 99%" : `${Math.round(100 * share)}%`;
}

// A model's rounded percentage, which is never certain.
const chance = (value) => percent(Math.min(Math.max(value / 100, 0.001), 0.999));

// What the reader has opened on this page, which `router.js` keeps in the browser's history.
let memory = {};

const present = (children) => children.flat(Infinity).filter(Boolean);

function filled(element, attributes, children) {
  for (const [name, value] of Object.entries(attributes)) {
    if (name.startsWith("on")) element[name] = value;
    else if (value != null) element.setAttribute(name, value);
  }
  element.append(...present(children));
  return element;
}

const html = (tag, attributes, ...children) => filled(document.createElement(tag), attributes, children);
const svg = (tag, attributes, ...children) =>
  filled(document.createElementNS("http://www.w3.org/2000/svg", tag), attributes, children);
const paragraph = (...children) => html("p", {}, children);
const note = (...children) => html("p", { class: "note" }, children);
const section = (title, ...children) => html("section", {}, html("h3", {}, title), children);
const columns = (...children) => html("div", { class: "columns" }, children);
const swatch = (color) => html("i", { class: "swatch", style: `background: ${color}` });
const joined = (items, between) => items.map((item, at) => [at > 0 && between, item]);
const partLink = (part) => html("a", { href: part.href }, part.name);
const nodeLink = (node) => html("a", { href: `#node=${node}` }, nodes.caption[node]);
const otherNames = (node) => [...new Set(nodes.names[node].split("\t"))].join(" · ");

// "8 Accounts, 20 Cards", if the page holds all the members.
function makeUp(part) {
  if (part.members.length !== part.size || !part.size) return counted(part.size, "node");
  return kindsOf(part.members).map(([kind, some]) => counted(some.length, ...data.kinds[kind])).join(", ");
}

// `detail` is a line under the link, or several.
function row(link, figure, detail, color) {
  return html("li", {}, color && swatch(color),
    html("span", { class: "what" }, link, present([detail]).map((line) => html("small", {}, line))),
    figure && html("span", { class: "figure" }, figure));
}

function nodeRow(node, detail = otherNames(node)) {
  const value = nodes.value?.[node];
  const figure = value == null ? `has ${counted(nodes.degree[node], "link")}` : `${data.by} ${number(value)}`;
  return row(nodeLink(node), figure, detail);
}

// A list that shows its first rows, says how many there are, and goes on when asked.
function list(name, items, rowOf, first = FIRST_ROWS) {
  const rows = html("ul", { class: "rows", "aria-label": name });
  const more = html("button", { class: "more" });
  const showUpTo = (count) => {
    const from = rows.children.length;
    rows.append(...items.slice(from, count).map((item, at) => rowOf(item, from + at)));
    const left = items.length - rows.children.length;
    more.hidden = !left;
    more.textContent = left > MORE_ROWS ? `Show ${MORE_ROWS} more of ${number(items.length)}`
      : `Show all ${number(items.length)}`;
    return rows.children[from];
  };
  more.onclick = () => {
    memory[name] = rows.children.length + MORE_ROWS;
    showUpTo(memory[name]).querySelector("a")?.focus({ preventScroll: true });
  };
  showUpTo(memory[name] ?? (items.length > first + 2 ? first : items.length));
  return [rows, more];
}

// The way from the overview to here. A cluster with the same members as the one before is left out.
function trail(line, here) {
  const steps = line.filter((cluster) =>
    cluster.level === GROUP_LEVEL || cluster.size !== line[cluster.level + (cluster.level < GROUP_LEVEL ? 1 : -1)]?.size);
  const links = [html("a", { href: "#" }, "Overview"), ...steps.filter((step) => step !== here).map(partLink)];
  return html("nav", { class: "trail", "aria-label": "Where you are" }, joined(links, " › "));
}

const heading = (sort, name) => [html("p", { class: "sort" }, sort), html("h2", { tabindex: -1 }, name)];
