// Nodes on an outline of the world. Each picture returns a `draw` for `figure`.
const STRAYS = 0.01; // of the nodes may lie beyond each side of a part's map, so that the rest fill it
const OCEAN = 60; // degrees of empty longitude at which a map is cut, rather than at the date line
const PIXELS_A_NAME = 32; // of a map's width, for each node that it names
const [SIGN_WIDTH, SIGN_HEIGHT] = [150, 56]; // pixels for the name of a part
const WITHIN_REACH = 14; // pixels from a dot at which a click opens it

const located = (some) => (data.map ? some.filter((node) => data.map.x[node] !== null) : []);
const ascending = (values) => [...values].sort((a, b) => a - b);

// Returns the map's height and outline, and a function from a node to its pixel.
// It leaves `margin` pixels free above and below.
function projection(some, width, strays, margin) {
  const around = ascending(some.map((node) => data.map.x[node]));
  const gaps = around.map((x, at) => x - (at ? around[at - 1] : around.at(-1) - 360));
  const widest = gaps.indexOf(largest(gaps, (gap) => gap));
  const west = gaps[widest] > OCEAN ? around[widest] : -180;
  const degrees = (node) => [data.map.x[node] + (data.map.x[node] < west ? 360 : 0), data.map.y[node]];
  const skipped = Math.floor(strays * some.length);
  const [[left, right], [bottom, top]] = [0, 1].map((axis) => ascending(some.map((node) => degrees(node)[axis])))
    .map((values) => [values[skipped], values.at(-1 - skipped)]);
  const squeeze = Math.max(Math.cos(((top + bottom) * Math.PI) / 360), 0.3);
  const [wide, high] = top === bottom && left === right ? [20, 10] : [(right - left) * squeeze, top - bottom];
  const inner = Math.round(Math.min(Math.max((width * high) / wide + 30, 0.45 * width, 260 - 2 * margin), 520 - margin));
  const [height, scale] = [inner + 2 * margin, Math.min((width - 24) / wide, (inner - 30) / high)];
  const pixel = ([x, y]) =>
    [width / 2 + (x - (left + right) / 2) * squeeze * scale, height / 2 - (y - (top + bottom) / 2) * scale];
  const outline = (right > 180 ? [0, 360] : [0]).flatMap((turn) => data.map.borders.map((line) =>
    `M${[...chunks(line, 2)].map(([x, y]) => point(pixel([x + turn, y]))).join("L")}`));
  return { height, outline: svg("path", { d: outline.join(""), class: "world" }), pixelOf: (node) => pixel(degrees(node)) };
}

// `layers` are the lists of nodes that get a colour each. `annotate` adds marks and lines.
function drawMap(layers, width, strays, margin, annotate) {
  const some = located(layers.flat());
  const { height, outline, pixelOf } = projection(some, width, strays, margin);
  const inFrame = (node) => pixelOf(node).every((value, axis) => value >= 0 && value <= [width, height][axis]);
  const size = Math.min(Math.max(width / 4 / Math.sqrt(some.length), 2.5), 8);
  const { marks, under, caption } = annotate(pixelOf, inFrame, height);
  const unseen = sum(layers, (layer) => layer.length) - some.filter(inFrame).length;
  const click = ([x, y]) => {
    const distance = (node) => Math.hypot(pixelOf(node)[0] - x, pixelOf(node)[1] - y);
    const nearest = some.reduce((best, node) => (distance(node) < distance(best) ? node : best));
    if (distance(nearest) < WITHIN_REACH) location.hash = `node=${nearest}`;
  };
  return {
    height, marks, click,
    shapes: [outline, under, layers.map((layer, rank) => dots(located(layer).map(pixelOf), colorAt(rank), size)).reverse()],
    caption: caption + (unseen ? ` ${counted(unseen, "node has", "nodes have")} no place on this map.` : ""),
  };
}

// Whether a map would show most of these nodes.
const mappable = (some) => 2 * located(some).length > some.length;

// Parts in their colours. The first are named above and below the map, so that no name hides it.
const mapOfParts = (parts, noun) => (width) => drawMap(parts.map((part) => part.members), width, 0, SIGN_HEIGHT, (pixelOf, _, height) => {
  const middleOf = (points) => [0, 1].map((axis) => ascending(points.map((p) => p[axis]))[points.length >> 1]);
  const signs = parts.slice(0, data.colors.length).map((part, rank) => ({ part, color: colorAt(rank) }))
    .filter(({ part }) => located(part.members).length).slice(0, 2 * Math.max(Math.floor(width / SIGN_WIDTH), 2))
    .map((sign) => ({ ...sign, middle: middleOf(located(sign.part.members).map(pixelOf)) }))
    .sort((a, b) => a.middle[1] - b.middle[1]);
  const half = Math.ceil(signs.length / 2);
  [signs.slice(0, half), signs.slice(half)].forEach((band, below) => {
    band.sort((a, b) => a.middle[0] - b.middle[0]).forEach((sign, at) => {
      sign.at = [(width * (at + 0.5)) / band.length, below ? height - SIGN_HEIGHT : SIGN_HEIGHT];
      sign.mark = mark({
        ...sign.part, label: brief(sign.part, signs.map(({ part }) => part)), at: sign.at, size: 0,
        color: sign.color, sort: `sign ${below ? "" : "above"}`, room: Math.min(width / band.length - 8, 2 * SIGN_WIDTH),
      });
    });
  });
  return {
    marks: signs.map((sign) => sign.mark),
    under: signs.map(({ at, middle, color }) => svg("path", { d: `M${point(at)}L${point(middle)}`, stroke: color })),
    caption: `Each dot is a node, in the colour of its ${noun}.`,
  };
});

// Members in the colours of their layers, with the leading ones named.
const mapOfMembers = (layers, caption) => (width) => drawMap(layers, width, STRAYS, 0, (pixelOf, inFrame) => {
  const leaders = ascending(located(layers.flat())).filter(inFrame).slice(0, width / PIXELS_A_NAME);
  const colorOf = (node) => colorAt(layers.findIndex((layer) => layer.includes(node)));
  return { marks: nodeMarks(leaders, leaders.map(pixelOf), colorOf, 4), caption };
});

const mapOfLinks = (node) => (width) => drawMap([neighbours[node], [node]], width, 0, 0, (pixelOf) => {
  const others = located(neighbours[node]);
  const named = [node, ...others.slice(0, width / PIXELS_A_NAME)];
  return {
    marks: nodeMarks(named, named.map(pixelOf), (one) => colorAt(one === node ? 1 : 0), 4, (one) => (one === node ? "own" : "")),
    under: lines(others.map((other) => [pixelOf(node), pixelOf(other)])),
    caption: "The node and its links.",
  };
});
