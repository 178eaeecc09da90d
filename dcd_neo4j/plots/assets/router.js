// The address after "#" says which page is shown. The history's state holds the rest of one's
// place: how far one had scrolled, what had the focus, and what was open. So Back and reload keep it.
const [view, box] = [byId("view"), byId("find")];
const TITLE = document.title;
const SETTLED = 200; // milliseconds without scrolling; browsers limit how often history is written
const route = () => new URLSearchParams(location.hash.slice(1) || data.start);
const focusable = () => [...document.querySelectorAll("main a, main button, main summary")];
const drawFigures = () => view.querySelectorAll("figure").forEach((one) => one.draw());
let arrival = null; // how the next page is reached: "typing", or "staying" in place
let waiting = null;

function remember() {
  clearTimeout(waiting);
  const open = [...document.querySelectorAll("details")].map((details) => details.open);
  history.replaceState({ memory, open, top: scrollY, focus: focusable().indexOf(document.activeElement) }, "");
}

function rememberSoon() {
  clearTimeout(waiting);
  waiting = setTimeout(remember, SETTLED);
}

// Returns nothing for the overview, and for an address that names nothing in this page.
function pageAt(address) {
  const wanted = (name) => (address.get(name) ? Number(address.get(name)) : NaN);
  const named = (parts, name) => address.has(name) && parts.find((part) => part.id === wanted(name));
  const [cluster, community] = [named(clusters, "cluster"), named(communities, "community")];
  if (address.get("find")?.trim()) return searchPage(address.get("find"));
  if (wanted("node") in nodes.caption) return nodePage(wanted("node"));
  if (wanted("value") in (data.prediction?.values ?? [])) return valuePage(wanted("value"));
  if (address.has("moved") && data.history) return movedPage();
  if (cluster) return clusterPage(cluster);
  if (community) return communityPage(community);
  return address.has("head") && cutOf(address) && cutPage(cutOf(address), wanted("head"));
}

const cutOf = (address) => (data.communities.cutLevel && address.get("cut") >= 1 ? Math.floor(address.get("cut")) : 0);

function show(first) {
  clearTimeout(waiting);
  const [address, { state }, top] = [route(), history, scrollY];
  memory = state?.memory ?? {};
  const page = pageAt(address);
  for (const part of document.querySelectorAll("[data-overview]")) part.hidden = Boolean(page);
  view.replaceChildren(...present([page || overviewPage(address.get("level"), cutOf(address))]));
  drawFigures();
  const title = view.querySelector("h2");
  document.title = page ? `${title.textContent} · ${TITLE}` : TITLE;
  byId("status").textContent = address.has("find") ? title.textContent : "";
  if (arrival !== "typing") box.value = address.get("find") ?? "";
  document.querySelectorAll("details").forEach((details, at) => { details.open = state?.open[at] ?? details.open; });
  scrollTo(0, state?.top ?? (arrival === "staying" ? top : 0));
  const target = focusable()[state?.focus] ?? (arrival === "staying" ? view.querySelector("[aria-current]") : title);
  if (arrival !== "typing" && !first) (address.has("find") && !(state?.focus >= 0) ? box : target)?.focus({ preventScroll: true });
  arrival = null;
}

// Links are followed here: in a notebook's frame, the browser would take them for the notebook's own.
function go(href, how = null) {
  remember();
  arrival = how;
  const hash = href === "#" && data.start ? "#level=" : href;
  if (hash !== (location.hash || "#")) location.hash = hash;
  else if (!how) scrollTo(0, 0);
}

document.addEventListener("click", (event) => {
  const link = event.target.closest("a[href^='#']");
  if (!link || event.ctrlKey || event.metaKey || event.shiftKey) return rememberSoon();
  event.preventDefault();
  return go(link.getAttribute("href"), link.hasAttribute("data-stay") ? "staying" : null);
});

// A search is one step in the history, however many letters it has.
box.oninput = () => {
  const hash = box.value.trim() ? `#${new URLSearchParams({ find: box.value })}` : "#";
  if (!route().has("find")) return hash !== "#" && go(hash, "typing");
  arrival = "typing";
  return location.replace(location.href.split("#")[0] + hash);
};

box.onkeydown = (event) => {
  if (!box.value.trim() || event.isComposing || !["Enter", "ArrowDown"].includes(event.key)) return;
  event.preventDefault();
  const only = event.key === "Enter" && onlyMatch(box.value);
  if (only) go(only);
  else view.querySelector(".rows a")?.focus();
};

function limitsText() {
  const held = data.links?.earlier.length;
  const advised = data.advice?.suggested.length;
  return present([
    everyNode.length < data.allNodes && `This page holds ${number(everyNode.length)} of the ${number(data.allNodes)} nodes.`,
    !data.links && "The network can no longer be read, so single links are not shown.",
    held < data.allLinks && `This page draws and lists ${number(held)} of the ${number(data.allLinks)} links; the counts are of all.`,
    advised < everyNode.length && `Only the ${number(advised)} leading nodes have suggested links and a next best fit.`,
    `Whoever has this file can read the nodes’ links, captions and keys${data.searched.length ? `, and their ${data.searched.map((name) => `“${name}”`).join(", ")}` : ""}.`,
    data.map && "It also holds their places. The map is from Natural Earth (public domain).",
  ]).join(" ");
}

history.scrollRestoration = "manual";
addEventListener("hashchange", () => show(false));
addEventListener("scroll", rememberSoon, { passive: true });
addEventListener("beforeunload", remember);
byId("limits").textContent = limitsText();
show(true);
// A phone may be turned, and Jupyter may lay the frame out only after it has loaded.
let drawnFor = view.clientWidth;
new ResizeObserver(() => {
  if (drawnFor !== view.clientWidth) requestAnimationFrame(drawFigures);
  drawnFor = view.clientWidth;
}).observe(view);
