// The members of one group, by kind and community.
//   $group: the group's id
// In Browser, first run  :param {group: 0}
MATCH (run:DcdRun {analysis: 'dcd', status: 'complete', format: 1})
MATCH (c:DcdCommunity {analysis: run.analysis, group: $group})
WITH run, collect(c.id) AS ids
MATCH (member/*:Label*/)
WHERE member.dcd_community IN ids AND member.dcd_theta IS NOT NULL
MATCH (c:DcdCommunity {analysis: run.analysis, id: member.dcd_community})
WITH *, coalesce(member[coalesce(head([t IN range(0, size(coalesce(run.key_labels, [])) - 1)
  WHERE run.key_labels[t] IN labels(member) | run.key_properties[t]]), run.key)], elementId(member)) AS node
RETURN node,
       head([t IN range(0, size(coalesce(run.caption_labels, [])) - 1)
         WHERE run.caption_labels[t] IN labels(member) + ''
           AND trim(toStringOrNull(member[run.caption_properties[t]])) <> ''
         | toString(member[run.caption_properties[t]])] + [toStringOrNull(node)]) AS caption,
       c.kind AS kind,
       c.id AS community,
       c.name AS community_name
       /*Nodes {node: member}*/
ORDER BY kind, community, node
