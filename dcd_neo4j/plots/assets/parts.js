// The pages about parts: the overview, a cluster, a community, and a cut.
const COMMUNITY = "A community is nodes of one kind that play the same part: they link to the same others."
  + (data.communitiesArePieces ? " Here most are only close-knit pieces of a group, so the groups say more." : "");
const nounOf = (level) => (level === GROUP_LEVEL ? "group" : level < GROUP_LEVEL ? "broad cluster" : "small cluster");
const capital = (text) => text[0].toUpperCase() + text.slice(1);
const linked = (parts) => parts.filter((part) => (part.sort === undefined ? part.ends > 0 : part.sort !== ISOLATED));
const someAreClear = groups.some((group) => group.clear === 1);

function partRow(part, color) {
  const doubt = part.sort === FRAGMENT ? "a lone fragment" : part.sort === ISOLATED ? "no links"
    : part.level === GROUP_LEVEL && part.clear === 0 && someAreClear && "could be chance";
  const leaders = part.members.slice(0, 3).map((node) => shortened(nodes.caption[node])).join(", ");
  const mixed = part.members.some((node) => kindOf(node) !== kindOf(part.members[0]));
  const who = mixed ? makeUp(part) : part.size > 1 && leaders && `led by ${leaders}`;
  return row(partLink(part), number(part.size), present([doubt, who]).join("; "), color);
}

const partList = (name, parts, first) => list(name, parts, (part, rank) => partRow(part, colorAt(rank)), first);

function partnerSection(part) {
  const rest = part.ends - part.inside - sum(part.partners, (link) => link.edges);
  const way = ({ edges, net }) => (!oneWay(edges, net) ? "" : net > 0 ? ", mostly going there" : ", mostly coming from there");
  return part.partners.length > 0 && section("Who they link to, strongest first",
    list("Partners", part.partners, (link) => row(partLink(link.part), counted(link.edges, "link"),
      `${percent(link.edges / part.ends)} of their links${way(link)}`)),
    rest > 0 && note(`This page leaves out the weakest partners, with ${counted(rest, "link")} in all.`));
}

function memberSection(part) {
  const kinds = kindsOf(part.members);
  const missing = part.size - part.members.length;
  return section(`Members, by ${data.by === "degree" ? "their number of links" : data.by}`,
    kinds.map(([kind, some]) => [
      kinds.length > 1 && html("h4", {}, counted(some.length, ...data.kinds[kind])),
      list(`Members: ${data.kinds[kind][1]}`, some, (node) => nodeRow(node), kinds.length > 1 ? 8 : 20),
    ]),
    missing > 0 && note(`${counted(missing, "member is", "members are")} not in this page.`));
}

const staying = (part) => (part.ends ? ` Of their links, ${percent(part.inside / part.ends)} stay among themselves.` : "");

// The choice of how finely the overview divides the nodes. Levels that are alike are offered once.
function grains(current) {
  const counts = levels.map((level) => linked(level).length);
  const offered = [...levels.keys()].filter((level) => level === GROUP_LEVEL
    || counts[level] > 1 && counts[level] !== counts[level + (level < GROUP_LEVEL ? 1 : -1)]);
  const choice = (level, text) => html("a", { href: `#level=${level}`, "data-stay": "", "aria-current": level === current ? "true" : null }, text);
  return html("nav", { class: "choice", "aria-label": "How finely to divide" },
    offered.map((level) => choice(level, counted(counts[level] ?? 0, nounOf(level)))),
    choice("communities", counted(linked(offeredCommunities()).length, "community", "communities")));
}

const offeredCommunities = () => bySize(communitiesOf(groups.flatMap((group) => group.members)));

function cutForm(k) {
  const input = html("input", { type: "number", min: 1, max: communities.length, value: k || null, id: "cut" });
  const go = () => { location.hash = input.value >= 1 ? `level=communities&cut=${Math.floor(input.value)}` : "level=communities"; };
  input.onkeydown = (event) => { if (event.key === "Enter") go(); };
  return data.communities.cutLevel
    && paragraph(html("label", {}, "Merge them into ", input, " clusters "), html("button", { onclick: go }, "Merge"));
}

