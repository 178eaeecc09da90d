// Draws the graph of communities, and one community's members. Users' text reaches the page only
// through textContent and Cytoscape's canvas, never as markup.
const explorer = (() => {
  "use strict";
  const byId = (id) => document.getElementById(id);
  const data = JSON.parse(byId("data").textContent);
  const communities = new Map(data.communities.map((c) => [c.community, c]));
  const SHAPES = {
    cohesive: "ellipse", "hub set": "star", periphery: "triangle",
    "two-sided": "diamond", mixed: "round-rectangle",
  };
  const UNIT = 70;
  const counted = (n, one, many = `${one}s`) => `${n.toLocaleString("en")} ${n === 1 ? one : many}`;
  const largest = (values) => values.reduce((a, b) => Math.max(a, b), 1);
  let describeAll = () => {};

  const cy = cytoscape({
    container: byId("graph"),
    layout: { name: "preset" },
    minZoom: 0.02,
    maxZoom: 3,
    boxSelectionEnabled: false,
    autounselectify: true,
    style: [
      { selector: "node", style: {
        width: "data(size)", height: "data(size)", shape: "data(shape)", label: "data(label)",
        "background-color": "data(color)", "font-size": "data(font)", "min-zoomed-font-size": 6,
        "text-valign": "bottom", "text-outline-color": "white", "text-outline-width": 2,
        "text-wrap": "ellipsis", "text-max-width": 110,
      } },
      { selector: "edge", style: {
        width: "data(width)", opacity: "data(opacity)", "line-color": "#52606d",
        "curve-style": "haystack", events: "no",
      } },
      { selector: "node.faded", style: { opacity: 0.15 } },
      { selector: "edge.faded", style: { opacity: 0.02 } },
      { selector: "edge.near", style: { opacity: 0.75 } },
      { selector: "node.picked", style: { "border-width": 3, "border-color": "#111" } },
    ],
  });

  function element(tag, text, onclick = null) {
    return Object.assign(document.createElement(tag), { textContent: text, onclick });
  }

  function communityText(c) {
    return [
      element("h3", `Community ${c.community}`),
      element("p", `${counted(c.size, "node")} in group ${c.group}. ${c.description}`),
      element("p", `Leading members by ${data.by}: ${c.leading_members}`),
      element("p", `Links go to: ${c.links_to}`),
    ];
  }

  function draw(heading, nodes, edges, panel) {
    byId("heading").textContent = heading;
    describeAll = () => byId("panel").replaceChildren(...panel);
    cy.elements().remove();
    cy.add([...nodes, ...edges]);
    describeAll();
    fit();
  }

  function fit() {
    cy.resize().fit(undefined, 20);
    if (cy.zoom() > 1.5) cy.zoom(1.5).center();
  }

  function showCommunities() {
    const most = largest(data.communities.map((c) => c.size));
    const least = data.communities.length > 300 ? 30 : 16; // still visible when zoomed far out
    const heaviest = largest(data.links.map((link) => link[2]));
    const nodes = data.communities.map((c, i) => ({
      data: {
        id: `n${i}`, label: `${c.community}`, color: c.color, shape: SHAPES[c.role], font: 15,
        size: least + 28 * Math.sqrt(c.size / most),
        words: c.nodes.filter((node) => data.nodes.community[node] === c.community)
          .map((node) => data.nodes.caption[node]).join("\n"),
      },
      position: { x: UNIT * c.x, y: UNIT * c.y },
      scratch: { describe: () => [
        ...communityText(c), element("button", "Show its members", () => showMembers(c.community)),
      ] },
    }));
    const edges = data.links.map(([a, b, count]) => ({ data: {
      source: `n${a}`, target: `n${b}`,
      width: 1 + 9 * Math.sqrt(count / heaviest), opacity: 0.15 + 0.4 * Math.sqrt(count / heaviest),
    } }));
    const all = counted(data.total, "community", "communities");
    byId("back").hidden = true;
    draw(nodes.length < data.total ? `The ${nodes.length} largest of ${all}` : all, nodes, edges, [
      element("h3", "How to read this"),
      element("p", "Each shape is a community; larger ones have more nodes. Those of one group " +
        "stand together and share a colour."),
      element("p", "Lines are the strongest links of each community and group; thicker ones hold more edges."),
      ...["● cohesive", "★ hub set", "▲ periphery", "◆ one of two sides", "■ mixed"]
        .map((text) => element("div", text)),
      element("p", "Click a community to read about it and to see its members. Drag to move, " +
        "and scroll to zoom."),
    ]);
  }

  function nodeText(node) {
    const { caption, community, degree, confidence } = data.nodes;
    const home = community[node];
    const text = [
      element("h3", caption[node]),
      element("p", `${counted(degree[node], "link")} in all. In community ${home}, with ` +
        `confidence ${Math.round(100 * confidence[node])}%.`),
    ];
    if (communities.has(home)) {
      text.push(element("button", `Show community ${home}`, () => showMembers(home)));
    }
    return text;
  }

  // Members fill a spiral from the middle, leaders first; outside contacts stand in a ring.
  function memberPosition(i, inner, outer) {
    const rim = 46 * Math.sqrt(inner) + 85;
    const [radius, angle] = i < inner
      ? [46 * Math.sqrt(i + 0.5), i * Math.PI * (3 - Math.sqrt(5))]
      : [rim, (2 * Math.PI * (i - inner + 0.3)) / outer];
    return { x: 1.3 * radius * Math.cos(angle), y: 0.85 * radius * Math.sin(angle) };
  }

  function showMembers(id) {
    const c = communities.get(id);
    const { caption, community, degree } = data.nodes;
    const inner = c.nodes.filter((node) => community[node] === id).length;
    const others = [...new Set(c.nodes.slice(inner).map((node) => community[node]))];
    const colors = data.colors.filter((color) => color !== c.color);
    const colorOf = (home) => (home === id ? c.color : colors[others.indexOf(home) % colors.length]);
    const most = largest(c.nodes.map((node) => degree[node]));
    const nodes = c.nodes.map((node, i) => ({
      data: {
        id: `n${i}`, label: caption[node], color: colorOf(community[node]), font: 15, words: "",
        shape: i < inner ? "ellipse" : "rectangle", size: 12 + 24 * Math.sqrt(degree[node] / most),
      },
      position: memberPosition(i, inner, c.nodes.length - inner),
      scratch: { describe: () => nodeText(node) },
    }));
    const opacity = Math.min(0.5, 5 / Math.sqrt(c.links.length));
    const edges = [];
    for (let i = 0; i < c.links.length; i += 2) {
      edges.push({ data: { source: `n${c.links[i]}`, target: `n${c.links[i + 1]}`, width: 1, opacity } });
    }
    const key = others.map((home) => {
      const swatch = element("span", "■ ");
      swatch.style.color = colorOf(home);
      const line = element("div", `community ${home}`);
      line.prepend(swatch);
      return line;
    });
    byId("back").hidden = Boolean(data.membersOnly);
    const who = inner < c.size ? `the ${inner} leading of ` : "";
    draw(`Community ${id}: ${who}${counted(c.size, "member")}`, nodes, edges, [
      ...communityText(c),
      element("h3", "How to read this"),
      element("p", "Circles are members, with the leading ones in the middle. Squares are the " +
        "outside nodes that they link to most. Click one to follow its links."),
      ...key,
    ]);
  }

  function pick(node) {
    cy.batch(() => {
      cy.elements().removeClass("faded near picked");
      if (!node) return;
      cy.elements().not(node.closedNeighborhood().addClass("near")).addClass("faded");
      node.addClass("picked");
    });
    if (node) byId("panel").replaceChildren(...node.scratch("describe")());
    else describeAll();
  }

  function find(text) {
    const wanted = text.trim().toLowerCase();
    if (!wanted) return pick(null);
    const field = (node, name) => node.data(name).toLowerCase();
    const nodes = cy.nodes().toArray();
    const node = nodes.find((n) => field(n, "label") === wanted)
      ?? nodes.find((n) => `${field(n, "label")} ${field(n, "words")}`.includes(wanted));
    pick(node);
    if (node) cy.zoom(Math.max(cy.zoom(), 0.8)).center(node);
    else byId("panel").prepend(element("h3", `Nothing drawn here matches “${text}”.`));
  }

  function zoom(factor) {
    const renderedPosition = { x: cy.width() / 2, y: cy.height() / 2 };
    cy.zoom({ level: cy.zoom() * factor, renderedPosition });
  }

  cy.on("tap", (event) => pick(event.target === cy ? null : event.target));
  byId("back").onclick = showCommunities;
  byId("find").onchange = (event) => find(event.target.value);
  byId("zoom-in").onclick = () => zoom(1.5);
  byId("zoom-out").onclick = () => zoom(1 / 1.5);
  byId("fit").onclick = fit;
  // Jupyter may lay the frame out only after it has loaded.
  new ResizeObserver(fit).observe(byId("graph"));
  if (data.membersOnly) showMembers(data.communities[0].community);
  else showCommunities();
  return { cy, showMembers };
})();
