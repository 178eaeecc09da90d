// The explorer's canvas and side panel. Users' text reaches the page only through textContent and
// Cytoscape's canvas, never as markup.
const drawing = (() => {
  "use strict";
  const byId = (id) => document.getElementById(id);
  let overview = [];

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
        "background-color": "data(color)", "font-size": 14, "min-zoomed-font-size": 5,
        "text-valign": "bottom", "text-outline-color": "white", "text-outline-width": 2,
        "text-wrap": "wrap", "text-max-width": 138, "text-margin-y": 2,
      } },
      { selector: "node.member", style: { "text-wrap": "ellipsis", "text-max-width": 105 } },
      { selector: "edge", style: {
        width: "data(width)", opacity: "data(opacity)", "line-color": "#7b8794",
        "curve-style": "haystack", events: "no",
      } },
      { selector: "edge.arrow", style: {
        "curve-style": "straight", "target-arrow-shape": "triangle", "target-arrow-color": "#7b8794",
      } },
      { selector: "node.faded", style: { opacity: 0.25 } },
      { selector: "edge.faded", style: { opacity: 0.02 } },
      { selector: "edge.near", style: { opacity: 0.75 } },
      { selector: "node.picked", style: { "border-width": 3, "border-color": "#111" } },
    ],
  });

  function element(tag, text, onclick = null) {
    return Object.assign(document.createElement(tag), { textContent: text, onclick });
  }

  // A line of a list, which acts when clicked.
  function entry(text, color, onclick) {
    const line = element(onclick ? "button" : "div", text, onclick);
    line.className = "entry";
    line.style.borderLeftColor = color;
    return line;
  }

  function tell(elements) {
    byId("panel").replaceChildren(...elements);
    byId("panel").scrollTop = 0;
  }

  function fit() {
    cy.resize().fit(undefined, 20);
    if (cy.zoom() > 1.2) cy.zoom(1.2).center();
  }

  // `back` is [text, action], or null at the top.
  function draw(heading, back, elements, panel) {
    byId("heading").textContent = heading;
    byId("back").hidden = !back;
    if (back) Object.assign(byId("back"), { textContent: `← ${back[0]}`, onclick: back[1] });
    overview = panel;
    cy.elements().remove();
    cy.add(elements);
    tell(panel);
    fit();
  }

  function pick(node) {
    cy.batch(() => {
      cy.elements().removeClass("faded near picked");
      if (!node) return;
      cy.elements().not(node.closedNeighborhood().addClass("near")).addClass("faded");
      node.addClass("picked");
    });
    tell(node ? node.scratch("describe")() : overview);
  }

  function zoom(factor) {
    const renderedPosition = { x: cy.width() / 2, y: cy.height() / 2 };
    cy.zoom({ level: cy.zoom() * factor, renderedPosition });
  }

  cy.on("tap", (event) => pick(event.target === cy ? null : event.target));
  cy.on("dbltap", "node", (event) => event.target.scratch("open")?.());
  byId("zoom-in").onclick = () => zoom(1.5);
  byId("zoom-out").onclick = () => zoom(1 / 1.5);
  byId("fit").onclick = fit;
  // Jupyter may lay the frame out only after it has loaded.
  new ResizeObserver(fit).observe(byId("graph"));
  return { cy, byId, element, entry, tell, draw, pick };
})();
