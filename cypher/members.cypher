// The members of one community, those with the highest degree parameter first.
//   $community: the community's id
// In Browser, first run  :param {community: 0}
MATCH (run:DcdRun {analysis: 'dcd', status: 'complete', format: 1})
MATCH (its_community:DcdCommunity {analysis: run.analysis, id: $community})
WITH run, its_community.name AS community_name
MATCH (member/*:Label*/)
WHERE member.dcd_community = $community AND member.dcd_theta IS NOT NULL
WITH *, coalesce(member[coalesce(head([t IN range(0, size(coalesce(run.key_labels, [])) - 1)
  WHERE run.key_labels[t] IN labels(member) | run.key_properties[t]]), run.key)], elementId(member)) AS node
RETURN node,
       member.dcd_confidence AS confidence,
       member.dcd_theta AS theta,
       CASE WHEN run.setting_restarts > 1 THEN member[run.analysis + '_stability'] END AS stability,
       head([t IN range(0, size(coalesce(run.caption_labels, [])) - 1)
         WHERE run.caption_labels[t] IN labels(member) + ''
           AND trim(toStringOrNull(member[run.caption_properties[t]])) <> ''
         | toString(member[run.caption_properties[t]])] + [toStringOrNull(node)]) AS caption,
       community_name
       /*Nodes {node: member}*/
ORDER BY theta DESC, node
