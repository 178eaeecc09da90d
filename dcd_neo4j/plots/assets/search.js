// One search, over the names of parts and the captions, keys and other names of nodes.
const fold = (text) => text.normalize("NFD").replace(/\p{M}/gu, "").toLowerCase().trim();
let searchable = null;

// Whole names come first, then those that start so, and then those that hold every word.
function matching(items, namesOf, wanted) {
  const words = wanted.split(/\s+/);
  const ranks = [[], [], [], []];
  for (const item of items) {
    const names = namesOf(item);
    if (!words.every((word) => names.includes(word))) continue;
    const tests = [names.startsWith(`\t${wanted}\t`), names.includes(`\t${wanted}\t`), names.includes(`\t${wanted}`), true];
    ranks[tests.indexOf(true)].push(item);
  }
  return { found: ranks.flat(), whole: ranks[0].length ? ranks[0] : ranks[1] };
}

function search(text) {
  searchable ??= everyNode.map((node) => `\t${fold(`${nodes.caption[node]}\t${nodes.key[node]}\t${nodes.names[node]}`)}\t`);
  const distinct = clusters.filter((cluster) => cluster.level === GROUP_LEVEL
    || cluster.size !== (cluster.level > GROUP_LEVEL ? clusters[cluster.parent] : cluster.children[0])?.size);
  return {
    nodes: matching(everyNode, (node) => searchable[node], fold(text)),
    parts: matching(linked([...distinct, ...bySize(communities)]), (part) => `\t${fold(part.name)}\t`, fold(text)),
  };
}

// Where Enter leads: to the one thing of that name, if there is just one.
function onlyMatch(text) {
  const found = search(text);
  for (const how of ["whole", "found"]) {
    const links = [...found.nodes[how].map((node) => `#node=${node}`), ...found.parts[how].map((part) => part.href)];
    if (links.length) return links.length === 1 || found.nodes[how].length === 1 ? links[0] : null;
  }
  return null;
}

function searchPage(text) {
  const { nodes: { found }, parts: { found: parts } } = search(text);
  const count = found.length + parts.length;
  const where = ["captions", "keys", ...data.searched].join(", ");
  const nodeDetail = (node) => [otherNames(node), `in ${communityOf(node).name}`];
  return [
    html("h2", { tabindex: -1 }, count ? `${counted(count, "match", "matches")} for “${text}”` : `Nothing matches “${text}”`),
    !count && paragraph(`The search looks in ${where}, and in the names of groups and communities. `,
      everyNode.length < data.allNodes && `This page holds ${number(everyNode.length)} of the ${number(data.allNodes)} nodes. `,
      html("a", { href: "#" }, "Back to the overview")),
    columns(
      found.length > 0 && section("Nodes", list("Nodes found", found, (node) => nodeRow(node, nodeDetail(node)))),
      parts.length > 0 && section("Groups and communities", list("Parts found", parts, (part) =>
        row(partLink(part), counted(part.size, "node"), part.level === undefined ? "community" : nounOf(part.level))))),
  ];
}
