// The two pictures of links: parts as discs, and nodes as dots. Each returns a `draw` for `figure`.
const TILE_WIDTH = 165; // pixels in which a name can be read
const TILE_ROWS = 3;
const STRONGEST = 3; // lines drawn for each disc
const THICK = 50; // links that a line needs at least to be drawn at its thickest
const SKETCHED = 80; // nodes within a disc
const PIXELS_A_NODE = 9; // of a picture's width: more nodes would make it a tangle
const KEYED = 8; // colours that a key explains

// Colours nodes by their kind or, if they are all of one, by their community.
function coloring(some) {
  const kinds = gathered(some, kindOf).map(([kind]) => kind);
  if (kinds.length > 1) {
    return { colorOf: (node) => colorAt(kindOf(node)), key: kinds.map((kind) => [data.kinds[kind][1], colorAt(kind)]) };
  }
  const found = communitiesOf(some);
  const keyed = found.slice(0, KEYED);
  return {
    colorOf: (node) => colorAt(keyed.indexOf(communityOf(node))),
    key: [...keyed.map((c, rank) => [c.name, colorAt(rank)]), ...(found.length > KEYED ? [["others", data.grey]] : [])],
  };
}

// A part's own nodes and links, small enough for its disc.
function sketch(part, [x, y], radius, color) {
  const some = part.members.slice(0, SKETCHED);
  const links = linksAmong(some);
  const spiral = (at) => [Math.cos(2.4 * at), Math.sin(2.4 * at)].map((v) => v * Math.sqrt(at));
  const places = links.length ? stressLayout(some.length, links) : some.map((_, at) => spiral(at));
  const scale = (radius - 7) / (largest(places, (p) => Math.hypot(...p)) || 1);
  const points = places.map((p) => [x + scale * p[0], y + scale * p[1]]);
  return [
    svg("circle", { cx: x, cy: y, r: radius, fill: `color-mix(in srgb, ${color} 10%, white)`, stroke: color }),
    lines(links.map((link) => link.map((at) => points[at])), 0.7),
    dots(points, color, some.length > SKETCHED / 3 ? 4 : 6),
  ];
}

// A bent line, which passes the discs between its ends. It has a head if most links go one way.
function tie(from, to, width, arrow) {
  const [[ax, ay], [bx, by]] = [from.at, to.at];
  const bend = [(ax + bx) / 2 + (by - ay) * 0.2, (ay + by) / 2 - (bx - ax) * 0.2];
  const angle = Math.atan2(by - bend[1], bx - bend[0]);
  const back = (length, turn = 0) => [bx - length * Math.cos(angle + turn), by - length * Math.sin(angle + turn)];
  const neck = to.radius + (arrow ? 8 + width : 0);
  const spread = (4 + width) / neck;
  return svg("g", { class: "tie" },
    svg("path", { d: `M${point(from.at)}Q${point(bend)} ${point(back(neck))}`, "stroke-width": width, fill: "none" }),
    arrow && svg("polygon", { points: [back(to.radius), back(neck + 1, spread), back(neck + 1, -spread)].map(point) }));
}

const discsOf = (parts, noun) => (width) => {
  const most = Math.max(Math.floor(width / TILE_WIDTH), 2);
  const some = parts.slice(0, most * TILE_ROWS);
  const across = Math.min(most, Math.ceil(Math.sqrt(1.5 * some.length)), some.length);
  const wide = width / across;
  const reach = Math.min(0.31 * wide, 80);
  const high = 2 * reach + 66;
  const links = some.flatMap((part, a) => part.partners
    .map(({ part: other, edges, net }) => [a, some.indexOf(other), edges, net])
    .filter(([, b]) => b >= 0).slice(0, STRONGEST))
    .filter(([a, b], at, all) => !all.slice(0, at).some(([c, d]) => c === b && d === a));
  const [biggest, heaviest] = [largest(some, (part) => part.size), Math.max(largest(links, (link) => link[2]), THICK)];
  const discs = gridLayout(some.length, across, links).map(([column, line], at) => ({
    at: [wide * (column + 0.5), high * line + reach + 12],
    radius: reach * (0.35 + 0.65 * Math.sqrt(some[at].size / biggest)),
  }));
  return {
    height: high * Math.ceil(some.length / across) + 14,
    shapes: [
      links.map(([a, b, edges, net]) =>
        tie(discs[net < 0 ? b : a], discs[net < 0 ? a : b], 1 + 7 * Math.sqrt(edges / heaviest), oneWay(edges, net))),
      some.map((part, at) => sketch(part, discs[at].at, discs[at].radius, colorAt(at))),
    ],
    marks: some.map((part, at) => mark({
      ...part, label: brief(part, some), at: discs[at].at,
      size: 2 * discs[at].radius, color: colorAt(at), sort: "tile", room: wide - 12,
    })),
    caption: `Each disc is a ${noun}, with its leading members as dots.`
      + (links.length ? ` Lines join each to its ${STRONGEST} strongest partners here; thicker means more links.` : "")
      + (links.some(([, , edges, net]) => oneWay(edges, net)) ? " An arrow shows which way most go." : "")
      + (some.length < parts.length ? ` These are the first ${some.length} of ${number(parts.length)}.` : ""),
  };
};

function nodeMarks(some, points, colorOf, growth, sortOf = () => "") {
  const most = largest(some, (node) => nodes.degree[node]) || 1;
  return some.map((node, at) => mark({
    href: `#node=${node}`, name: nodes.caption[node], at: points[at], color: colorOf(node), sort: sortOf(node),
    size: 8 + growth * Math.sqrt(nodes.degree[node] / most),
  }));
}

// The leading `members` and, with `contacts`, the outside nodes that they link to most.
const dotsOf = (members, contacts) => (width) => {
  const room = Math.floor(width / PIXELS_A_NODE);
  const inner = members.slice(0, contacts ? 0.6 * room : room);
  const inside = new Set(members);
  const outer = !contacts ? [] : gathered(inner.flatMap((node) => neighbours[node]), (node) => node)
    .map(([node]) => node).filter((node) => !inside.has(node)).slice(0, 0.4 * room);
  const some = [...inner, ...outer];
  const links = linksAmong(some);
  const height = Math.round(Math.min(Math.max(0.68 * width, 440), 160 + 30 * some.length));
  const places = stressLayout(some.length, links);
  const scale = [width / 2 - 36, height / 2 - 28]
    .map((half, axis) => Math.min(half / largest(places, (p) => Math.abs(p[axis])), 220));
  const points = places.map(([x, y]) => [width / 2 + scale[0] * x, height / 2 + scale[1] * y]);
  const { colorOf, key } = coloring(some);
  const who = inner.length < members.length ? `The ${inner.length} leading members of ${number(members.length)}` : "The members";
  return {
    height, key,
    shapes: lines(links.map((link) => link.map((at) => points[at]))),
    marks: nodeMarks(some, points, colorOf, 12, (node) => (members.length > 1 ? (inside.has(node) ? "" : "outside") : inside.has(node) ? "own" : "")),
    caption: (members.length === 1 && contacts ? `The node and ${outer.length < nodes.degree[inner[0]] ? `the first ${outer.length} of ` : ""}its links.`
      : `${who}${outer.length ? " and, as rings, the outsiders they link to most" : ""}.`) + " Larger dots have more links.",
  };
};
