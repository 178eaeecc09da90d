// A picture is drawn for the width that it has, so its labels keep their size on any screen. It
// never zooms, and so leaves the wheel and the fingers to the page: to look closer, one opens a part.
const LABEL_LENGTH = 64;
const ALWAYS_NAMED = 15; // the leading marks, whose labels may cover a later mark

// Names that differ often do so at the end, so it is the middle that goes.
function shortened(text) {
  const letters = [...text];
  if (letters.length <= LABEL_LENGTH) return text;
  return `${letters.slice(0, LABEL_LENGTH - 22).join("")}…${letters.slice(-21).join("")}`;
}

// A part's name without "with their Cards and Devices", unless another in the picture starts so too.
function brief(part, parts) {
  const head = [...part.name].slice(0, part.head).join("");
  return parts.some((other) => other !== part && other.name.startsWith(head)) ? part.name : head;
}

const point = ([x, y]) => `${x.toFixed(1)} ${y.toFixed(1)}`;
const dots = (points, color, size) => svg("path", {
  d: points.map((p) => `M${point(p)}h0`).join(""), stroke: color, "stroke-width": size, class: "dots",
});
const lines = (pairs, width = 1) => svg("path", {
  d: pairs.map(([p, q]) => `M${point(p)}L${point(q)}`).join(""), class: "lines", "stroke-width": width,
  opacity: Math.min(0.7, 7 / Math.sqrt(pairs.length + 1)),
});

// What can be clicked in a picture: a disc of `size` pixels, with its name under it.
function mark({ href, name, label, at: [x, y], size, color, sort = "", room = 130 }) {
  const style = `left: ${x}px; top: ${y}px; --size: ${size}px; --color: ${color}; --room: ${room}px`;
  return html("a", { href, class: `mark ${sort}`, style, tabindex: -1, "aria-label": name },
    html("span", {}, label ?? shortened(name)));
}

// Each label takes the first free place round its mark. One with none waits for the pointer or focus.
function placeLabels(marks, frame) {
  const touch = (p, q) => p.left < q.right && q.left < p.right && p.top < q.bottom && q.top < p.bottom;
  const boxes = marks.map((one) => [one, one.firstChild].map((element) => element.getBoundingClientRect()));
  const taken = [];
  marks.forEach((one, at) => {
    const [disc, label] = boxes[at];
    const above = -label.height - disc.height;
    const aside = (label.width + disc.width) / 2 + 2;
    const moves = one.matches(".tile, .sign") ? [[0, 0]] : [[0, 0], [0, above - 1], [aside, above / 2], [-aside, above / 2]];
    const places = moves.map(([dx, dy]) => {
      const left = Math.max(Math.min(label.left + dx, frame.right - label.width - 2), frame.left + 2);
      const top = Math.max(Math.min(label.top + dy, frame.bottom - label.height - 2), frame.top + 2);
      return { left, top, right: left + label.width, bottom: top + label.height };
    });
    const open = places.filter((place) => !taken.some((other) => touch(place, other)));
    const free = open.find((place) => !boxes.some(([other]) => touch(place, other))) ?? (at < ALWAYS_NAMED ? open[0] : null);
    const place = free ?? places[0];
    taken.push(...present([free, disc]));
    one.classList.toggle("crowded", !free);
    one.firstChild.style.translate = `${place.left - label.left}px ${place.top - label.top}px`;
  });
}

// A picture is one stop for Tab, and the arrow keys go from mark to mark.
function moveFocus(event) {
  const marks = [...event.currentTarget.querySelectorAll(".mark")];
  const step = { ArrowRight: 1, ArrowDown: 1, ArrowLeft: -1, ArrowUp: -1 }[event.key];
  if (!step || event.altKey || event.metaKey) return;
  event.preventDefault();
  marks.at((marks.indexOf(event.target) + step) % marks.length).focus();
}

// `ways` are [name, draw] pairs. Given a width, `draw` returns the picture's height, shapes, marks,
// caption and, if it has one, a key of [name, color] and what a click at [x, y] does.
function figure(ways) {
  const offered = ways.filter(Boolean);
  if (!offered.length) return null;
  const frame = html("div", {
    class: "picture", role: "group", "aria-label": "Picture: the arrow keys move within it", onkeydown: moveFocus,
  });
  const under = html("figcaption", {});
  const buttons = offered.map(([name], at) =>
    html("button", { onclick: () => { memory.picture = at; draw(); } }, name));
  function draw() {
    const [width, way] = [frame.clientWidth, offered[memory.picture] ? memory.picture : 0];
    if (!width) return;
    const { height, shapes, marks, caption, key = [], click } = offered[way][1](width);
    buttons.forEach((button, at) => button.setAttribute("aria-pressed", at === way));
    const onclick = click && ((event) => click([event.offsetX, event.offsetY]));
    frame.replaceChildren(svg("svg", { width, height, onclick, "aria-hidden": true }, shapes), ...marks);
    under.replaceChildren(
      html("p", { class: "key" }, key.map(([name, color]) => html("span", {}, swatch(color), name))),
      note(caption));
    marks[0]?.setAttribute("tabindex", 0);
    placeLabels(marks, frame.getBoundingClientRect());
  }
  const choice = buttons.length > 1 && html("div", { class: "choice" }, buttons);
  return Object.assign(html("figure", {}, frame, choice, under), { draw });
}
