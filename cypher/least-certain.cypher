// The nodes whose community is least certain.
// The confidence is the posterior probability of the community that the node was given.
// After a run with restarts, the least stable come first: those that a fresh fit would move.
//   $limit (default 20): how many rows
// In Browser, first run  :param {limit: 20}
MATCH (run:DcdRun {analysis: 'dcd', status: 'complete', format: 1})
// Nodes without any edge were never judged, and are left out.
WITH run, COLLECT {
  MATCH (c:DcdCommunity {analysis: run.analysis})
  WHERE run.revision > 1 AND NOT EXISTS { (c)-[:DCD_BLOCK]-() }
  RETURN c.id
} AS isolated
MATCH (i/*:Label*/) WHERE i.dcd_confidence IS NOT NULL AND i.dcd_theta IS NOT NULL
  AND NOT i.dcd_community IN isolated
WITH run, i, i.dcd_confidence AS confidence,
     CASE WHEN run.setting_restarts > 1 THEN i[run.analysis + '_stability'] END AS stability,
     coalesce(i[coalesce(head([t IN range(0, size(coalesce(run.key_labels, [])) - 1)
       WHERE run.key_labels[t] IN labels(i) | run.key_properties[t]]), run.key)], elementId(i)) AS node
RETURN node,
       i.dcd_group AS group,
       i.dcd_community AS community,
       confidence,
       stability,
       head([t IN range(0, size(coalesce(run.caption_labels, [])) - 1)
         WHERE run.caption_labels[t] IN labels(i) + ''
           AND trim(toStringOrNull(i[run.caption_properties[t]])) <> ''
         | toString(i[run.caption_properties[t]])] + [toStringOrNull(node)]) AS caption,
       head(COLLECT { MATCH (named:DcdCommunity {analysis: run.analysis, id: i.dcd_community}) RETURN named.name })
         AS community_name
       /*Nodes {node: i}*/
ORDER BY stability, confidence, node
LIMIT $limit
