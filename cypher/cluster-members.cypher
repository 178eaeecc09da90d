// The members of one cluster of any level, by kind and community.
//   $cluster: the cluster's id
// Needs: levels
// In Browser, first run  :param {cluster: 0}
MATCH (run:DcdRun {analysis: 'dcd', status: 'complete', format: 1})
MATCH (cluster:DcdCluster {analysis: run.analysis, id: $cluster}) WHERE cluster.ended_at IS NULL
WITH run, head(collect(cluster.name)) AS cluster_name
MATCH (member/*:Label*/) WHERE member.dcd_theta IS NOT NULL AND $cluster IN member.dcd_levels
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
       c.name AS community_name,
       cluster_name
       /*Nodes {node: member}*/
ORDER BY kind, community, node
