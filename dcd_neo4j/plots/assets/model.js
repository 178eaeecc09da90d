// The result as objects. A node is its number in `nodes`, and the leading nodes come first.
// A part is a cluster or a community, with its `members` and its `partners`, strongest first.
const data = JSON.parse(document.getElementById("data").textContent);
const { nodes } = data;
const everyNode = [...nodes.caption.keys()];
const GROUP_LEVEL = data.clusters.groupLevel;
const [LISTED, FRAGMENT, ISOLATED] = [0, 1, 2];

const sum = (items, of) => items.reduce((total, item) => total + of(item), 0);
const largest = (items, of) => items.reduce((most, item) => Math.max(most, of(item)), 0);

function* chunks(flat, width) {
  for (let at = 0; at < flat.length; at += width) yield flat.slice(at, at + width);
}

// Returns [key, items] pairs, those with the most items first.
function gathered(items, keyOf) {
  const found = new Map();
  for (const item of items) {
    const key = keyOf(item);
    if (!found.has(key)) found.set(key, []);
    found.get(key).push(item);
  }
  return [...found].sort((a, b) => b[1].length - a[1].length);
}

function partsOf(table, route) {
  const columns = Object.keys(table).filter((name) => !["links", "chosen", "groupLevel"].includes(name));
  const parts = table.id.map((id, row) => {
    const part = { href: `#${route}=${id}`, members: [], partners: [], children: [] };
    for (const name of columns) part[name] = table[name][row];
    return part;
  });
  for (const [a, b, edges, net] of [...chunks(table.links, 4)].sort((p, q) => q[2] - p[2])) {
    parts[a].partners.push({ part: parts[b], edges, net });
    parts[b].partners.push({ part: parts[a], edges, net: -net });
  }
  return parts;
}

const clusters = partsOf(data.clusters, "cluster");
const communities = partsOf(data.communities, "community");
const communityOf = (node) => communities[nodes.community[node]];
const kindOf = (node) => communityOf(node).kind;
// Some nodes by kind, the kind with the most links first.
const kindsOf = (some) => gathered(some, kindOf).map(([kind, its]) => [kind, its, sum(its, (node) => nodes.degree[node])])
  .sort((a, b) => b[2] - a[2]);
const oneWay = (edges, net) => 2 * Math.abs(net) > edges;
const bySize = (parts) => [...parts].sort((a, b) => b.size - a.size);

// The cluster and those above it, the coarsest first.
const lineOf = (cluster) => (cluster ? [...lineOf(clusters[cluster.parent]), cluster] : []);
const clustersOf = (node) => lineOf(clusters[nodes.cluster[node]]);
const groupOf = (node) => clustersOf(node)[GROUP_LEVEL];

for (const cluster of clusters) clusters[cluster.parent]?.children.push(cluster);
for (const node of everyNode) {
  communityOf(node).members.push(node);
  for (const cluster of clustersOf(node)) cluster.members.push(node);
}

// The clusters that the overview offers, by level.
const levels = [];
for (const row of data.clusters.chosen ?? clusters.keys()) {
  if (clusters[row]) (levels[clusters[row].level] ??= []).push(clusters[row]);
}
const groups = levels[GROUP_LEVEL] ?? [];

// The first level below a cluster at which it comes apart.
function piecesOf(cluster) {
  return cluster.children.length === 1 ? piecesOf(cluster.children[0]) : cluster.children;
}

const communitiesOf = (members) => gathered(members, communityOf).map(([community]) => community);

// The communities merged into k parts, as `Result.cut` does.
function cutInto(k, among) {
  const headOf = (c) => (c.cutLevel > k ? headOf(communities[c.cutParent]) : c);
  const parts = new Map(gathered(bySize(among), headOf).map(([head, held]) => [head, {
    name: held[0].name + (held.length > 1 ? `, and ${held.length - 1} more` : ""),
    href: `#cut=${k}&head=${head.id}`,
    id: head.id,
    size: sum(held, (c) => c.size),
    members: held.flatMap((c) => c.members).sort((a, b) => a - b),
    held,
  }]));
  for (const part of parts.values()) {
    part.partners = gathered(part.held.flatMap((c) => c.partners), (link) => parts.get(headOf(link.part)))
      .filter(([other]) => other && other !== part)
      .map(([other, links]) => ({ part: other, edges: sum(links, (l) => l.edges), net: sum(links, (l) => l.net) }))
      .sort((a, b) => b.edges - a.edges);
  }
  return bySize(parts.values());
}

const neighbours = everyNode.map(() => []);
for (let node = 0, at = 0; node < data.links?.count.length; node++) {
  for (const end = at + data.links.count[node]; at < end; at++) {
    neighbours[node].push(data.links.earlier[at]);
    neighbours[data.links.earlier[at]].push(node);
  }
}

// The links among some nodes, as pairs of places in that list.
function linksAmong(some) {
  const placeOf = new Map(some.map((node, place) => [node, place]));
  return some.flatMap((node, a) =>
    neighbours[node].map((other) => [a, placeOf.get(other)]).filter(([, b]) => b > a));
}

const shares = [...chunks(data.overlap ?? [], 3)]
  .map(([node, row, percent]) => ({ node, group: clusters[row], percent }))
  .sort((a, b) => b.percent - a.percent);