function overviewPage(asked, k) {
  // One group alone makes no picture, so its communities are shown.
  const usual = linked(groups).length > 1 || linked(offeredCommunities()).length < 2 ? GROUP_LEVEL : "communities";
  const level = asked === "communities" ? asked : levels[asked] ? Number(asked) : usual;
  const ofCommunities = level === "communities";
  const all = ofCommunities ? offeredCommunities() : levels[level] ?? [];
  const parts = ofCommunities && k ? cutInto(k, linked(all)) : linked(all);
  const noun = ofCommunities ? (k ? "cluster" : "community") : nounOf(level);
  const meaning = ofCommunities ? COMMUNITY : level === GROUP_LEVEL ? "A group is nodes that belong together: they link mostly to each other."
    : level < GROUP_LEVEL ? "A broad cluster is a few groups taken together." : "A small cluster is a close-knit piece of a group.";
  const alone = sum(all, (part) => part.size) - sum(linked(all), (part) => part.size);
  const fragments = parts.filter((part) => part.sort === FRAGMENT).length;
  const clear = parts.filter((part) => part.clear === 1).length;
  const order = level === GROUP_LEVEL && [
    clear > 0 && clear < parts.length && ` The first ${number(clear)} ${clear > 1 ? "stand" : "stands"} out clearly from chance.`,
    fragments > 0 && ` Lone fragments, with no link to the rest, come last: ${number(fragments)} of them.`,
  ];
  return html("div", { class: "lead" },
    figure([
      mappable(parts.flatMap((part) => part.members)) && ["Map", mapOfParts(parts, noun)],
      parts.length > 0 && ["Links", discsOf(parts, noun)],
    ]),
    html("section", {}, html("h2", { tabindex: -1, class: "unseen" }, "What is there"),
      grains(level), note(meaning, order), ofCommunities && cutForm(k), partList(capital(noun), parts, 8),
      alone > 0 && note(`${counted(alone, "node has", "nodes have")} no link, and only the search finds ${alone > 1 ? "them" : "it"}.`)));
}

function evidenceText(cluster) {
  if (cluster.sort === FRAGMENT) return " They have no link to the rest, and no loop among their own.";
  if (cluster.level !== GROUP_LEVEL || cluster.sort !== LISTED || cluster.clear < 0) return "";
  return cluster.clear ? " They are knit far more closely than chance would explain."
    : " Chance alone could have knit them this closely.";
}

function guestSection(cluster) {
  const guests = shares.filter(({ node, group }) => group === cluster && groupOf(node) !== cluster);
  return guests.length > 0 && section("Partly in this group",
    list("Partly here", guests, (share) => row(nodeLink(share.node), `${share.percent}%`, `at home in ${groupOf(share.node)?.name}`)));
}

function clusterPage(cluster) {
  const { members, level } = cluster;
  if (level < GROUP_LEVEL && cluster.children.length === 1) return clusterPage(cluster.children[0]);
  const [pieces, roles] = [piecesOf(cluster), level >= GROUP_LEVEL ? gathered(members, communityOf) : []];
  const whole = level === GROUP_LEVEL && roles.length > 1;
  const layers = pieces.length ? pieces.map((piece) => piece.members) : roles.map(([, some]) => some);
  const ways = [
    members.length > 0 && ["Members", dotsOf(members, members.length === 1)],
    pieces.length > 0 && [`${capital(nounOf(pieces[0].level))}s`, discsOf(pieces, nounOf(pieces[0].level))],
    whole && ["Communities", discsOf(roles.map(([community]) => community), "community")],
  ];
  if (members.length > 2 * SKETCHED) ways.push(ways.shift()); // too many to see one by one
  const roleSection = roles.length > 0 && section("Who plays which part", note(COMMUNITY),
    list("Communities", roles, ([community, some], rank) => row(partLink(community),
      number(some.length) + (some.length < community.size ? ` of ${number(community.size)}` : ""), "", !pieces.length && colorAt(rank)), 8));
  const pieceSection = pieces.length > 0
    && section(`Its ${counted(pieces.length, nounOf(pieces[0].level))}`, partList("Within", pieces, 8));
  const tint = `Each dot is a member, in the colour of its ${pieces.length ? nounOf(pieces[0].level) : "community"}.`;
  return [
    trail(lineOf(cluster), cluster), heading(capital(nounOf(level)), cluster.name),
    paragraph(`${makeUp(cluster)}.${staying(cluster)}${evidenceText(cluster)}`),
    html("div", { class: "lead" }, figure([mappable(members) && ["Map", mapOfMembers(layers, tint)], ...ways]), pieceSection || roleSection),
    columns(memberSection(cluster), html("div", {}, partnerSection(cluster), pieceSection && roleSection, guestSection(cluster))),
  ];
}

function communityPage(community) {
  const { members } = community;
  return [
    trail(members.length ? lineOf(groupOf(members[0])) : []), heading("Community", community.name),
    paragraph(`${makeUp(community)}. ${community.description || staying(community)}`),
    html("div", { class: "lead" },
      figure([
        mappable(members) && ["Map", mapOfMembers([members], "Each dot is a member.")],
        members.length > 0 && ["Links", dotsOf(members, true)],
      ]),
      partnerSection(community)),
    columns(memberSection(community)),
  ];
}

function cutPage(k, head) {
  const part = cutInto(k, linked(offeredCommunities())).find(({ id }) => id === head);
  return part && [
    trail([]), heading(`One of ${k} clusters`, part.name), paragraph(`${makeUp(part)}.`),
    html("div", { class: "lead" }, figure([["Links", discsOf(part.held, "community")]]),
      section("Its communities", partList("Communities", part.held))),
    columns(memberSection(part)),
  ];
}
