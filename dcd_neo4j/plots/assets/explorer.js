// The explorer's views, from coarse to fine: groups or the clusters of a cut, the communities of
// one of these, and a community's members.
const explorer = (() => {
  "use strict";
  const { cy, byId, element, entry, tell, draw, pick } = drawing;
  const data = JSON.parse(byId("data").textContent);
  const { all, nodes } = data;
  const drawn = new Map(data.communities.map((c) => [c.community, c]));
  const rowOf = new Map(all.community.map((id, row) => [id, row]));
  const nameOf = (id) => all.name[rowOf.get(id)];
  const ROLES = {
    cohesive: ["ellipse", "●"], "hub set": ["star", "★"], periphery: ["triangle", "▲"],
    "two-sided": ["diamond", "◆"], source: ["tag", "▶"], sink: ["vee", "▼"],
    mixed: ["round-rectangle", "■"],
  };
  const LEGIBLE = 24; // communities whose names can be read in one picture
  const STRONGEST = 3; // links drawn for each shape
  const MATCHES = 50;
  const number = (n) => n.toLocaleString("en");
  const counted = (n, one, many = `${one}s`) => `${number(n)} ${n === 1 ? one : many}`;
  const partOf = (n, total, ...noun) => (n < total ? `${number(n)} of the ` : "") + counted(total, ...noun);
  const ofAll = (n) => partOf(n, all.community.length, "community", "communities");
  const sizeOf = (communities) => communities.reduce((sum, c) => sum + c.size, 0);
  const largest = (values) => values.reduce((a, b) => Math.max(a, b), 1);
  const colorAt = (rank) => data.colors[rank] ?? data.grey;
  const clipped = (text) => (text.length > 56 ? `${text.slice(0, 55)}…` : text);
  let parts = [];

  function head(id, k) {
    while (all.level[rowOf.get(id)] > k) id = all.parent[rowOf.get(id)];
    return id;
  }

  // The groups or, given k, the clusters of that cut; the largest first.
  function divide(k) {
    const found = new Map();
    for (const c of [...data.communities].sort((a, b) => b.size - a.size)) {
      const id = k ? head(c.community, k) : c.group;
      if (!found.has(id)) found.set(id, []);
      found.get(id).push(c);
    }
    return [...found].sort((a, b) => sizeOf(b[1]) - sizeOf(a[1])).map(([id, communities], rank) => {
      const more = communities.length > 1 ? `, and ${number(communities.length - 1)} more` : "";
      const name = k ? communities[0].name + more : data.groups[id];
      return { name, communities, color: k ? colorAt(rank) : communities[0].color };
    });
  }

  // Each item stands for some communities, and gets their strongest links to the other items.
  function network(items) {
    const itemOf = new Map(items.flatMap((item, i) => item.communities.map((c) => [c, i])));
    const sums = new Map();
    for (const [a, b, edges, net] of data.links) {
      const [i, j] = [itemOf.get(data.communities[a]), itemOf.get(data.communities[b])];
      if (i === undefined || j === undefined || i === j) continue;
      const ends = i < j ? [i, j] : [j, i];
      const [, , edgesSoFar, netSoFar] = sums.get(`${ends}`) ?? [0, 0, 0, 0];
      sums.set(`${ends}`, [...ends, edgesSoFar + edges, netSoFar + (i < j ? net : -net)]);
    }
    const seen = items.map(() => 0);
    const links = [...sums.values()].sort((p, q) => q[2] - p[2])
      .filter(([i, j]) => Math.min(seen[i]++, seen[j]++) < STRONGEST);
    const positions = gridPositions(items.length, links, (cy.width() || 900) / (cy.height() || 600));
    const most = largest(items.map((item) => sizeOf(item.communities)));
    return [
      ...items.map(({ name, color, shape, communities, describe, open }, i) => ({
        data: {
          id: `n${i}`, label: clipped(name), color, shape,
          size: 16 + 34 * Math.sqrt(sizeOf(communities) / most),
        },
        position: positions[i],
        scratch: { describe, open },
      })),
      ...links.map(([i, j, edges, net]) => {
        const weight = Math.sqrt(edges / links[0][2]);
        const [source, target] = net < 0 ? [`n${j}`, `n${i}`] : [`n${i}`, `n${j}`];
        return {
          data: { source, target, width: 1 + 7 * weight, opacity: 0.25 + 0.35 * weight },
          classes: 2 * Math.abs(net) > edges ? "arrow" : "",
        };
      }),
    ];
  }

  const listOf = (communities, color) => communities.map((c) =>
    entry(`${c.name} (${number(c.size)})`, color(c), () => showMembers(c.community)));

  function showTop() {
    const k = Math.floor(Number(byId("cut").value));
    parts = divide(k > 0 ? k : 0);
    if (!(k > 0) && (parts.length < 2 || drawn.size <= LEGIBLE)) {
      parts = [];
      return showCommunities({ name: ofAll(drawn.size), communities: data.communities });
    }
    const items = parts.map((part) => {
      const open = () => showCommunities(part);
      const describe = () => [
        element("h3", part.name),
        element("p", `${counted(sizeOf(part.communities), "node")}, in ${ofAll(part.communities.length)}.`),
        element("button", "Open it", open),
        ...listOf(part.communities, () => part.color),
      ];
      return { ...part, shape: "hexagon", open, describe };
    });
    const heading = k > 0 ? partOf(parts.length, Math.min(k, all.community.length), "cluster")
      : partOf(parts.length, data.allGroups, "group");
    return draw(heading, null, network(items), [
      element("p", `Each shape is a ${k > 0 ? "cluster of communities" : "group"}, and lines are its ` +
        "strongest links. Click one to read about it, or open it from this list. Nodes with no link " +
        "are not drawn."),
      ...items.map((item) =>
        entry(`${item.name} (${number(sizeOf(item.communities))})`, item.color, item.open)),
    ]);
  }

  function communityText(c) {
    const stable = c.stability == null ? "" : ` Stability ${Math.round(100 * c.stability)}%.`;
    return [
      element("h3", c.name),
      element("p", `Community ${c.community}: ${counted(c.size, "node")} in group ${c.group}.${stable}`),
      element("p", c.description),
      element("p", `Leading members by ${data.by}: ${c.leading_members}`),
      element("p", `Links go to: ${c.links_to}`),
    ];
  }

  function showCommunities(part) {
    const { communities } = part;
    const kinds = [...new Set(communities.map((c) => c.kind))].sort();
    const color = (c) => (kinds.length > 1 ? colorAt(kinds.indexOf(c.kind)) : c.color);
    const items = communities.map((c) => {
      const open = () => showMembers(c.community);
      const describe = () => [...communityText(c), element("button", "Show its members", open)];
      return { name: c.name, communities: [c], color: color(c), shape: ROLES[c.role][0], open, describe };
    });
    const roles = Object.keys(ROLES).filter((role) => communities.some((c) => c.role === role));
    draw(part.name, parts.length ? ["Overview", showTop] : null, network(items), [
      element("p", `Each shape is a community, coloured by its ${kinds.length > 1 ? "kind" : "group"}, ` +
        "and lines are its strongest links. Click one to read about it, or open it from this list."),
      element("p", roles.map((role) => `${ROLES[role][1]}\u00a0${role}`).join("\u2003")),
      ...listOf(communities, color),
    ]);
  }

  function nodeText(node) {
    const home = nodes.community[node];
    const stable = nodes.stability ? ` and stability ${nodes.stability[node]}%` : "";
    return [
      element("h3", nodes.caption[node]),
      element("p", (nodes.key[node] && `Key ${nodes.key[node]}. `) +
        `${counted(nodes.degree[node], "link")} in all.`),
      element("p", `In “${nameOf(home)}” (community ${home}), with confidence ` +
        `${nodes.confidence[node]}%${stable}.`),
      ...(drawn.has(home) ? [element("button", "Show this community", () => showMembers(home))] : []),
    ];
  }

  // `wanted` is a member to pick; it is added, without links, if it is not among the leading ones.
  function showMembers(id, wanted = -1) {
    const c = drawn.get(id);
    if (!c) return tell([element("h3", nameOf(id)), element("p", "It is too small to be drawn here.")]);
    const { caption, community, degree } = nodes;
    const inner = c.nodes.filter((node) => community[node] === id).length;
    const others = [...new Set(c.nodes.slice(inner).map((node) => community[node]))];
    const colorOf = (home) => colorAt(others.indexOf(home) + 1);
    const most = largest(c.nodes.map((node) => degree[node]));
    const extra = wanted >= 0 && !c.nodes.includes(wanted);
    const members = extra ? [...c.nodes, wanted] : c.nodes;
    const elements = members.map((node, i) => ({
      data: {
        id: `n${i}`, label: caption[node], color: colorOf(community[node]),
        shape: community[node] === id ? "ellipse" : "rectangle",
        size: 12 + 24 * Math.min(Math.sqrt(degree[node] / most), 1),
      },
      classes: "member",
      position: i < c.nodes.length ? memberPosition(i, inner, c.nodes.length - inner)
        : memberPosition(inner, inner + 1, 0),
      scratch: { describe: () => nodeText(node).concat(i < c.nodes.length ? []
        : element("p", "It is not among the leading members, so its links are not drawn.")) },
    }));
    const opacity = Math.min(0.6, 6 / Math.sqrt(c.links.length));
    for (let i = 0; i < c.links.length; i += 2) {
      elements.push({ data: { source: `n${c.links[i]}`, target: `n${c.links[i + 1]}`, width: 1, opacity } });
    }
    const part = parts.find((p) => p.communities.includes(c));
    const back = part ? ["Communities", () => showCommunities(part)] : ["Communities", showTop];
    const who = inner < c.size ? `the ${inner} leading of ` : "";
    draw(`${c.name} (${who}${counted(c.size, "member")})`, data.membersOnly ? null : back, elements, [
      ...communityText(c),
      element("p", "Circles are members, with the leading ones in the middle. Squares are the " +
        "outside nodes that they link to most. Click one to follow its links."),
      ...others.map((home) => entry(nameOf(home), colorOf(home), drawn.has(home) && (() => showMembers(home)))),
    ]);
    return wanted >= 0 && pick(cy.$id(`n${members.indexOf(wanted)}`));
  }

  function showNode(node) {
    if (drawn.has(nodes.community[node])) showMembers(nodes.community[node], node);
    else tell(nodeText(node));
  }

  // Whole keys, captions and names come before parts of them, and well-linked nodes first.
  function find(text) {
    const fold = (value) => value.normalize("NFD").replace(/\p{M}/gu, "").trim().toLowerCase();
    const wanted = fold(text);
    if (!wanted) return pick(null);
    const matching = (test) => [
      ...data.communities.filter((c) => test(fold(c.name)))
        .map((c) => [`Community ${c.community}: ${c.name}`, () => showMembers(c.community)]),
      ...[...nodes.caption.keys()].filter((n) => test(fold(nodes.caption[n])) || test(fold(nodes.key[n])))
        .sort((a, b) => nodes.degree[b] - nodes.degree[a])
        .map((n) => [`${nodes.caption[n]}, in “${nameOf(nodes.community[n])}”`, () => showNode(n)]),
    ];
    const whole = matching((value) => value === wanted);
    const found = whole.length ? whole : matching((value) => value.includes(wanted));
    if (found.length === 1) return found[0][1]();
    return tell([
      element("h3", found.length ? `${number(found.length)} matches for “${text}”` : `Nothing matches “${text}”.`),
      ...found.slice(0, MATCHES).map(([label, open]) => entry(label, data.grey, open)),
    ]);
  }

  byId("find").onkeydown = (event) => { if (event.key === "Enter") find(event.target.value); };
  byId("find").oninput = (event) => { if (!event.target.value) pick(null); };
  byId("cut").max = all.community.length;
  byId("cut").onchange = showTop;
  byId("cutting").hidden = !all.level || Boolean(data.membersOnly);
  if (data.membersOnly) showMembers(data.communities[0].community);
  else showTop();
  return { cy, showMembers };
})();
