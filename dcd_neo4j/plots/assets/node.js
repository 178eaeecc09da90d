// The pages about nodes: one node, those that moved, and those that were given one value.
const COMPARED = 4; // communities in the table of where a node's links go

function oddsText(logOdds) {
  const odds = Math.exp(Math.abs(logOdds));
  if (odds < 1.5) return "which suits its links about as well";
  const times = odds > 1000 ? "over 1,000" : `about ${number(Number(odds.toPrecision(odds < 10 ? 1 : 2)))}`;
  return logOdds > 0 ? `which is ${times} times less likely`
    : `which its own links, taken alone, make ${times} times more likely`;
}

// Where its links go, beside where those of its whole community go.
function comparison(node) {
  const home = communityOf(node);
  const usual = (far) => (far === home ? home.inside : home.partners.find((link) => link.part === far)?.edges);
  const cells = (tag, texts) => html("tr", {}, texts.map((text, at) => html(tag, { class: at ? "number" : null }, text)));
  return html("table", {}, cells("th", ["Where links go", "This node", "Its community"]),
    gathered(neighbours[node], communityOf).slice(0, COMPARED).map(([far, some]) => cells("td", [
      partLink(far), percent(some.length / neighbours[node].length), usual(far) ? percent(usual(far) / home.ends) : "–",
    ])));
}

function reasonSection(node) {
  const [group, near, { advice }] = [groupOf(node), neighbours[node], data];
  const inGroup = near.filter((other) => groupOf(other) === group).length;
  const held = near.length < nodes.degree[node] ? `the ${counted(near.length, "link")} that this page holds` : `its ${counted(near.length, "link")}`;
  const rival = communities[advice?.runnerUp[node]];
  const deciding = (advice?.deciding[node] ?? []).filter((other) => other >= 0);
  const stable = nodes.stability ? ` A fresh run would agree ${chance(nodes.stability[node])} of the time.` : "";
  return section("Why it is there",
    group && paragraph("It belongs to the group ", partLink(group), ".",
      near.length > 0 && ` Of ${held}, ${number(inGroup)} ${inGroup === 1 ? "stays" : "stay"} in that group.`),
    paragraph(communityOf(node).size > 1 ? "It plays the same part as the rest of its community, " : "It is a community of its own, ",
      partLink(communityOf(node)), ". ",
      nodes.degree[node] ? `The model is ${chance(nodes.confidence[node])} sure of that.${stable}` : "It has no links to judge it by."),
    near.length > 0 && [
      rival && paragraph("The next best fit is ", partLink(rival), `, ${oddsText(advice.logOdds[node])}.`,
        deciding.length > 0 && [` The ${deciding.length > 1 ? "links that speak" : "link that speaks"} most for its own: `, joined(deciding.map(nodeLink), ", "), "."]),
      comparison(node),
    ]);
}

function suggestionSection(node) {
  if (!data.advice) return null;
  const flat = data.advice.suggested[node];
  const links = [...chunks(flat ?? [], 2)].filter(([other]) => other >= 0);
  return section("Suggested links",
    note(links.length ? "Links that it does not have, but that would fit; the likeliest first."
      : flat ? "There is no link to suggest."
        : `This page has them only for the ${number(data.advice.suggested.length)} leading nodes. For any node, run “dcd recommend”.`),
    list("Suggested links", links, ([other, reason]) =>
      row(nodeLink(other), "", [otherNames(other), data.advice.reasons[reason]])));
}

function linkSection(node) {
  const missing = nodes.degree[node] - neighbours[node].length;
  return nodes.degree[node] > 0 && section(`Its ${counted(nodes.degree[node], "link")}`,
    list("Links", neighbours[node], (other) => nodeRow(other, otherNames(other) || communityOf(other).name)),
    missing > 0 && note(`${counted(missing, "link is", "links are")} not in this page.`));
}

function shareSection(node) {
  const own = shares.filter((share) => share.node === node);
  return data.overlap && nodes.degree[node] > 0 && section("Its shares in groups",
    own.length ? list("Shares", own, (share) => row(partLink(share.group), `${share.percent}%`)) : note("It is wholly in its own group."));
}

function valueSection(node) {
  const { name, values, value, given, percent: sure } = data.prediction;
  const link = value[node] >= 0 && html("a", { href: `#value=${value[node]}` }, values[value[node]]);
  return section(`Its “${name}”`,
    link ? paragraph(given[node] ? ["It was known to be ", link] : ["It may be ", link, `, with a chance of ${chance(sure[node])}`], ".")
      : note("There is nothing to go by."));
}

function historySection(node) {
  const { periods, ids, names, stays } = data.history;
  const own = [...chunks(stays, 5)].filter(([who]) => who === node);
  return section("Its history", own.length ? list("History", own, ([, first, last, at, sure]) => {
    const today = communities.find((community) => community.id === ids[at]);
    const when = first === last ? periods[first] : `${periods[first]} to ${periods[last]}`;
    return row(today ? partLink(today) : names[at], `${chance(sure)} sure`, when);
  }) : note("It has no link in any period."));
}

function nodePage(node) {
  const facts = present([otherNames(node), nodes.key[node] && `key ${nodes.key[node]}`,
    nodes.value?.[node] != null && `${data.by} ${number(nodes.value[node])}`]);
  const picture = neighbours[node].length > 0 && figure([
    located([node]).length > 0 && mappable(neighbours[node]) && ["Map", mapOfLinks(node)],
    ["Links", dotsOf([node], true)],
  ]);
  return [
    trail(clustersOf(node)), heading(capital(data.kinds[kindOf(node)][0]), nodes.caption[node]),
    facts.length > 0 && paragraph(facts.join(" · ")),
    columns(
      html("div", {}, reasonSection(node), data.prediction && valueSection(node), shareSection(node),
        data.history && historySection(node), suggestionSection(node)),
      html("div", {}, picture, linkSection(node))),
  ];
}

function movedPage() {
  const { periods, names, stays } = data.history;
  const movers = gathered(chunks(stays, 5), ([node]) => node).filter(([, own]) => own.length > 1);
  return [
    trail([]), heading("Through time", `${counted(movers.length, "node")} moved between communities`),
    columns(html("div", {}, list("Moved", movers, ([node, own]) => {
      const [, since, , at] = own.at(-1);
      return row(nodeLink(node), counted(own.length - 1, "move"), `last to ${names[at]}, in ${periods[since]}`);
    }, 25))),
  ];
}

// The nodes that were given a value, the surest first.
function valuePage(wanted) {
  const { name, values, value, given, percent: sure } = data.prediction;
  const holders = everyNode.filter((node) => value[node] === wanted);
  const known = holders.filter((node) => given[node]);
  const likely = holders.filter((node) => !given[node]).sort((a, b) => sure[b] - sure[a]);
  return [
    trail([]), heading(name, values[wanted]),
    columns(
      section("May have this value, the likeliest first",
        list("Likely", likely, (node) => row(nodeLink(node), chance(sure[node]), groupOf(node)?.name), 25)),
      known.length > 0 && section("Known to have it", list("Known", known, (node) => nodeRow(node)))),
  ];
}
